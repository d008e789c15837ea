/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps low file descriptors free. db_postgres and other modules wait with
 * select(), and abort on a descriptor of FD_SETSIZE or more. */

#ifndef AL_BASE_DESCRIPTORS_H
#define AL_BASE_DESCRIPTORS_H

/* Moves a descriptor beyond those of select(), if the limit of open files
 * allows, and returns its number. */
int al_descriptor_move_up(int fd);
/* Checks, once all that the processes share is open, that each has room for
 * what it opens later. Logs the cause if not. */
int al_descriptors_check(void);

#endif
