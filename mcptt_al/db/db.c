/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "core/dprint.h"
#include "core/sr_module.h"
#include "lib/srdb1/db.h"

#include "../base/settings.h"
#include "../base/table.h"
#include "../sip/message.h"
#include "../util/utf8.h"
#include "db.h"
#include "sqlite.h"

static db_func_t driver;
static db1_con_t *connection;
static bool is_sqlite;
static char node[2 * AL_ID_MAX + 3];

/* This avoids db_bind_mod, which before Kamailio 6.0 needs libsrdb1 linked. */
int al_db_bind(void)
{
	al_str_t rest = al_str(al_settings.db_url);
	al_str_t scheme = al_str_cut(&rest, ':');
	al_buf_t literal = al_buf(node, sizeof(node));
	db_bind_api_f bind;
	char *module;

	is_sqlite = al_str_is(scheme, "sqlite") && al_str_starts(rest, "///");
	if(!is_sqlite && !al_str_is(scheme, "postgres")) {
		LM_ERR("parameter db_url: it must begin with sqlite:/// or "
			   "postgres://\n");
		return -1;
	}
	module = is_sqlite ? "db_sqlite" : "db_postgres";
	bind = (db_bind_api_f)(void (*)(void))find_mod_export(
			module, "db_bind_api", 0, 0);
	if(!bind || bind(&driver) < 0) {
		LM_ERR("parameter db_url: load the module %s\n", module);
		return -1;
	}
	if(is_sqlite && al_sqlite_init(rest.s + 3) < 0)
		return -1;
	al_sql_text(&literal, al_str(al_settings.node));
	return 0;
}

bool al_db_is_sqlite(void)
{
	return is_sqlite;
}

static al_str_t value_text(const db_val_t *value, char *space, int size)
{
	al_buf_t number = al_buf(space, size);

	if(VAL_NULL(value))
		return AL_STR_NONE;
	switch(VAL_TYPE(value)) {
		case DB1_INT:
			al_buf_printf(&number, "%d", VAL_INT(value));
			return al_buf_str(&number);
		case DB1_BIGINT:
			al_buf_printf(&number, "%lld", VAL_BIGINT(value));
			return al_buf_str(&number);
		case DB1_STRING:
			return al_str(VAL_STRING(value));
		case DB1_STR:
		case DB1_BLOB:
			return al_plain_str(VAL_STR(value));
		default:
			return AL_STR_NONE;
	}
}

static int run(al_str_t sql, al_row_f *take_row, void *context)
{
	str text = al_kamailio_str(sql);
	db1_res_t *result = NULL;

	/* db_sqlite executes nothing unless it is asked for a result. */
	if(driver.raw_query(connection, &text, &result) < 0)
		return -1;
	for(int i = 0; result && take_row && i < RES_ROW_N(result); i++) {
		const db_val_t *values = ROW_VALUES(&RES_ROWS(result)[i]);
		al_str_t row[AL_DB_COLUMNS_MAX] = {{0}};
		char numbers[AL_DB_COLUMNS_MAX][24];

		for(int n = 0; n < RES_COL_N(result) && n < AL_DB_COLUMNS_MAX; n++)
			row[n] = value_text(&values[n], numbers[n], sizeof(numbers[n]));
		take_row(context, row);
	}
	if(result)
		driver.free_result(connection, result);
	return 0;
}

static int connect_once(void)
{
	str url = al_kamailio_str(al_str(al_settings.db_url));
	AL_BUF(sql, 64);

	if(connection)
		return 0;
	connection = driver.init(&url);
	if(!connection)
		return -1;
	al_buf_printf(&sql, "PRAGMA busy_timeout=%d", AL_SQLITE_WAIT_MS);
	return is_sqlite ? run(al_buf_str(&sql), NULL, NULL) : 0;
}

void al_db_close(void)
{
	if(connection)
		driver.close(connection);
	connection = NULL;
	al_sqlite_close();
}

/* After a failure the connection is made anew. */
static int checked(int result)
{
	if(result < 0)
		al_db_close();
	return result;
}

int al_db_query(al_str_t sql, al_row_f *take_row, void *context)
{
	return checked(connect_once() < 0 ? -1 : run(sql, take_row, context));
}

static void take_number(void *value, const al_str_t *row)
{
	(void)al_str_number(row[0], value);
}

int al_db_number(const char *sql, uint64_t *value)
{
	*value = 0;
	return al_db_query(al_str(sql), take_number, value);
}

/* PostgreSQL takes one string as one transaction. Between BEGIN and COMMIT the
 * driver could reconnect unseen, and lose the first half. */
int al_db_transact(const char *statements)
{
	return is_sqlite ? al_sqlite_transact(statements, NULL)
					 : al_db_query(al_str(statements), NULL, NULL);
}

static void take_rejection(void *rejection, const al_str_t *row)
{
	al_buf_add(rejection,
			al_str_head(row[0], row[0].len < 200 ? row[0].len : 200));
}

/* db_postgres does not pass the SQLSTATE on, so the server sorts the errors. No
 * text in the statements can know the tag that quotes them. */
int al_db_try(const char *statements, al_buf_t *rejection)
{
	AL_BUF(sql, AL_WRITE_ROOM + 1024);

	if(is_sqlite)
		return al_sqlite_transact(statements, rejection);
	al_buf_printf(&sql,
			"DO $q%1$" PRIx64 "$ BEGIN SET CONSTRAINTS ALL IMMEDIATE; %2$s"
			"EXCEPTION WHEN sequence_generator_limit_exceeded THEN RAISE; "
			"WHEN integrity_constraint_violation OR data_exception OR "
			"program_limit_exceeded OR raise_exception THEN PERFORM "
			"set_config('mcptt_al.rejection', SQLSTATE || ' ' || SQLERRM, "
			"true); END $q%1$" PRIx64 "$; "
			"SELECT current_setting('mcptt_al.rejection', true)",
			al_random(), statements);
	if(sql.full || al_db_query(al_buf_str(&sql), take_rejection, rejection) < 0)
		return -1;
	return rejection->len > 0 ? -1 : 0;
}

/* What a backslash means depends on the server's settings. */
static const al_byte_set_t bare = {
		[' ' ... '&'] = true, ['(' ... '['] = true, [']' ... '~'] = true};

void al_sql_text(al_buf_t *sql, al_str_t text)
{
	al_buf_char(sql, '\'');
	for(;;) {
		int len = al_str_span(text, bare);

		al_buf_add(sql, al_str_head(text, len));
		if(!text.s || len == text.len)
			break;
		al_buf_put(sql, text.s[len] == '\'' ? "''" : "?");
		text = al_str_skip(text, len + 1);
	}
	al_buf_char(sql, '\'');
}

void al_sql_utf8(al_buf_t *sql, al_str_t text)
{
	al_buf_put(sql, is_sqlite ? "'" : "E'");
	while(text.len > 0) {
		int len = al_str_span(text, bare);
		al_str_t rest = al_str_skip(text, len);
		uint32_t other = rest.len > 0 ? al_utf8_take(&rest) : ' ';

		al_buf_add(sql, al_str_head(text, other ? text.len - rest.len : len));
		if(!other)
			al_buf_char(sql, '?');
		else if(other == '\'' || (other == '\\' && !is_sqlite))
			al_buf_char(sql, (char)other);
		text = rest;
	}
	al_buf_char(sql, '\'');
}

const char *al_sql_node(void)
{
	return node;
}
