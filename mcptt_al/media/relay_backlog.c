/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/stats.h"
#include "../util/clock.h"
#include "relay_backlog.h"

/* By then the relay has dropped a silent session by itself. */
#define GIVE_UP_MS 3600000

typedef struct entry
{
	struct entry *next;
	al_relay_t *relay;
	uint64_t id;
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

static void give_up(const al_relay_t *relay, uint64_t id)
{
	al_stats_add(AL_STAT_RELAY_GIVEN_UP, 1);
	LM_ERR(AL_LOG_RELAY "the relay %s did not confirm that it has closed\n", id,
			relay->url);
}

static bool is_answer(al_ng_result_t result)
{
	return result == AL_NG_OK || result == AL_NG_ERROR;
}

void al_relay_backlog_add(al_relay_t *relay, uint64_t id)
{
	entry_t *entry = shm_malloc(sizeof(*entry));

	if(entry) {
		*entry = (entry_t){
				.relay = relay, .id = id, .give_up = al_now() + GIVE_UP_MS};
		al_stats_add(AL_STAT_RELAY_PENDING, 1);
		push(entry);
	} else if(!is_answer(al_relay_delete(relay, id, AL_NG_FULL))) {
		give_up(relay, id);
	}
}

void al_relay_close(al_relay_session_t *session)
{
	for(al_relay_t *relay = session->open ? al_relays_next(NULL) : NULL; relay;
			relay = al_relays_next(relay)) {
		al_ng_result_t result;

		if(relay != session->relay && !(session->anywhere && relay->listed))
			continue;
		result = al_relay_delete(relay, session->id, AL_NG_BRIEF);
		if(!is_answer(result))
			al_relay_backlog_add(relay, session->id);
		else if(result == AL_NG_ERROR && relay == session->relay)
			LM_WARN(AL_LOG_RELAY
					"delete failed: the relay %s no longer has it\n",
					session->id, relay->url);
	}
	session->open = false;
}

void al_relay_backlog_work(void)
{
	bool silent[AL_RELAYS_MAX] = {false};

	for(al_relay_t *relay = al_relays_next(NULL); relay;
			relay = al_relays_next(relay))
		if(relay->silences || relay->refuses)
			silent[relay->index] = !is_answer(al_ng_ping(relay, AL_NG_ONCE));
	for(entry_t *entry = take_all(), *next; entry; entry = next) {
		bool *is_silent = &silent[entry->relay->index];

		next = entry->next;
		if(!*is_silent)
			*is_silent = !is_answer(
					al_relay_delete(entry->relay, entry->id, AL_NG_ONCE));
		if(*is_silent && al_now() < entry->give_up) {
			push(entry);
			continue;
		}
		if(*is_silent)
			give_up(entry->relay, entry->id);
		al_stats_add(AL_STAT_RELAY_PENDING, -1);
		shm_free(entry);
	}
}
