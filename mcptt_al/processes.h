/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The module's own processes. */

#ifndef AL_PROCESSES_H
#define AL_PROCESSES_H

/* Tells Kamailio how many processes we will fork, from mod_init. */
int al_processes_register(void);
/* Forks them, from child_init of the main process. */
int al_processes_fork(void);

#endif
