/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <sys/queue.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/stats.h"
#include "../base/table.h"
#include "../base/texts.h"
#include "../util/clock.h"
#include "permits.h"

enum
{
	LISTENER,
	TALKER,
	REASON,
	AUTHORISER,
	REFERENCE,
	TEXTS
};

typedef struct entry
{
	al_link_t by_id;
	al_link_t by_parties;
	TAILQ_ENTRY(entry) in_all;
	uint64_t id;
	int64_t granted;
	int64_t ends;
	al_permit_state_t state;
	al_texts_t *texts;
} entry_t;

static struct
{
	gen_lock_t lock;
	al_table_t by_id;
	al_table_t by_parties;
	TAILQ_HEAD(entries, entry) all;
	int64_t soonest; /* none ends before this */
} * permits;

int al_permits_init(void)
{
	permits = shm_mallocxz(sizeof(*permits));
	if(!permits || !lock_init(&permits->lock)
			|| al_table_init(&permits->by_id, 0) < 0
			|| al_table_init(&permits->by_parties, 0) < 0) {
		SHM_MEM_ERROR;
		return -1;
	}
	TAILQ_INIT(&permits->all);
	return al_stats_gauge("permits_current", al_permits_count, "Permits held");
}

long al_permits_count(void)
{
	long count;

	lock_get(&permits->lock);
	count = (long)permits->by_id.count;
	lock_release(&permits->lock);
	return count;
}

/* The last digit of all ids is the same, and would leave most slots empty. */
static uint64_t id_key(uint64_t id)
{
	return id >> 4 | id << 60;
}

static uint64_t parties_key(al_str_t listener, al_str_t talker)
{
	return al_key_with(al_key(listener), talker);
}

static entry_t *find(uint64_t id)
{
	al_link_t *link = al_table_find(&permits->by_id, id_key(id));

	return link ? AL_OWNER(link, entry_t, by_id) : NULL;
}

static bool is_running(const entry_t *entry, int64_t now)
{
	return entry->state == AL_PERMIT_RUNNING && entry->ends > now;
}

static void copy_text(char *to, size_t size, const entry_t *entry, int index)
{
	al_buf_t copy = al_buf(to, (int)size);

	al_buf_add(&copy, al_texts_get(entry->texts, index));
}

static bool unpack(const entry_t *entry, al_permit_t *permit)
{
	if(!entry)
		return false;
	permit->id = entry->id;
	permit->granted = entry->granted;
	permit->ends = entry->ends;
	al_id_set(&permit->listener, al_texts_get(entry->texts, LISTENER));
	al_id_set(&permit->talker, al_texts_get(entry->texts, TALKER));
	copy_text(permit->reason, sizeof(permit->reason), entry, REASON);
	copy_text(
			permit->authoriser, sizeof(permit->authoriser), entry, AUTHORISER);
	copy_text(permit->reference, sizeof(permit->reference), entry, REFERENCE);
	return true;
}

static entry_t *pack(const al_permit_t *permit, al_permit_state_t state)
{
	al_str_t texts[TEXTS] = {al_id_str(&permit->listener),
			al_id_str(&permit->talker), al_str(permit->reason),
			al_str(permit->authoriser), al_str(permit->reference)};
	entry_t *entry = shm_malloc(sizeof(*entry));

	if(!entry)
		return NULL;
	*entry = (entry_t){.id = permit->id,
			.granted = permit->granted,
			.ends = permit->ends,
			.state = state};
	if(al_texts_set(&entry->texts, texts, TEXTS) == 0)
		return entry;
	shm_free(entry);
	return NULL;
}

static int add(const al_permit_t *permit, al_permit_state_t state)
{
	entry_t *entry = pack(permit, state);

	if(!entry)
		return -1;
	TAILQ_INSERT_TAIL(&permits->all, entry, in_all);
	al_table_make_room(&permits->by_id);
	al_table_add(&permits->by_id, &entry->by_id, id_key(permit->id));
	al_table_make_room(&permits->by_parties);
	al_table_add(&permits->by_parties, &entry->by_parties,
			parties_key(
					al_id_str(&permit->listener), al_id_str(&permit->talker)));
	permits->soonest = al_earlier(permits->soonest, permit->ends);
	return 0;
}

static void drop(entry_t *entry)
{
	TAILQ_REMOVE(&permits->all, entry, in_all);
	al_table_remove(&permits->by_id, &entry->by_id);
	al_table_remove(&permits->by_parties, &entry->by_parties);
	al_texts_free(&entry->texts);
	shm_free(entry);
}

int al_permits_put(const al_permit_t *permit, al_permit_state_t state)
{
	entry_t *known;
	int result = 0;

	lock_get(&permits->lock);
	known = find(permit->id);
	if(!known)
		result = add(permit, state);
	else if(known->state == AL_PERMIT_PENDING)
		known->state = state;
	lock_release(&permits->lock);
	return result;
}

bool al_permits_confirm(uint64_t id)
{
	entry_t *entry;
	bool runs;

	lock_get(&permits->lock);
	entry = find(id);
	runs = entry && entry->state != AL_PERMIT_REVOKED;
	if(runs)
		entry->state = AL_PERMIT_RUNNING;
	lock_release(&permits->lock);
	return runs;
}

bool al_permits_revoke(uint64_t id, al_permit_t *permit)
{
	entry_t *entry;
	bool found;

	lock_get(&permits->lock);
	entry = find(id);
	found = entry && entry->ends > al_wall_clock() && unpack(entry, permit);
	if(found)
		entry->state = AL_PERMIT_REVOKED;
	lock_release(&permits->lock);
	return found;
}

bool al_permits_remove(uint64_t id, al_id_t *talker)
{
	entry_t *entry;
	bool found;

	lock_get(&permits->lock);
	entry = find(id);
	found = entry != NULL;
	if(found) {
		al_id_set(talker, al_texts_get(entry->texts, TALKER));
		drop(entry);
	}
	lock_release(&permits->lock);
	return found;
}

void al_permits_clear(void)
{
	entry_t *next;

	lock_get(&permits->lock);
	for(entry_t *entry = TAILQ_FIRST(&permits->all); entry; entry = next) {
		next = TAILQ_NEXT(entry, in_all);
		if(entry->state == AL_PERMIT_RUNNING)
			drop(entry);
	}
	lock_release(&permits->lock);
}

static entry_t *first_expired(int64_t now)
{
	entry_t *entry = TAILQ_FIRST(&permits->all);
	int64_t soonest = 0;

	if(!permits->soonest || permits->soonest > now)
		return NULL;
	for(; entry && entry->ends > now; entry = TAILQ_NEXT(entry, in_all))
		soonest = al_earlier(soonest, entry->ends);
	if(!entry)
		permits->soonest = soonest;
	return entry;
}

bool al_permits_take_expired(al_permit_t *permit, al_permit_state_t *state)
{
	entry_t *entry;
	bool found;

	lock_get(&permits->lock);
	entry = first_expired(al_wall_clock());
	found = unpack(entry, permit);
	if(found) {
		*state = entry->state;
		drop(entry);
	}
	lock_release(&permits->lock);
	return found;
}

uint64_t al_permits_find(
		al_str_t listener, al_str_t talker, uint64_t preferred, int64_t *ends)
{
	uint64_t key = parties_key(listener, talker);
	int64_t now = al_wall_clock();
	uint64_t best = 0;

	lock_get(&permits->lock);
	for(al_link_t *link = al_table_find(&permits->by_parties, key); link;
			link = al_table_find_next(link)) {
		const entry_t *entry = AL_OWNER(link, entry_t, by_parties);
		uint64_t id = entry->id;

		if(!is_running(entry, now) || (id < best && id != preferred)
				|| !al_str_eq(al_texts_get(entry->texts, LISTENER), listener)
				|| !al_str_eq(al_texts_get(entry->texts, TALKER), talker))
			continue;
		best = id;
		*ends = entry->ends;
		if(id == preferred)
			break;
	}
	lock_release(&permits->lock);
	return best;
}

bool al_permits_copy(uint64_t id, al_permit_t *permit)
{
	bool found;

	lock_get(&permits->lock);
	found = unpack(find(id), permit);
	lock_release(&permits->lock);
	return found;
}

void al_permits_each(al_permit_f *visit, void *context)
{
	int64_t now = al_wall_clock();
	al_permit_t permit;

	lock_get(&permits->lock);
	for(const entry_t *entry = TAILQ_FIRST(&permits->all); entry;
			entry = TAILQ_NEXT(entry, in_all))
		if(is_running(entry, now) && unpack(entry, &permit))
			visit(context, &permit);
	lock_release(&permits->lock);
}
