/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The journal's writes that are not yet on disk, in shared memory. */

#ifndef AL_STORE_QUEUE_H
#define AL_STORE_QUEUE_H

#include "../wire/text.h"

int al_queue_init(void);
int al_queue_add(al_str_t sql, uint64_t waiter);
long al_queue_length(void);
long al_queue_bytes(void);
/* Since the start. */
uint64_t al_queue_added(void);
uint64_t al_queue_retired(void);

/* The next two are for one process at a time. The first copies the oldest
 * writes, as many as fit, and says how many. */
int al_queue_read(al_buf_t *batch);
/* Takes them off, and hands on the calls that waited for them. */
void al_queue_retire(int count);

/* At shutdown: a process may have been ended while it held the lock. */
void al_queue_stop_locking(void);

#endif
