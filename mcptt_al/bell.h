/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Wakes a sleeping process. A ring is kept until it has been heard. */

#ifndef AL_BELL_H
#define AL_BELL_H

#include <stdbool.h>

/* Before the fork. Returns a file descriptor, or -1. */
int al_bell_new(void);
void al_bell_ring(int bell);
/* False if it has not rung within that time. -1 waits for ever. */
bool al_bell_wait(int bell, int milliseconds);
/* The same for any file descriptor, which is left unread. */
bool al_is_readable(int fd, int milliseconds);

#endif
