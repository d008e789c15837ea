/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The module's own processes. */

#ifndef AL_PROCESSES_H
#define AL_PROCESSES_H

/* From mod_init, and then from child_init of the main process. */
int al_processes_register(void);
int al_processes_fork(void);

#endif
