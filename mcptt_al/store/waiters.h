/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hands the calls whose writes are committed to the setup workers. */

#ifndef AL_STORE_WAITERS_H
#define AL_STORE_WAITERS_H

#include <stdbool.h>
#include <stdint.h>

#define AL_SETUP_WORKERS_MAX 64

/* Starts a block of shared memory, which is freed once the call is taken. */
typedef struct al_waiter
{
	struct al_waiter *next;
	uint64_t call;
} al_waiter_t;

int al_waiters_init(void);
/* For the writer. */
void al_waiters_add(al_waiter_t *waiter);
/* Wakes one more worker if calls wait, and says whether any do. */
bool al_waiters_call_worker(void);
/* For a worker: blocks until a call waits. May return 0. */
uint64_t al_waiters_take(int worker);

#endif
