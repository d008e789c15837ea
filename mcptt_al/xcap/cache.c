/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>
#include <sys/queue.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"
#include "core/ut.h"

#include "../base/settings.h"
#include "../base/table.h"
#include "../base/wakeup.h"
#include "../util/clock.h"
#include "cache.h"
#include "xcap.h"

#define RETRY_MS 5000

/* All in a queue wait equally long, so each is in order of time. */
enum
{
	URGENT,
	RETRY,
	REGULAR,
	QUEUES
};

TAILQ_HEAD(queue, al_cached);

struct al_cached
{
	al_link_t link;
	TAILQ_ENTRY(al_cached) turn;
	TAILQ_ENTRY(al_cached) age;
	struct queue *queue; /* NULL while the XCAP process has it */
	int64_t due;
	/* 0, and not in `ageing`, if there is no profile or it is too old. */
	int64_t expires;
	al_stored_profile_t *profile;
	char *etag;
	uint64_t last_cause;
	al_selection_t selection;
	bool absent;
	bool pending;
	bool fetch_requested; /* a fetch was asked for, and has not begun */
	char id[];
};

static struct
{
	gen_lock_t lock;
	al_table_t table;
	struct queue queues[QUEUES];
	struct queue ageing;
} * cache;

static int wakeup = -1;

int al_cache_init(void)
{
	cache = shm_mallocxz(sizeof(*cache));
	if(!cache || !lock_init(&cache->lock)
			|| al_table_init(&cache->table, 0) < 0) {
		SHM_MEM_ERROR;
		return -1;
	}
	for(int i = 0; i < QUEUES; i++)
		TAILQ_INIT(&cache->queues[i]);
	TAILQ_INIT(&cache->ageing);
	wakeup = al_wakeup_new();
	return wakeup < 0 ? -1 : 0;
}

long al_cache_count(void)
{
	long count;

	if(!cache)
		return 0;
	lock_get(&cache->lock);
	count = (long)cache->table.count;
	lock_release(&cache->lock);
	return count;
}

int al_cache_wakeup(void)
{
	return wakeup;
}

int64_t al_cache_interval(bool failed)
{
	int64_t refresh = (int64_t)al_settings.xcap_refresh * 1000;

	return failed && refresh > RETRY_MS ? RETRY_MS : refresh;
}

static void dequeue(al_cached_t *user)
{
	if(user->queue)
		TAILQ_REMOVE(user->queue, user, turn);
	user->queue = NULL;
}

static void enqueue(al_cached_t *user, int queue)
{
	dequeue(user);
	user->due =
			queue == URGENT ? 0 : al_now() + al_cache_interval(queue == RETRY);
	user->queue = &cache->queues[queue];
	TAILQ_INSERT_TAIL(user->queue, user, turn);
}

/* A fetch under way may predate the reason for this one, so another follows it.
 */
static void request_fetch(al_cached_t *user)
{
	if(user->queue && !user->fetch_requested)
		enqueue(user, URGENT);
	user->fetch_requested = true;
}

static al_cached_t *find(al_str_t id, al_selection_t selection)
{
	for(al_link_t *link = al_table_find(&cache->table, al_key(id)); link;
			link = al_table_find_next(link)) {
		al_cached_t *user = AL_OWNER(link, al_cached_t, link);

		if(user->selection == selection && al_str_eq(al_str(user->id), id))
			return user;
	}
	return NULL;
}

static al_cached_t *add(al_str_t id, al_selection_t selection)
{
	al_cached_t *user;

	if(cache->table.count >= (size_t)al_settings.xcap_max_users)
		return NULL;
	user = shm_mallocxz(sizeof(*user) + (size_t)id.len + 1);
	if(!user)
		return NULL;
	memcpy(user->id, id.s, (size_t)id.len);
	user->selection = selection;
	user->pending = user->fetch_requested = true;
	al_table_make_room(&cache->table);
	al_table_add(&cache->table, &user->link, al_key(id));
	enqueue(user, URGENT);
	return user;
}

bool al_cache_refresh(al_str_t id, al_selection_t selection)
{
	al_cached_t *user;

	lock_get(&cache->lock);
	user = find(id, selection);
	if(user)
		request_fetch(user);
	else
		user = add(id, selection);
	lock_release(&cache->lock);
	al_wakeup_send(wakeup);
	return user != NULL;
}

long al_cache_refresh_all(void)
{
	long count;

	lock_get(&cache->lock);
	for(size_t i = 0; i < cache->table.size; i++)
		for(al_link_t *link = cache->table.slots[i]; link; link = link->next)
			request_fetch(AL_OWNER(link, al_cached_t, link));
	count = (long)cache->table.count;
	lock_release(&cache->lock);
	al_wakeup_send(wakeup);
	return count;
}

void al_cache_each(
		void (*visit)(void *context, const al_cached_t *user), void *context)
{
	int64_t now = al_now();

	lock_get(&cache->lock);
	for(const al_cached_t *user = TAILQ_FIRST(&cache->ageing); user;
			user = TAILQ_NEXT(user, age))
		if(user->expires > now)
			visit(context, user);
	lock_release(&cache->lock);
}

bool al_cache_rights(al_str_t id, al_selection_t selection, al_str_t target,
		al_rights_t *rights)
{
	const al_cached_t *user;
	bool is_new;

	*rights = (al_rights_t){0};
	lock_get(&cache->lock);
	user = find(id, selection);
	if(user && selection && user->absent) {
		selection = 0;
		user = find(id, selection);
	}
	is_new = !user;
	if(is_new)
		user = add(id, selection);
	/* The age is checked here, so that it holds if the XCAP process hangs. */
	if(user && user->expires > al_now())
		*rights = al_stored_profile_rights(user->profile, target);
	else if(user)
		rights->pending = user->pending;
	lock_release(&cache->lock);
	if(is_new)
		al_wakeup_send(wakeup);
	return user != NULL;
}

al_cached_t *al_cache_take(void)
{
	int64_t now = al_now();
	al_cached_t *user = NULL;

	lock_get(&cache->lock);
	for(int i = 0; i < QUEUES; i++) {
		al_cached_t *first = TAILQ_FIRST(&cache->queues[i]);

		if(first && first->due <= now && (!user || first->due < user->due))
			user = first;
	}
	if(user)
		dequeue(user);
	lock_release(&cache->lock);
	return user;
}

al_str_t al_cached_id(const al_cached_t *user)
{
	return al_str(user->id);
}

al_selection_t al_cached_selection(const al_cached_t *user)
{
	return user->selection;
}

const al_stored_profile_t *al_cached_profile(const al_cached_t *user)
{
	return user->profile;
}

const char *al_cached_etag(const al_cached_t *user)
{
	return user->etag ? user->etag : "";
}

bool al_cached_note_cause(al_cached_t *user, const char *cause)
{
	uint64_t before = user->last_cause;

	user->last_cause = al_key(al_str(cause));
	return user->last_cause != before;
}

static void set_expiry(al_cached_t *user, bool is_current)
{
	if(user->expires)
		TAILQ_REMOVE(&cache->ageing, user, age);
	user->expires = 0;
	if(is_current) {
		user->expires = al_now() + (int64_t)al_settings.xcap_max_age * 1000;
		TAILQ_INSERT_TAIL(&cache->ageing, user, age);
	}
}

static void drop_profile(al_cached_t *user)
{
	if(user->profile)
		shm_free(user->profile);
	if(user->etag)
		shm_free(user->etag);
	user->profile = NULL;
	user->etag = NULL;
	set_expiry(user, false);
}

bool al_cache_begin(al_cached_t *user, bool is_needed)
{
	lock_get(&cache->lock);
	is_needed = is_needed || user->fetch_requested;
	user->fetch_requested = false;
	if(!is_needed) {
		drop_profile(user);
		al_table_remove(&cache->table, &user->link);
		shm_free(user);
	}
	lock_release(&cache->lock);
	return is_needed;
}

bool al_cache_store(al_cached_t *user, al_stored_profile_t *profile,
		const char *etag, bool absent)
{
	/* Without room for the tag, the next fetch is merely unconditional. */
	char *copy = profile && *etag ? shm_char_dup(etag) : NULL;
	bool had_one;

	lock_get(&cache->lock);
	had_one = user->profile || (user->selection && user->absent && !absent);
	drop_profile(user);
	user->absent = absent;
	user->profile = profile;
	user->etag = copy;
	set_expiry(user, profile != NULL);
	if(profile)
		user->last_cause = 0;
	lock_release(&cache->lock);
	return had_one;
}

void al_cache_confirm(al_cached_t *user)
{
	lock_get(&cache->lock);
	set_expiry(user, user->profile != NULL);
	lock_release(&cache->lock);
}

bool al_cache_done(al_cached_t *user, bool failed)
{
	bool was_pending;

	lock_get(&cache->lock);
	was_pending = user->pending;
	user->pending = false;
	if(user->fetch_requested)
		enqueue(user, URGENT);
	else
		enqueue(user, failed ? RETRY : REGULAR);
	lock_release(&cache->lock);
	return was_pending;
}

bool al_cache_next_expired(al_id_t *id)
{
	al_cached_t *user;
	bool found;

	lock_get(&cache->lock);
	user = TAILQ_FIRST(&cache->ageing);
	found = user && user->expires <= al_now();
	if(found) {
		set_expiry(user, false);
		al_id_set(id, al_str(user->id));
	}
	lock_release(&cache->lock);
	return found;
}
