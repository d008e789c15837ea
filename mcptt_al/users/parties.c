/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/table.h"
#include "parties.h"

/* A call has two parties, and the table is kept half empty. */
#define SLOTS_PER_CALL 4

typedef struct party
{
	al_link_t link;
	uint64_t talking_in;
	bool talks_by_choice; /* that call is local-init */
	int hearing;
	int len;
	char id[];
} party_t;

static struct
{
	gen_lock_t lock;
	al_table_t table;
	int calls;
} * parties;

static party_t *find(al_str_t id)
{
	for(al_link_t *link = al_table_find(&parties->table, al_key(id)); link;
			link = al_table_find_next(link)) {
		party_t *party = AL_OWNER(link, party_t, link);

		if(al_str_eq((al_str_t){party->id, party->len}, id))
			return party;
	}
	return NULL;
}

static party_t *find_or_add(al_str_t id)
{
	party_t *party = find(id);

	if(party)
		return party;
	party = shm_mallocxz(sizeof(*party) + (size_t)id.len);
	if(!party)
		return NULL;
	party->len = id.len;
	memcpy(party->id, id.s, (size_t)id.len);
	al_table_add(&parties->table, &party->link, al_key(id));
	return party;
}

static void drop_if_idle(party_t *party)
{
	if(!party || party->talking_in || party->hearing)
		return;
	al_table_remove(&parties->table, &party->link);
	shm_free(party);
}

int al_parties_init(void)
{
	parties = shm_mallocxz(sizeof(*parties));
	if(!parties || !lock_init(&parties->lock)
			|| al_table_init(&parties->table,
					   (size_t)al_settings.max_calls * SLOTS_PER_CALL)
					   < 0) {
		SHM_MEM_ERROR;
		return -1;
	}
	return 0;
}

al_claim_result_t al_parties_claim(const al_claim_t *claim, uint64_t *displaced)
{
	al_claim_result_t result = AL_CLAIMED;
	party_t *talker;
	party_t *listener;

	*displaced = 0;
	lock_get(&parties->lock);
	talker = find_or_add(claim->talker);
	listener = find_or_add(claim->listener);
	if(!talker || !listener || parties->calls >= al_settings.max_calls) {
		result = AL_CLAIM_NO_ROOM;
	} else if(claim->has_talker && talker->talking_in && !claim->by_talker
			  && !talker->talks_by_choice) {
		result = AL_CLAIM_TALKER_BUSY;
	} else if(claim->has_listener
			  && listener->hearing >= al_settings.max_calls_per_listener) {
		result = AL_CLAIM_LISTENER_FULL;
	} else {
		if(claim->has_talker) {
			*displaced = talker->talking_in;
			talker->talking_in = claim->call;
			talker->talks_by_choice = claim->by_talker;
		}
		if(claim->has_listener)
			listener->hearing++;
		parties->calls++;
	}
	if(listener != talker)
		drop_if_idle(listener);
	drop_if_idle(talker);
	lock_release(&parties->lock);
	return result;
}

void al_parties_free(const al_claim_t *claim)
{
	party_t *party;

	lock_get(&parties->lock);
	party = find(claim->talker);
	if(party && party->talking_in == claim->call)
		party->talking_in = 0;
	drop_if_idle(party);
	party = find(claim->listener);
	if(party && claim->has_listener)
		party->hearing--;
	drop_if_idle(party);
	parties->calls--;
	lock_release(&parties->lock);
}

uint64_t al_parties_call_of(al_str_t talker)
{
	const party_t *party;
	uint64_t call;

	lock_get(&parties->lock);
	party = find(talker);
	call = party ? party->talking_in : 0;
	lock_release(&parties->lock);
	return call;
}

bool al_parties_is_held(al_str_t talker)
{
	const party_t *party;
	bool held;

	lock_get(&parties->lock);
	party = find(talker);
	held = party && party->talking_in && !party->talks_by_choice;
	lock_release(&parties->lock);
	return held;
}

int al_parties_heard_by(al_str_t listener)
{
	const party_t *party;
	int hearing;

	lock_get(&parties->lock);
	party = find(listener);
	hearing = party ? party->hearing : 0;
	lock_release(&parties->lock);
	return hearing;
}

int al_parties_calls(void)
{
	return parties->calls;
}
