/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../bell.h"
#include "../clock.h"
#include "../settings.h"
#include "waiters.h"

/* To wake a process costs more than to carry a call on. So one worker takes all
 * that waits, and it is the one that slept last, whose caches are warm. */
static struct
{
	gen_lock_t lock;
	al_waiter_t *first;
	al_waiter_t **last;
	volatile int64_t lead_until;
	int asleep;
	int sleepers[AL_SETUP_WORKERS_MAX];
} * waiters;

static int bells[AL_SETUP_WORKERS_MAX];
static int leads_bell = -1;

int al_waiters_init(void)
{
	bool failed;

	waiters = shm_mallocxz(sizeof(*waiters));
	leads_bell = al_bell_new();
	failed = !waiters || leads_bell < 0 || !lock_init(&waiters->lock);
	for(int i = 0; i < al_settings.setup_workers && !failed; i++) {
		bells[i] = al_bell_new();
		failed = bells[i] < 0;
	}
	if(failed) {
		LM_ERR("cannot make the queue of the setup workers\n");
		return -1;
	}
	waiters->last = &waiters->first;
	return 0;
}

void al_waiters_add(al_waiter_t *waiter)
{
	waiter->next = NULL;
	lock_get(&waiters->lock);
	*waiters->last = waiter;
	waiters->last = &waiter->next;
	lock_release(&waiters->lock);
}

bool al_waiters_are_waiting(void)
{
	return waiters->first != NULL;
}

static bool call_worker(void)
{
	int worker = -1;
	bool waiting;

	lock_get(&waiters->lock);
	waiting = waiters->first != NULL;
	if(waiting && waiters->asleep > 0)
		worker = waiters->sleepers[--waiters->asleep];
	lock_release(&waiters->lock);
	if(worker >= 0)
		al_bell_ring(bells[worker]);
	return waiting;
}

/* If no call waits, `worker`, unless negative, is noted as asleep. */
static uint64_t take(int worker)
{
	al_waiter_t *waiter;
	uint64_t call;

	lock_get(&waiters->lock);
	waiter = waiters->first;
	if(waiter)
		waiters->first = waiter->next;
	else if(worker >= 0)
		waiters->sleepers[waiters->asleep++] = worker;
	if(!waiters->first)
		waiters->last = &waiters->first;
	lock_release(&waiters->lock);
	if(!waiter)
		return 0;
	call = waiter->call;
	shm_free(waiter);
	return call;
}

uint64_t al_waiters_take(int worker)
{
	uint64_t call = take(worker);

	/* It stays among the sleepers until it is rung. */
	while(!call && !al_bell_wait(bells[worker], -1))
		LM_DBG("a setup worker's sleep was interrupted\n");
	return call;
}

uint64_t al_waiters_take_as_lead(void)
{
	return waiters->first && !al_settings.cluster ? take(-1) : 0;
}

void al_waiters_stay_lead(int milliseconds)
{
	waiters->lead_until = al_now() + milliseconds + AL_LEAD_GRACE_MS;
}

void al_waiters_rest_as_lead(int milliseconds)
{
	al_waiters_stay_lead(milliseconds);
	al_bell_wait(leads_bell, milliseconds);
}

void al_waiters_resign_as_lead(void)
{
	waiters->lead_until = 0;
	(void)call_worker();
}

bool al_waiters_have_lead(void)
{
	return al_now() < waiters->lead_until;
}

int64_t al_waiters_lead_until(void)
{
	return waiters->lead_until;
}

bool al_waiters_call_worker(void)
{
	if(!waiters->first || al_settings.cluster || !al_waiters_have_lead())
		return call_worker();
	al_bell_ring(leads_bell);
	return true;
}
