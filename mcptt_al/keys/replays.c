/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <sys/queue.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/table.h"
#include "../db/state.h"
#include "../db/writer.h"
#include "../util/clock.h"
#include "kms_store.h"
#include "replays.h"

#define KIND "upload"
#define SWEEP_MAX 2000
#define ID_SIZE 17
#define SQL_SIZE 1024

typedef struct seen
{
	al_link_t link; /* its key is the upload's mark */
	STAILQ_ENTRY(seen) age;
	int64_t fresh_until;
	bool stored; /* this node is to delete its row */
} seen_t;

STAILQ_HEAD(ageing, seen);

/* NULL without kms_keys. */
static struct
{
	gen_lock_t lock;
	al_table_t table;
	struct ageing oldest_first;
} * replays;

static al_row_owner_t owner(void)
{
	return al_settings.cluster ? AL_OF_ALL_NODES : AL_OF_THIS_NODE;
}

/* Returns 1 if the upload is new, 0 if it is known, or -1. */
static int note(const al_csk_origin_t *origin, bool stored)
{
	seen_t *seen = NULL;
	bool known;

	lock_get(&replays->lock);
	known = al_table_find(&replays->table, origin->mark) != NULL;
	if(!known)
		seen = shm_malloc(sizeof(*seen));
	if(seen) {
		*seen = (seen_t){.fresh_until = origin->fresh_until, .stored = stored};
		al_table_make_room(&replays->table);
		al_table_add(&replays->table, &seen->link, origin->mark);
		STAILQ_INSERT_TAIL(&replays->oldest_first, seen, age);
	}
	lock_release(&replays->lock);
	if(known || seen)
		return !known;
	SHM_MEM_ERROR;
	return -1;
}

static void origin_fields(al_csk_origin_t *origin, al_fields_t *fields)
{
	AL_FIELD(fields, "mark", origin->mark);
	AL_FIELD(fields, "until", origin->fresh_until);
}

static int restore(al_str_t id, al_fields_t *fields, al_str_t cause)
{
	al_csk_origin_t origin = {0};

	(void)id;
	(void)cause;
	origin_fields(&origin, fields);
	return fields->failed || note(&origin, true) < 0 ? -1 : 0;
}

int al_replays_restore(void)
{
	if(!al_kms_store_is_used())
		return 0;
	replays = shm_mallocxz(sizeof(*replays));
	if(!replays || !lock_init(&replays->lock)
			|| al_table_init(&replays->table, 0) < 0) {
		SHM_MEM_ERROR;
		return -1;
	}
	STAILQ_INIT(&replays->oldest_first);
	return al_state_load(owner(), KIND, restore);
}

static bool is_fresh(const al_csk_origin_t *origin)
{
	return replays && origin->fresh_until > al_wall_clock();
}

bool al_replays_add(const al_csk_origin_t *origin)
{
	return is_fresh(origin) && note(origin, true) > 0;
}

void al_replays_write(al_csk_origin_t origin, al_buf_t *sql)
{
	AL_BUF(id, ID_SIZE);
	AL_BUF(data, 128);

	al_buf_hex(&id, origin.mark);
	origin_fields(&origin, &(al_fields_t){.out = &data});
	al_state_write_put(owner(), KIND, al_buf_str(&id), &data, sql);
}

void al_replays_copy(const al_csk_origin_t *origin)
{
	if(is_fresh(origin))
		(void)note(origin, false);
}

bool al_replays_have(const al_csk_origin_t *origin)
{
	bool found;

	lock_get(&replays->lock);
	found = al_table_find(&replays->table, origin->mark) != NULL;
	lock_release(&replays->lock);
	return found;
}

static seen_t *take_oldest_before(int64_t time)
{
	seen_t *seen;

	lock_get(&replays->lock);
	seen = STAILQ_FIRST(&replays->oldest_first);
	if(seen && seen->fresh_until < time) {
		STAILQ_REMOVE_HEAD(&replays->oldest_first, age);
		al_table_remove(&replays->table, &seen->link);
	} else {
		seen = NULL;
	}
	lock_release(&replays->lock);
	return seen;
}

/* A row that is left behind is loaded and deleted after the next start. */
static void drop_row(const seen_t *seen)
{
	AL_BUF(id, ID_SIZE);
	AL_BUF(sql, SQL_SIZE);

	al_buf_hex(&id, seen->link.key);
	al_state_write_drop_if(
			owner(), KIND, al_buf_str(&id), "until", seen->fresh_until, &sql);
	(void)al_writer_add(&sql, 0);
}

void al_replays_sweep(void)
{
	/* An upload's age counts as of its arrival, and it may have waited since.
	 */
	int64_t limit = al_wall_clock() - AL_UPLOAD_WAIT_MAX_MS;
	seen_t *seen;

	for(int n = 0; replays && n < SWEEP_MAX; n++) {
		seen = take_oldest_before(limit);
		if(!seen)
			break;
		if(seen->stored && !al_writer_is_behind())
			drop_row(seen);
		shm_free(seen);
	}
}
