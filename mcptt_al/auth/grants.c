/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>
#include <string.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../clock.h"
#include "../store/bindings.h"
#include "../store/table.h"
#include "../users.h"
#include "auth.h"
#include "grants.h"

/* Two readings of one binding's end differ by the time that they take. */
#define SAME_END_MS 2000
#define SLOTS_SWEPT 4

typedef struct record
{
	al_link_t link;
	al_grant_t grant;
	int64_t binding_ends;
	uint64_t id_key;
	int impu_len;
	char impu[];
} record_t;

static struct
{
	gen_lock_t lock;
	al_table_t table;
	size_t swept;
} * grants;

int al_grants_init(void)
{
	grants = shm_mallocxz(sizeof(*grants));
	if(!grants || !lock_init(&grants->lock)
			|| al_table_init(&grants->table, 0) < 0) {
		SHM_MEM_ERROR;
		return -1;
	}
	return 0;
}

static record_t *find(al_str_t impu)
{
	for(al_link_t *link = al_table_find(&grants->table, al_key(impu)); link;
			link = al_table_find_next(link)) {
		record_t *record = AL_OWNER(link, record_t, link);

		if(al_str_eq((al_str_t){record->impu, record->impu_len}, impu))
			return record;
	}
	return NULL;
}

static void drop(record_t *record)
{
	if(!record)
		return;
	al_table_remove(&grants->table, &record->link);
	shm_free(record);
}

/* Runs at each addition, so that dead records cannot pile up. */
static void sweep(int64_t now)
{
	for(int n = 0; n < SLOTS_SWEPT; n++) {
		al_link_t *link =
				grants->table.slots[grants->swept++ % grants->table.size];

		while(link) {
			record_t *record = AL_OWNER(link, record_t, link);

			link = link->next;
			if(record->binding_ends <= now)
				drop(record);
		}
	}
}

al_grant_t al_grant_of(al_str_t impu, al_str_t id)
{
	int64_t left = al_bindings_time_left(impu, id);
	int64_t ends = al_wall_clock() + left;
	al_grant_t grant = {0};
	const record_t *record;

	lock_get(&grants->lock);
	record = find(impu);
	if(record && left > 0 && record->id_key == al_key(id)
			&& llabs(record->binding_ends - ends) < SAME_END_MS)
		grant = record->grant;
	lock_release(&grants->lock);
	return grant;
}

static int bind_for(al_str_t impu, al_str_t id, const al_grant_t *grant)
{
	int64_t until = grant->registered_until > grant->published_until
							? grant->registered_until
							: grant->published_until;

	if(until == 0)
		return 0;
	if(al_auth_settings.token_bounds_binding && grant->token_until < until)
		until = grant->token_until;
	return al_user_bind(impu, id, (until - al_wall_clock() + 999) / 1000);
}

int al_grant_apply(al_str_t impu, al_str_t id, const al_grant_t *grant)
{
	record_t *record = shm_malloc(sizeof(*record) + (size_t)impu.len);

	if(!record) {
		SHM_MEM_ERROR;
		return -1;
	}
	if(bind_for(impu, id, grant) < 0) {
		shm_free(record);
		return -1;
	}
	record->grant = *grant;
	record->binding_ends = al_wall_clock() + al_bindings_time_left(impu, id);
	record->id_key = al_key(id);
	record->impu_len = impu.len;
	memcpy(record->impu, impu.s, (size_t)impu.len);

	lock_get(&grants->lock);
	drop(find(impu));
	sweep(al_wall_clock());
	al_table_make_room(&grants->table);
	al_table_add(&grants->table, &record->link, al_key(impu));
	lock_release(&grants->lock);
	return 0;
}

void al_grant_revoke(al_str_t impu)
{
	lock_get(&grants->lock);
	drop(find(impu));
	lock_release(&grants->lock);
	al_user_unbind(impu);
}
