/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands on standard input. */

#ifndef AL_CLIENT_SHELL_H
#define AL_CLIENT_SHELL_H

/* Obeys the lines that wait, while the client is settled, and reads more. */
void al_shell_resume(void);

#endif
