/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../util/clock.h"
#include "relay.h"
#include "relay_backlog.h"

/* By then the relay has dropped a session without audio by itself. */
#define GIVE_UP_MS 120000

typedef struct entry
{
	struct entry *next;
	uint64_t session;
	int set;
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

static entry_t *take_all(void)
{
	entry_t *first;

	lock_get(&backlog->lock);
	first = backlog->first;
	backlog->first = NULL;
	backlog->last = &backlog->first;
	lock_release(&backlog->lock);
	return first;
}

static void give_up(uint64_t session)
{
	al_stats_add(AL_STAT_RELAY_GIVEN_UP, 1);
	LM_ERR(AL_LOG_RELAY "the relay did not confirm that it has closed\n",
			session);
}

static bool put_off(int set, uint64_t session)
{
	entry_t *entry = shm_malloc(sizeof(*entry));

	if(!entry)
		return false;
	*entry = (entry_t){
			.session = session, .set = set, .give_up = al_now() + GIVE_UP_MS};
	al_stats_add(AL_STAT_RELAY_PENDING, 1);
	push(entry);
	return true;
}

void al_relay_close_with_retry(uint64_t session, bool restored)
{
	bool slow = al_relay_is_slow();

	/* The rtpengine module no longer knows which relay it picked. */
	for(int set = 1; restored && set <= al_settings.relay_count; set++)
		if(!put_off(set, session))
			give_up(session);
	if((!slow && al_relay_close(session) == 0) || put_off(0, session))
		return;
	if(!slow || al_relay_close(session) < 0)
		give_up(session);
}

/* A relay that is silent is tried once in each pass. */
void al_relay_backlog_work(void)
{
	bool silent[AL_RELAYS_MAX + 1] = {0};

	for(entry_t *entry = take_all(), *next; entry; entry = next) {
		next = entry->next;
		if(al_now() >= entry->give_up) {
			give_up(entry->session);
		} else if(silent[entry->set]
				  || al_relay_close_in_set(entry->set, entry->session) < 0) {
			silent[entry->set] = true;
			push(entry);
			continue;
		}
		al_stats_add(AL_STAT_RELAY_PENDING, -1);
		shm_free(entry);
	}
}
