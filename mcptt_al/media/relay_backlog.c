/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/stats.h"
#include "../base/table.h"
#include "../db/writer.h"
#include "../util/clock.h"
#include "relay_backlog.h"

/* By then the relay has dropped a silent session by itself. */
#define GIVE_UP_MS 3600000
#define ROW_KIND "relay close"

typedef struct entry
{
	struct entry *next;
	uint64_t id;
	int64_t give_up;
	bool stored;
	bool anywhere;	 /* it is owed to all relays, once they are known */
	al_relay_t *own; /* the one that carries its audio, or NULL */
	bool owed[AL_RELAYS_MAX];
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

static void write_row(entry_t *entry, al_row_owner_t drop_of, bool put)
{
	AL_BUF(hex, 32);
	AL_BUF(data, 4 * AL_RELAY_URL_SIZE);
	AL_BUF(sql, 4096);

	al_buf_hex(&hex, entry->id);
	al_relays_field(&(al_fields_t){.out = &data}, &entry->own);
	al_state_write_drop(drop_of, ROW_KIND, al_buf_str(&hex), &sql);
	if(put)
		al_state_write_put(
				AL_OF_THIS_NODE, ROW_KIND, al_buf_str(&hex), &data, &sql);
	if(al_writer_add(&sql, 0) < 0)
		LM_WARN(AL_LOG_RELAY "its pending close cannot be written\n",
				entry->id);
}

static int add(const entry_t *wanted)
{
	entry_t *entry = shm_malloc(sizeof(*entry));

	if(!entry)
		return -1;
	*entry = *wanted;
	entry->give_up = al_now() + GIVE_UP_MS;
	al_stats_add(AL_STAT_RELAY_PENDING, 1);
	push(entry);
	return 0;
}

/* Deletes the session where that is owed, and tells whether nothing is left. A
 * relay that is found silent is not asked again. */
static bool repeat(entry_t *entry, bool silent[AL_RELAYS_MAX], bool last_time)
{
	bool to_all = entry->anywhere && al_relays_are_known();
	bool done = true;

	for(al_relay_t *relay = al_relays_next(NULL); relay;
			relay = al_relays_next(relay)) {
		int i = relay->index;

		if(!entry->owed[i] && !(to_all && relay->listed))
			continue;
		silent[i] =
				silent[i]
				|| !is_answer(al_relay_delete(relay, entry->id, AL_NG_ONCE));
		entry->owed[i] = silent[i] && !last_time;
		done = done && !entry->owed[i];
		if(silent[i] && last_time)
			give_up(relay, entry->id);
	}
	entry->anywhere = entry->anywhere && !to_all && !last_time;
	return done && !entry->anywhere;
}

/* Without memory for the entry, there is one more try, here and now. */
static void leave(entry_t *entry)
{
	if(entry->stored)
		write_row(entry, AL_OF_THIS_NODE, true);
	if(add(entry) < 0)
		(void)repeat(entry, (bool[AL_RELAYS_MAX]){false}, true);
}

void al_relay_backlog_add(const al_relay_t *relay, uint64_t id)
{
	entry_t entry = {.id = id};

	entry.owed[relay->index] = true;
	leave(&entry);
}

void al_relay_close(al_relay_session_t *session)
{
	entry_t entry = {.id = session->id, .own = session->relay};

	if(!session->open)
		return;
	entry.anywhere = session->anywhere && !al_relays_are_known();
	entry.stored = entry.anywhere;
	for(al_relay_t *relay = al_relays_next(NULL); relay;
			relay = al_relays_next(relay)) {
		al_ng_result_t result;

		if(relay != session->relay && !(session->anywhere && relay->listed))
			continue;
		result = al_relay_delete(relay, session->id, AL_NG_BRIEF);
		entry.owed[relay->index] = !is_answer(result);
		entry.stored = entry.stored || !is_answer(result);
		if(result == AL_NG_ERROR && relay == session->relay)
			LM_WARN(AL_LOG_RELAY
					"delete failed: the relay %s no longer has it\n",
					session->id, relay->url);
	}
	if(entry.stored)
		leave(&entry);
	session->open = false;
}

static entry_t read_row(al_str_t id, al_fields_t *fields)
{
	entry_t entry = {
			.id = al_id_from_hex(id), .stored = true, .anywhere = true};

	al_relays_field(fields, &entry.own);
	if(entry.own)
		entry.owed[entry.own->index] = true;
	return entry;
}

static int restore(al_str_t id, al_fields_t *fields, al_str_t cause)
{
	entry_t entry = read_row(id, fields);

	(void)cause;
	return add(&entry);
}

static int take_over(al_str_t id, al_fields_t *fields, al_str_t cause)
{
	entry_t entry = read_row(id, fields);

	(void)cause;
	write_row(&entry, AL_OF_ANY_NODE, true);
	return add(&entry);
}

int al_relay_backlog_load(al_row_owner_t owner)
{
	if(!al_settings.relayed)
		return 0;
	return al_state_load(
			owner, ROW_KIND, owner == AL_OF_THIS_NODE ? restore : take_over);
}

void al_relay_backlog_work(void)
{
	bool silent[AL_RELAYS_MAX] = {false};

	for(al_relay_t *relay = al_relays_next(NULL); relay;
			relay = al_relays_next(relay))
		if(relay->silences || relay->refuses)
			silent[relay->index] = !is_answer(al_ng_ping(relay, AL_NG_ONCE));
	for(entry_t *entry = take_all(), *next; entry; entry = next) {
		next = entry->next;
		if(!repeat(entry, silent, al_now() >= entry->give_up)) {
			push(entry);
			continue;
		}
		if(entry->stored)
			write_row(entry, AL_OF_THIS_NODE, false);
		al_stats_add(AL_STAT_RELAY_PENDING, -1);
		shm_free(entry);
	}
}
