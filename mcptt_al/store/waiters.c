/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <sys/eventfd.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"
#include "core/pt.h"

#include "../settings.h"
#include "waiters.h"

/* To wake a process costs more than to carry a call on. So one worker takes all
 * that waits, and it is the one that slept last, whose caches are warm. */
static struct
{
	gen_lock_t lock;
	al_waiter_t *first;
	al_waiter_t **last;
	int asleep;
	int sleepers[AL_SETUP_WORKERS_MAX];
} * waiters;

static int bells[AL_SETUP_WORKERS_MAX];

int al_waiters_init(void)
{
	bool failed;

	waiters = shm_mallocxz(sizeof(*waiters));
	failed = !waiters || !lock_init(&waiters->lock)
			 || register_fds(al_settings.setup_workers) < 0;
	for(int i = 0; i < al_settings.setup_workers && !failed; i++) {
		bells[i] = eventfd(0, EFD_CLOEXEC);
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

bool al_waiters_call_worker(void)
{
	int worker = -1;
	bool waiting;

	lock_get(&waiters->lock);
	waiting = waiters->first != NULL;
	if(waiting && waiters->asleep > 0)
		worker = waiters->sleepers[--waiters->asleep];
	lock_release(&waiters->lock);
	if(worker >= 0)
		(void)eventfd_write(bells[worker], 1);
	return waiting;
}

uint64_t al_waiters_take(int worker)
{
	al_waiter_t *waiter;
	eventfd_t rings;
	uint64_t call;

	lock_get(&waiters->lock);
	waiter = waiters->first;
	if(waiter)
		waiters->first = waiter->next;
	else
		waiters->sleepers[waiters->asleep++] = worker;
	if(!waiters->first)
		waiters->last = &waiters->first;
	lock_release(&waiters->lock);
	if(!waiter) {
		/* It stays among the sleepers until it is rung. */
		while(eventfd_read(bells[worker], &rings) < 0)
			LM_DBG("a setup worker's sleep was interrupted\n");
		return 0;
	}
	call = waiter->call;
	shm_free(waiter);
	return call;
}
