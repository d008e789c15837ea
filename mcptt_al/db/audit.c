/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "core/dprint.h"

#include "../base/settings.h"
#include "../base/table.h"
#include "../util/clock.h"
#include "audit.h"
#include "log.h"
#include "writer.h"

#define TEXTS_SIZE 8192

const char *const al_audit_columns[AL_AUDIT_COLUMNS] = {"seq", "id", "node",
		"kind", "type", "listening", "listened_to", "origin", "began",
		"answered", "ended", "cause", "ended_by", "status", "warning",
		"listening_device", "listened_to_device", "audio_to", "permit",
		"reason", "authoriser", "reference"};

/* The values that one write sets. Its statement and its event are both made
 * from them, so the two cannot differ. */
typedef struct change
{
	uint64_t id;
	int count;
	struct
	{
		const char *name;
		al_str_t text; /* s is NULL for a number */
		int64_t number;
	} cell[AL_AUDIT_COLUMNS];
	al_buf_t texts;
	char space[TEXTS_SIZE];
} change_t;

static void begin_change(change_t *change, uint64_t id)
{
	change->id = id;
	change->count = 0;
	change->texts = al_buf(change->space, sizeof(change->space));
}

static void set_number(
		change_t *change, al_audit_column_t column, int64_t value)
{
	change->cell[change->count].name = al_audit_columns[column];
	change->cell[change->count].text = AL_STR_NONE;
	change->cell[change->count++].number = value;
}

static void set_utf8(change_t *change, al_audit_column_t column, al_str_t text)
{
	change->cell[change->count].name = al_audit_columns[column];
	change->cell[change->count++].text = text.len > 0 ? text : AL_STR("");
}

/* A peer's text is stored as al_sql_text would have it. */
static void set_text(change_t *change, al_audit_column_t column, al_str_t text)
{
	al_buf_t *texts = &change->texts;
	int start = texts->len;

	al_buf_add(texts, text);
	for(char *at = texts->s + start; at < texts->s + texts->len; at++)
		if(*at < ' ' || *at > '~' || *at == '\\')
			*at = '?';
	set_utf8(change, column, al_str_skip(al_buf_str(texts), start));
}

static void set_if_known(
		change_t *change, al_audit_column_t column, al_str_t text)
{
	if(text.len > 0)
		set_text(change, column, text);
}

static void set_devices(change_t *change, const al_summary_t *call)
{
	set_if_known(change, AL_AUDIT_LISTENING_DEVICE, call->listening_device);
	set_if_known(change, AL_AUDIT_LISTENED_TO_DEVICE, call->listened_to_device);
	set_if_known(change, AL_AUDIT_AUDIO_TO, call->audio_to);
}

static void set_permit(change_t *change, const al_permit_note_t *permit)
{
	AL_BUF(id, 32);

	if(!permit->id)
		return;
	al_buf_hex(&id, permit->id);
	set_text(change, AL_AUDIT_PERMIT, al_buf_str(&id));
	set_utf8(change, AL_AUDIT_REASON, permit->reason);
	set_utf8(change, AL_AUDIT_AUTHORISER, permit->authoriser);
	set_utf8(change, AL_AUDIT_REFERENCE, permit->reference);
}

static void set_verdict(change_t *change, const al_verdict_t *verdict)
{
	set_number(change, AL_AUDIT_STATUS, verdict->status);
	set_text(change, AL_AUDIT_WARNING, al_str(verdict->text));
}

static void begin_record(change_t *change, const char *kind,
		const al_summary_t *call, int64_t began)
{
	begin_change(change, call->id ? call->id : al_random());
	set_text(change, AL_AUDIT_NODE, al_str(al_settings.node));
	set_text(change, AL_AUDIT_KIND, al_str(kind));
	set_text(change, AL_AUDIT_TYPE, al_str(al_type_name(call->type)));
	set_text(change, AL_AUDIT_LISTENING, al_summary_listener(call));
	set_text(change, AL_AUDIT_LISTENED_TO, al_summary_talker(call));
	set_text(change, AL_AUDIT_ORIGIN, call->origin);
	set_number(change, AL_AUDIT_BEGAN, began);
	set_devices(change, call);
	set_permit(change, &call->permit);
}

static void write_value(const change_t *change, int index, al_buf_t *sql)
{
	if(change->cell[index].text.s)
		al_sql_utf8(sql, change->cell[index].text);
	else
		al_buf_number(sql, (uint64_t)change->cell[index].number);
}

static void write_insert(const change_t *change, al_buf_t *sql)
{
	al_buf_put(sql, "INSERT INTO mcptt_al_audit (id");
	for(int i = 0; i < change->count; i++) {
		al_buf_put(sql, ", ");
		al_buf_put(sql, change->cell[i].name);
	}
	al_buf_put(sql, ") VALUES ('");
	al_buf_hex(sql, change->id);
	al_buf_char(sql, '\'');
	for(int i = 0; i < change->count; i++) {
		al_buf_put(sql, ", ");
		write_value(change, i, sql);
	}
	al_buf_put(sql, ") ON CONFLICT (id) DO NOTHING;\n");
}

/* Writes the condition that the record is that one, and is still open. */
static void write_if_open(uint64_t id, al_buf_t *sql)
{
	al_buf_put(sql, " WHERE id = '");
	al_buf_hex(sql, id);
	al_buf_put(sql, "' AND ended = 0");
}

static void write_update(const change_t *change, al_buf_t *sql)
{
	al_buf_put(sql, "UPDATE mcptt_al_audit SET ");
	for(int i = 0; i < change->count; i++) {
		al_buf_put(sql, i ? ", " : "");
		al_buf_put(sql, change->cell[i].name);
		al_buf_put(sql, " = ");
		write_value(change, i, sql);
	}
	write_if_open(change->id, sql);
	al_buf_put(sql, ";\n");
}

static void begin_event(const char *kind, const change_t *change, al_buf_t *sql)
{
	al_log_begin_record(sql, kind, change->id);
	al_log_name(sql, "set");
	al_buf_char(sql, '{');
	for(int i = 0; i < change->count; i++)
		if(change->cell[i].text.s)
			al_log_text(sql, change->cell[i].name, change->cell[i].text);
		else
			al_log_number(sql, change->cell[i].name, change->cell[i].number);
	al_buf_char(sql, '}');
	sql->full = sql->full || change->texts.full;
}

static void write_event(const char *kind, const change_t *change, al_buf_t *sql)
{
	begin_event(kind, change, sql);
	al_log_end(sql);
}

void al_audit_write_begun(const al_summary_t *call, al_buf_t *sql)
{
	change_t change;

	begin_record(&change, "call", call, al_wall_clock());
	write_insert(&change, sql);
	write_event("begin", &change, sql);
}

void al_audit_write_answered(const al_summary_t *call, al_buf_t *sql)
{
	change_t change;

	begin_change(&change, call->id);
	set_number(&change, AL_AUDIT_ANSWERED, al_wall_clock());
	set_number(&change, AL_AUDIT_STATUS, 200);
	set_devices(&change, call);
	write_update(&change, sql);
	write_event("answer", &change, sql);
}

void al_audit_write_moved(
		uint64_t id, bool talker, const al_endpoint_t *to, al_buf_t *sql)
{
	AL_BUF(address, 128);

	al_endpoint_write(&address, to);
	if(!talker) {
		al_buf_printf(sql,
				"UPDATE mcptt_al_audit SET audio_to = trim(audio_to || ' %s')",
				address.s);
		write_if_open(id, sql);
		al_buf_printf(sql, " AND ' ' || audio_to || ' ' NOT LIKE '%% %s %%';\n",
				address.s);
	}
	al_log_begin_record(sql, "move", id);
	al_log_text(sql, "party", al_str(talker ? "talker" : "listener"));
	al_log_text(sql, "to", al_buf_str(&address));
	al_log_end(sql);
}

void al_audit_write_again(
		const al_summary_t *call, int64_t began, bool answered, al_buf_t *sql)
{
	change_t change;

	begin_record(&change, "call", call, began);
	write_insert(&change, sql);
	if(answered) {
		al_buf_put(sql,
				"UPDATE mcptt_al_audit SET answered = began, status = 200");
		write_if_open(call->id, sql);
		al_buf_put(sql, " AND answered = 0;\n");
	}
	begin_event("restore", &change, sql);
	al_log_number(sql, "answered", answered);
	al_log_end(sql);
}

static al_str_t ended_by(const al_summary_t *call)
{
	switch(call->cause) {
		case AL_CAUSE_LISTENER:
			return al_summary_listener(call);
		case AL_CAUSE_TALKER:
		case AL_CAUSE_CALL_BY_TALKER:
			return al_summary_talker(call);
		case AL_CAUSE_CALL_TO_TALKER:
			return call->preempted_by.len > 0 ? call->preempted_by
											  : AL_STR("server");
		case AL_CAUSE_CANCELLED:
			return call->caller;
		case AL_CAUSE_REFUSED:
			return call->callee;
		case AL_CAUSE_ADMINISTRATOR:
			return AL_STR("administrator");
		default:
			return AL_STR("server");
	}
}

void al_audit_write_ended(const al_summary_t *call, al_buf_t *sql)
{
	change_t change;

	begin_change(&change, call->id);
	set_number(&change, AL_AUDIT_ENDED, al_wall_clock());
	set_text(&change, AL_AUDIT_CAUSE, al_str(al_cause_name(call->cause)));
	set_text(&change, AL_AUDIT_ENDED_BY, ended_by(call));
	if(call->verdict)
		set_verdict(&change, call->verdict);
	write_update(&change, sql);
	write_event("end", &change, sql);
}

void al_audit_write_refusal(const al_summary_t *refused, int64_t began,
		int64_t ended, al_buf_t *sql)
{
	change_t change;

	begin_record(&change, "refusal", refused, began);
	set_number(&change, AL_AUDIT_ENDED, ended);
	set_text(&change, AL_AUDIT_CAUSE, al_str(al_cause_name(AL_CAUSE_REFUSED)));
	set_verdict(&change, refused->verdict);
	write_insert(&change, sql);
	write_event("refusal", &change, sql);
}

void al_audit_log_release(
		uint64_t id, int calls, al_str_t listener, al_str_t talker)
{
	AL_BUF(sql, AL_LOG_EVENT_SIZE + 12 * AL_ID_MAX);

	al_log_begin_record(&sql, "release", id);
	al_log_actor(&sql);
	al_log_text(&sql, "listening", listener);
	al_log_text(&sql, "listened_to", talker);
	if(!id)
		al_log_number(&sql, "calls", calls);
	al_log_end(&sql);
	if(al_writer_add(&sql, 0) < 0)
		LM_ERR("a release cannot be logged: out of memory\n");
}
