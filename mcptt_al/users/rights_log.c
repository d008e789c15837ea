/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <search.h>
#include <stdlib.h>

#include "core/dprint.h"

#include "../base/settings.h"
#include "../db/db.h"
#include "../db/log.h"
#include "../db/state.h"
#include "../db/writer.h"
#include "../document/profile_reach.h"
#include "rights_log.h"

#define RIGHTS_KIND "rights"
#define SETTINGS_ROW "settings"
/* One load logs no more than this, and then only counts. */
#define EVENTS_MAX 1000
#define EVENT_BYTES_MAX (1024 * 1024)
#define TARGETS_BYTES_MAX 12000
#define SQL_SIZE (80 * 1024)
#define ROW_SQL_SIZE 2048
#define NAME_SIZE (AL_ID_MAX + 8)

/* One profile, in private memory. A digest of 0 stands for no rights. */
typedef struct item
{
	const char *name; /* the MCPTT ID, and the index unless it is the default */
	struct item *next;
	uint64_t logged;
	uint64_t current;
	bool listens;						/* as logged, or now */
	const al_stored_profile_t *profile; /* NULL if there is none now */
} item_t;

static struct
{
	void *tree;
	item_t *first;
	bool failed;
} items;

static int by_name(const void *a, const void *b)
{
	return strcmp(((const item_t *)a)->name, ((const item_t *)b)->name);
}

/* Returns NULL if there is none and `add` is false, or without memory. */
static item_t *find_item(const char *name, bool add)
{
	item_t *const *found = tfind(&(item_t){.name = name}, &items.tree, by_name);
	size_t size = strlen(name) + 1;
	item_t *item;

	if(found || !add)
		return found ? *found : NULL;
	item = calloc(1, sizeof(*item) + size);
	if(item)
		item->name = memcpy(item + 1, name, size);
	if(!item || !tsearch(item, &items.tree, by_name)) {
		free(item);
		items.failed = true;
		return NULL;
	}
	item->next = items.first;
	items.first = item;
	return item;
}

static item_t *item_of(al_str_t id, al_selection_t selection, bool add)
{
	AL_BUF(name, NAME_SIZE);

	al_buf_add(&name, id);
	if(selection)
		al_buf_printf(&name, " %u", selection - 1);
	return find_item(name.s, add);
}

static void free_items(void)
{
	tdestroy(items.tree, free);
	memset(&items, 0, sizeof(items));
}

static uint64_t digest_of(const al_profile_t *view)
{
	if(!view->rights)
		return 0;
	return al_str_hash((uint64_t)view->rights << 1 | view->has_call_list,
				   (al_str_t){view->targets, (int)view->targets_size})
		   | 1;
}

/* Adds a profile of the set in use, or of the new one if *is_new. Files that
 * share an index count together. */
static void add_profile(void *is_new, const al_stored_profile_t *profile)
{
	al_profile_t view;
	item_t *item;

	al_stored_profile_view(profile, &view);
	if(!view.preselected && !view.selection)
		return;
	item = item_of(
			al_id_str(&view.id), view.preselected ? 0 : view.selection, true);
	if(!item)
		return;
	item->listens = item->listens || (view.rights & AL_RIGHT_REMOTE_INIT);
	if(*(bool *)is_new) {
		item->current += digest_of(&view);
		item->profile = profile;
	} else {
		item->logged += digest_of(&view);
	}
}

static int add_row(al_str_t id, al_fields_t *fields, al_str_t cause)
{
	AL_BUF(name, NAME_SIZE);
	item_t *item;

	(void)cause;
	al_buf_add(&name, id);
	item = find_item(name.s, true);
	if(!item)
		return -1;
	/* A damaged row only has its profile logged again. */
	AL_FIELD(fields, "digest", item->logged);
	AL_FIELD(fields, "listens", item->listens);
	return 0;
}

static void write_row(const item_t *item, al_buf_t *sql)
{
	al_profile_t view = {0};
	AL_BUF(data, 128);
	al_fields_t fields = {.out = &data, .sparse = true};

	if(!item->current) {
		al_state_write_drop(
				AL_OF_THIS_NODE, RIGHTS_KIND, al_str(item->name), sql);
		return;
	}
	if(item->profile)
		al_stored_profile_view(item->profile, &view);
	al_field_number(&fields, "digest", item->current);
	al_field_number(&fields, "listens", !!(view.rights & AL_RIGHT_REMOTE_INIT));
	al_state_write_put(
			AL_OF_THIS_NODE, RIGHTS_KIND, al_str(item->name), &data, sql);
}

static void write_event(const item_t *item, al_buf_t *sql)
{
	al_str_t index = al_str(item->name);
	al_profile_t view = {0};
	AL_BUF(rights, 256);
	AL_BUF(reach, AL_REACH_LINE_SIZE);
	AL_BUF(targets, TARGETS_BYTES_MAX + 1);
	int left_out;

	if(item->profile)
		al_stored_profile_view(item->profile, &view);
	al_rights_write(view.rights, &rights);
	al_profile_write_reach(&view, al_settings.strict_rights, &reach);
	left_out = al_profile_write_targets(&view, TARGETS_BYTES_MAX, &targets);
	al_log_begin(sql, "rights");
	al_log_text(sql, "mcptt_id", al_str_cut(&index, ' '));
	if(index.len > 0)
		al_log_text(sql, "profile", index);
	al_log_text(sql, "summary", al_buf_str(&reach));
	al_log_text(sql, "rights", al_buf_str(&rights));
	al_log_text(sql, "targets", al_buf_str(&targets));
	if(left_out > 0)
		al_log_number(sql, "targets_left_out", left_out);
	al_log_end(sql);
}

/* Queues the event with its row, and returns their size in bytes, or -1. */
static int log_item(item_t *item)
{
	AL_BUF(sql, SQL_SIZE);

	write_row(item, &sql);
	write_event(item, &sql);
	if(al_writer_add(&sql, 0) < 0)
		return -1;
	item->logged = item->current;
	return sql.len;
}

/* The writer is not yet running at the start. Later, each batch is waited for,
 * so that the calls' own writes get their turns. */
static int store_batch(al_buf_t *sql, bool at_start)
{
	bool stored = at_start ? al_db_transact(sql->s) == 0
						   : al_writer_add(sql, 0) == 0
									 && al_writer_catch_up(
											 al_settings.record_timeout);

	*sql = al_buf(sql->s, sql->size);
	return stored ? 0 : -1;
}

/* A row that is not stored only has its profile logged at the next start. */
static void store_remaining_rows(bool at_start)
{
	AL_BUF(sql, SQL_SIZE);

	for(const item_t *item = items.first; item; item = item->next) {
		if(item->logged != item->current)
			write_row(item, &sql);
		if(sql.len > 0 && (!item->next || sql.len > SQL_SIZE - ROW_SQL_SIZE)
				&& store_batch(&sql, at_start) < 0)
			return;
	}
}

static int log_left_out(int count, int listeners)
{
	AL_BUF(sql, AL_LOG_EVENT_SIZE);

	al_log_begin(&sql, "rights-left-out");
	al_log_number(&sql, "count", count);
	al_log_number(&sql, "listeners", listeners);
	al_log_end(&sql);
	return al_writer_add(&sql, 0);
}

/* The listeners go first, so that no bulk of other changes can hide theirs. */
static int log_changes(bool at_start)
{
	int left_out[2] = {0};
	int events = 0;
	int bytes = 0;

	for(int listens = 1; listens >= 0; listens--) {
		for(item_t *item = items.first; item; item = item->next) {
			int size = 0;

			if(item->logged == item->current || item->listens != listens)
				continue;
			if(events++ < EVENTS_MAX && bytes < EVENT_BYTES_MAX)
				size = log_item(item);
			else
				left_out[listens]++;
			if(size < 0)
				return -1;
			bytes += size;
		}
	}
	if(left_out[0] + left_out[1] == 0)
		return 0;
	if(log_left_out(left_out[0] + left_out[1], left_out[1]) < 0)
		return -1;
	store_remaining_rows(at_start);
	return 0;
}

static int log_settings(item_t *item)
{
	const al_setting_list_t *list = &al_settings.protected_user;
	uint64_t flags = (uint64_t)al_settings.strict_rights << 1
					 | (uint64_t)al_settings.permit_required;
	AL_BUF(users, AL_SETTING_VALUES_MAX * (AL_ID_MAX + 1));
	AL_BUF(sql, SQL_SIZE);

	for(int i = 0; i < list->count; i++)
		al_buf_printf(
				&users, "%s%s", i ? " " : "", al_settings.protected_id[i].s);
	if(flags || list->count > 0)
		item->current = al_str_hash(flags, al_buf_str(&users)) | 1;
	if(item->current == item->logged)
		return 0;
	item->logged = item->current;
	write_row(item, &sql);
	al_log_begin(&sql, "scope");
	al_log_number(&sql, "strict_rights", al_settings.strict_rights);
	al_log_number(&sql, "permit_required", al_settings.permit_required);
	al_log_text(&sql, "protected_users", al_buf_str(&users));
	al_log_end(&sql);
	return al_writer_add(&sql, 0);
}

static int log_set(const al_profile_set_t *set, bool at_start)
{
	int result;

	al_profile_set_each(set, add_profile, &(bool){true});
	result = items.failed ? -1 : log_changes(at_start);
	free_items();
	return result;
}

/* With XCAP the items stay, for the XCAP process to inherit. */
int al_rights_log_start(void)
{
	item_t *settings;

	if(al_state_load(AL_OF_THIS_NODE, RIGHTS_KIND, add_row) < 0)
		return -1;
	settings = find_item(SETTINGS_ROW, true);
	if(settings && log_settings(settings) == 0
			&& (al_settings.xcap_root
					|| log_set(al_profiles_in_use(), true) == 0))
		return 0;
	LM_ERR("the rights cannot be logged: out of memory\n");
	return -1;
}

int al_rights_log_reload(const al_profile_set_t *set)
{
	al_profile_set_each(al_profiles_in_use(), add_profile, &(bool){false});
	return log_set(set, false);
}

void al_rights_log_fetched(al_str_t id, al_selection_t selection,
		const al_stored_profile_t *profile)
{
	al_profile_t view = {0};
	item_t *item;

	if(profile)
		al_stored_profile_view(profile, &view);
	item = item_of(id, selection, view.rights != 0);
	if(!item)
		return;
	item->current = digest_of(&view);
	item->profile = profile;
	/* What is not logged now is logged after the next fetch. */
	if(item->current != item->logged && !al_writer_is_behind())
		(void)log_item(item);
	item->profile = NULL;
}
