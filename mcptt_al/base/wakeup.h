/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Wakes a process that sleeps. A wakeup is kept until it is waited for. */

#ifndef AL_BASE_WAKEUP_H
#define AL_BASE_WAKEUP_H

/* Makes a wakeup before the fork. Returns its file descriptor, or logs the
 * failure and returns -1. */
int al_wakeup_new(void);
/* Ends the current wait, or else the next one. */
void al_wakeup_send(int wakeup);
/* Sleeps until a wakeup is sent, for `milliseconds` at most. */
void al_wakeup_wait(int wakeup, int milliseconds);

#endif
