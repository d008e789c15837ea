/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hands the calls whose writes are committed to the setup workers. */

#ifndef AL_STORE_WAITERS_H
#define AL_STORE_WAITERS_H

#include <stdbool.h>
#include <stdint.h>

#define AL_SETUP_WORKERS_MAX 64
/* A lead that is this late is behind, or blocked. Others start cold, so they do
 * not help with a shorter delay. */
#define AL_LEAD_GRACE_MS 30
/* How long a commit waits beyond its time for a lead to finish its batch. */
#define AL_LEAD_PATIENCE_MS 3

/* Starts a block of shared memory, which is freed once the call is taken. */
typedef struct al_waiter
{
	struct al_waiter *next;
	uint64_t call;
} al_waiter_t;

int al_waiters_init(void);
void al_waiters_add(al_waiter_t *waiter);
bool al_waiters_are_waiting(void);
/* Wakes the lead or one more worker if calls wait, and says whether any do. */
bool al_waiters_call_worker(void);
/* For a worker: blocks until a call waits. May return 0. */
uint64_t al_waiters_take(int worker);

/* The same for a leading SIP worker (gather.c), which has warm caches. In a
 * cluster it gets no call, for the claim on the talker waits for the database.
 */
uint64_t al_waiters_take_as_lead(void);
/* Returns early after a commit that calls waited for. */
void al_waiters_rest_as_lead(int milliseconds);
/* For a lead that will be back within that time. */
void al_waiters_stay_lead(int milliseconds);
/* Leaves the calls to the setup workers again. */
void al_waiters_resign_as_lead(void);
bool al_waiters_have_lead(void);
/* When that ends, unless the lead has been back. */
int64_t al_waiters_lead_until(void);

#endif
