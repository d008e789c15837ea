/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/stats.h"
#include "../base/table.h"
#include "profiles.h"

typedef struct al_stored_profile
{
	al_link_t link;
	al_selection_t selection;
	bool is_default;
	unsigned rights;
	bool has_call_list;
	int target_count;
	/* Where each target starts in the text that follows: the user's own ID,
	 * then the sorted targets, each ended by NUL. */
	uint32_t target[];
} entry_t;

struct al_profile_set
{
	al_table_t table;
	long users;
};

static struct
{
	gen_lock_t lock;
	al_profile_set_t *set;
	unsigned version;
} * profiles;

static const char *text_of(const entry_t *entry)
{
	return (const char *)&entry->target[entry->target_count];
}

static bool lists(const entry_t *entry, al_str_t target)
{
	int low = 0;
	int high = entry->target_count;
	al_id_t wanted;

	if(target.len == 0)
		return false;
	al_id_set(&wanted, target);
	while(low < high) {
		int middle = low + (high - low) / 2;
		int order = strcmp(wanted.s, text_of(entry) + entry->target[middle]);

		if(order == 0)
			return true;
		if(order < 0)
			high = middle;
		else
			low = middle + 1;
	}
	return false;
}

al_rights_t al_stored_profile_rights(
		const al_stored_profile_t *entry, al_str_t target)
{
	return (al_rights_t){.granted = entry->rights,
			.has_call_list = entry->has_call_list,
			.lists_target = lists(entry, target)};
}

void al_stored_profile_view(
		const al_stored_profile_t *entry, al_profile_t *view)
{
	const char *text = text_of(entry);
	int count = entry->target_count;

	*view = (al_profile_t){.selection = entry->selection,
			.preselected = entry->is_default,
			.rights = entry->rights,
			.has_call_list = entry->has_call_list,
			.target_count = count};
	al_id_set(&view->id, al_str(text));
	if(count == 0)
		return;
	view->targets = (char *)text + entry->target[0];
	view->targets_size = entry->target[count - 1] - entry->target[0]
						 + strlen(text + entry->target[count - 1]) + 1;
}

int al_profiles_init(void)
{
	profiles = shm_mallocxz(sizeof(*profiles));
	if(profiles && lock_init(&profiles->lock))
		profiles->set = al_profile_set_new(0);
	if(!profiles || !profiles->set) {
		SHM_MEM_ERROR;
		return -1;
	}
	return al_stats_gauge(
			"profiles_loaded", al_profiles_count, "Profiles in use");
}

static bool lists_or_calls_any(al_rights_t rights)
{
	return rights.lists_target || (rights.granted & AL_RIGHT_CALL_ANY_USER);
}

static bool list_allows(al_rights_t rights)
{
	return !rights.has_call_list || lists_or_calls_any(rights);
}

/* A target is reached by a call list, by the any-user right, or by the lack of
 * a list. strict_rights tells these apart, so the weaker way is kept. */
al_rights_t al_rights_in_common(al_rights_t a, al_rights_t b)
{
	al_rights_t both = {.granted = a.granted & b.granted
								   & ~(unsigned)AL_RIGHT_CALL_ANY_USER,
			.has_call_list = !list_allows(a) || !list_allows(b),
			.lists_target = a.lists_target && b.lists_target,
			.pending = a.pending || b.pending};

	if(lists_or_calls_any(a) && lists_or_calls_any(b))
		both.granted |= AL_RIGHT_CALL_ANY_USER;
	return both;
}

/* Where files share an index, the default one goes first. */
al_rights_t al_profiles_rights(
		al_str_t id, al_selection_t selection, al_str_t target)
{
	al_rights_t rights = {0};
	bool selected = false;

	lock_get(&profiles->lock);
	for(al_link_t *link = al_table_find(&profiles->set->table, al_key(id));
			link; link = al_table_find_next(link)) {
		const entry_t *entry = AL_OWNER(link, entry_t, link);
		bool matches = selection && entry->selection == selection;
		al_rights_t its;

		if(!al_str_eq(al_str(text_of(entry)), id)
				|| !(matches || (entry->is_default && !selected)))
			continue;
		its = al_stored_profile_rights(entry, target);
		rights = selected && !entry->is_default
						 ? al_rights_in_common(rights, its)
						 : its;
		selected = matches;
		if(matches && entry->is_default)
			break;
	}
	lock_release(&profiles->lock);
	return rights;
}

void al_profiles_each(
		void (*visit)(void *context, const al_stored_profile_t *profile),
		void *context)
{
	lock_get(&profiles->lock);
	al_profile_set_each(profiles->set, visit, context);
	lock_release(&profiles->lock);
}

long al_profiles_count(void)
{
	long count;

	lock_get(&profiles->lock);
	count = profiles->set->users;
	lock_release(&profiles->lock);
	return count;
}

unsigned al_profiles_version(void)
{
	return __atomic_load_n(&profiles->version, __ATOMIC_RELAXED);
}

size_t al_profiles_each_id(
		void (*visit)(void *context, al_str_t id), void *context)
{
	const al_table_t *table;
	size_t count = 0;

	lock_get(&profiles->lock);
	table = &profiles->set->table;
	for(size_t i = 0; i < table->size; i++) {
		for(al_link_t *link = table->slots[i]; link; link = link->next) {
			const entry_t *entry = AL_OWNER(link, entry_t, link);

			if(entry->is_default) {
				visit(context, al_str(text_of(entry)));
				count++;
			}
		}
	}
	lock_release(&profiles->lock);
	return count;
}

al_profile_set_t *al_profile_set_new(size_t expected)
{
	al_profile_set_t *set = shm_mallocxz(sizeof(*set));

	if(set && al_table_init(&set->table, expected * 2) < 0) {
		shm_free(set);
		return NULL;
	}
	return set;
}

al_stored_profile_t *al_stored_profile_new(const al_profile_t *profile)
{
	size_t at = (size_t)profile->id.len + 1;
	entry_t *entry = shm_malloc(
			sizeof(*entry) + at + profile->targets_size
			+ (size_t)profile->target_count * sizeof(entry->target[0]));
	char *text;

	if(!entry)
		return NULL;
	entry->selection = profile->selection;
	entry->is_default = false;
	entry->rights = profile->enabled ? profile->rights : 0;
	entry->has_call_list = profile->has_call_list;
	entry->target_count = profile->target_count;
	text = (char *)&entry->target[entry->target_count];
	memcpy(text, profile->id.s, at);
	if(profile->targets_size > 0)
		memcpy(text + at, profile->targets, profile->targets_size);
	for(int i = 0; i < entry->target_count; i++) {
		entry->target[i] = (uint32_t)at;
		at += strlen(text + at) + 1;
	}
	return entry;
}

int al_profile_set_add(
		al_profile_set_t *set, const al_profile_t *profile, bool is_default)
{
	entry_t *entry = al_stored_profile_new(profile);

	if(!entry)
		return -1;
	entry->is_default = is_default;
	set->users += is_default;
	al_table_add(&set->table, &entry->link, al_key(al_id_str(&profile->id)));
	return 0;
}

void al_profile_set_each(const al_profile_set_t *set,
		void (*visit)(void *context, const al_stored_profile_t *profile),
		void *context)
{
	for(size_t i = 0; i < set->table.size; i++)
		for(al_link_t *link = set->table.slots[i]; link; link = link->next)
			visit(context, AL_OWNER(link, entry_t, link));
}

const al_profile_set_t *al_profiles_in_use(void)
{
	return profiles->set;
}

void al_profile_set_free(al_profile_set_t *set)
{
	for(size_t i = 0; i < set->table.size; i++) {
		al_link_t *link = set->table.slots[i];

		while(link) {
			entry_t *entry = AL_OWNER(link, entry_t, link);

			link = link->next;
			shm_free(entry);
		}
	}
	al_table_free(&set->table);
	shm_free(set);
}

void al_profiles_swap(al_profile_set_t *set)
{
	al_profile_set_t *old;

	lock_get(&profiles->lock);
	old = profiles->set;
	profiles->set = set;
	profiles->version++;
	lock_release(&profiles->lock);
	al_profile_set_free(old);
}
