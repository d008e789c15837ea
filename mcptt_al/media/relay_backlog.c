/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../clock.h"
#include "../stats.h"
#include "relay.h"
#include "relay_backlog.h"

/* By then the relay has dropped a session without audio by itself. */
#define GIVE_UP_MS 120000

typedef struct entry
{
	struct entry *next;
	uint64_t session;
	int64_t give_up;
} entry_t;

static struct
{
	gen_lock_t lock;
	entry_t *first;
	entry_t **last;
} * backlog;

int al_relay_backlog_init(void)
{
	backlog = shm_mallocxz(sizeof(*backlog));
	if(!backlog || !lock_init(&backlog->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	backlog->last = &backlog->first;
	return 0;
}

static void push(entry_t *entry)
{
	entry->next = NULL;
	lock_get(&backlog->lock);
	*backlog->last = entry;
	backlog->last = &entry->next;
	lock_release(&backlog->lock);
}

static entry_t *pop(void)
{
	entry_t *entry;

	lock_get(&backlog->lock);
	entry = backlog->first;
	if(entry)
		backlog->first = entry->next;
	if(!backlog->first)
		backlog->last = &backlog->first;
	lock_release(&backlog->lock);
	return entry;
}

static void give_up(uint64_t session)
{
	al_stats_add(AL_STAT_RELAY_GIVEN_UP, 1);
	LM_ERR(AL_LOG_RELAY "the relay did not confirm that it has closed\n",
			session);
}

void al_relay_close_surely(uint64_t session)
{
	bool put_off = al_relay_is_slow();
	entry_t *entry;

	if(!put_off && al_relay_close(session) == 0)
		return;
	entry = shm_malloc(sizeof(*entry));
	if(entry) {
		entry->session = session;
		entry->give_up = al_now() + GIVE_UP_MS;
		al_stats_add(AL_STAT_RELAY_PENDING, 1);
		push(entry);
	} else if(!put_off || al_relay_close(session) < 0) {
		give_up(session);
	}
}

void al_relay_backlog_work(void)
{
	for(entry_t *entry = pop(); entry; entry = pop()) {
		if(al_now() >= entry->give_up) {
			give_up(entry->session);
		} else if(al_relay_close(entry->session) < 0) {
			push(entry);
			return;
		}
		al_stats_add(AL_STAT_RELAY_PENDING, -1);
		shm_free(entry);
	}
}
