/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <sys/random.h>

#include "../crypto/merkle.h"
#include "../util/clock.h"
#include "../wire/json.h"
#include "log.h"

/* In the buffer an event is "at kind record content" between two NULs, which
 * neither our SQL nor our JSON can hold. */

#define SALT_SIZE 16

static char actor[AL_LOG_ACTOR_MAX + 1];

void al_log_act_for(al_str_t name)
{
	al_buf_t copy = al_buf(actor, sizeof(actor));

	al_buf_add(&copy, name);
}

void al_log_begin_record(al_buf_t *sql, const char *kind, uint64_t id)
{
	al_hash_t salt = {{0}};
	AL_BUF(record, 32);

	/* The generator of GnuTLS crashes beside the tls module of Kamailio 6.0. */
	if(getrandom(salt.bytes, SALT_SIZE, 0) != SALT_SIZE)
		sql->full = true;
	if(id)
		al_buf_hex(&record, id);
	al_buf_char(sql, '\0');
	al_buf_number(sql, (uint64_t)al_wall_clock());
	al_buf_printf(sql, " %s %s {\"salt\":\"", kind, record.s);
	al_hash_write(sql, &salt, SALT_SIZE);
	al_buf_char(sql, '"');
	if(id)
		al_log_text(sql, "record", al_buf_str(&record));
}

void al_log_actor(al_buf_t *sql)
{
	if(actor[0])
		al_log_text(sql, "by", al_str(actor));
}

void al_log_begin(al_buf_t *sql, const char *kind)
{
	al_log_begin_record(sql, kind, 0);
	al_log_actor(sql);
}

void al_log_name(al_buf_t *sql, const char *name)
{
	if(sql->len > 0 && sql->s[sql->len - 1] != '{')
		al_buf_char(sql, ',');
	al_json_text(sql, al_str(name));
	al_buf_char(sql, ':');
}

void al_log_text(al_buf_t *sql, const char *name, al_str_t value)
{
	al_log_name(sql, name);
	al_json_text(sql, value);
}

void al_log_number(al_buf_t *sql, const char *name, int64_t value)
{
	al_log_name(sql, name);
	if(value < 0)
		al_buf_char(sql, '-');
	al_buf_number(sql, value < 0 ? -(uint64_t)value : (uint64_t)value);
}

void al_log_end(al_buf_t *sql)
{
	al_buf_char(sql, '\0');
}

bool al_log_take(al_str_t *rest, al_str_t *statements, al_log_event_t *event)
{
	*statements = al_str_cut(rest, '\0');
	if(rest->len == 0)
		return false;
	event->content = al_str_cut(rest, '\0');
	event->at = al_str_cut(&event->content, ' ');
	event->kind = al_str_cut(&event->content, ' ');
	event->record = al_str_cut(&event->content, ' ');
	return true;
}
