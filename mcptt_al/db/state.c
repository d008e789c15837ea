/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "core/dprint.h"

#include "db.h"
#include "state.h"

/* The drivers hold a whole result in private memory. */
#define PAGE_ROWS 50

typedef struct loading
{
	const char *kind;
	al_restore_f *restore;
	char last[2 * AL_STATE_ID_MAX + 3]; /* as a literal */
	int rows;
	bool failed;
} loading_t;

/* Writes what follows "node" in a condition. */
static void write_owner(al_row_owner_t owner, al_buf_t *sql)
{
	if(owner == AL_OF_ANY_NODE)
		al_buf_put(sql, " IN (SELECT node FROM mcptt_al_nodes)");
	else if(owner == AL_OF_LOST_NODES)
		al_buf_printf(sql,
				" IN (SELECT node FROM mcptt_al_nodes WHERE heir = %s)",
				al_sql_node());
	else
		al_buf_printf(sql, " = %s",
				owner == AL_OF_ALL_NODES ? AL_SQL_ALL_NODES : al_sql_node());
}

void al_state_write_put_by(int64_t deadline, al_row_owner_t owner,
		const char *kind, al_str_t id, const al_buf_t *data, al_buf_t *sql)
{
	al_buf_printf(sql,
			"INSERT INTO mcptt_al_state (node, kind, id, data) %s%s, '%s', ",
			deadline ? "SELECT " : "VALUES (",
			owner == AL_OF_ALL_NODES ? AL_SQL_ALL_NODES : al_sql_node(), kind);
	al_sql_text(sql, id);
	al_buf_put(sql, ", '");
	al_buf_add(sql, al_buf_str(data));
	if(deadline)
		al_buf_printf(sql,
				"' WHERE " AL_SQL_MS("clock_timestamp()") " < %" PRId64,
				deadline);
	else
		al_buf_put(sql, "')");
	al_buf_put(sql, " ON CONFLICT (node, kind, id) DO UPDATE SET data = "
					"excluded.data;\n");
	sql->full = sql->full || data->full;
}

void al_state_write_put(al_row_owner_t owner, const char *kind, al_str_t id,
		const al_buf_t *data, al_buf_t *sql)
{
	al_state_write_put_by(0, owner, kind, id, data, sql);
}

static void write_row(
		al_row_owner_t owner, const char *kind, al_str_t id, al_buf_t *sql)
{
	al_buf_put(sql, " FROM mcptt_al_state WHERE node");
	write_owner(owner, sql);
	al_buf_printf(sql, " AND kind = '%s' AND id = ", kind);
	al_sql_text(sql, id);
}

void al_state_write_drop(
		al_row_owner_t owner, const char *kind, al_str_t id, al_buf_t *sql)
{
	al_buf_put(sql, "DELETE");
	write_row(owner, kind, id, sql);
	al_buf_put(sql, ";\n");
}

static void write_row_if(al_row_owner_t owner, const char *kind, al_str_t id,
		const char *field, int64_t value, al_buf_t *sql)
{
	al_buf_put(sql, " WHERE seq IN (SELECT seq");
	write_row(owner, kind, id, sql);
	al_buf_printf(
			sql, " AND data || '&' LIKE '%%&%s=%" PRId64 "&%%'", field, value);
}

/* Locked rows are skipped, as nodes that waited for them could deadlock. */
void al_state_write_drop_if(al_row_owner_t owner, const char *kind, al_str_t id,
		const char *field, int64_t value, al_buf_t *sql)
{
	al_buf_put(sql, "DELETE FROM mcptt_al_state");
	write_row_if(owner, kind, id, field, value, sql);
	al_buf_put(sql,
			owner == AL_OF_ALL_NODES ? " FOR UPDATE SKIP LOCKED);\n" : ");\n");
}

void al_state_write_amend(al_row_owner_t owner, const char *kind, al_str_t id,
		const char *field, int64_t value, const al_buf_t *data, al_buf_t *sql)
{
	if(data)
		al_buf_printf(sql, "UPDATE mcptt_al_state SET data = '%s'", data->s);
	else
		al_buf_put(sql, "DELETE FROM mcptt_al_state");
	write_row_if(owner, kind, id, field, value, sql);
	al_buf_put(sql, owner == AL_OF_ALL_NODES ? " FOR UPDATE);\n" : ");\n");
	sql->full = sql->full || (data && data->full);
}

int al_state_has(al_row_owner_t owner, const char *kind, al_str_t id)
{
	uint64_t count;
	AL_BUF(sql, 2048);

	al_buf_put(&sql, "SELECT count(*)");
	write_row(owner, kind, id, &sql);
	return al_db_number(sql.s, &count) < 0 ? -1 : count > 0;
}

static const char *cause_of_failure(
		const al_fields_t *fields, const al_buf_t *id)
{
	if(fields->locked)
		return "it needs the storage_secret that it was written with";
	return fields->failed || id->full ? "it is damaged; delete that row"
									  : "out of shared memory";
}

static void take_row(void *context, const al_str_t *row)
{
	loading_t *loading = context;
	al_buf_t last = al_buf(loading->last, sizeof(loading->last));
	AL_BUF(space, AL_STATE_SIZE);
	al_fields_t fields = {.text = row[1], .space = &space};

	loading->rows++;
	al_sql_text(&last, row[0]);
	if(loading->failed)
		return;
	loading->failed =
			last.full || loading->restore(row[0], &fields, row[2]) < 0;
	if(loading->failed)
		LM_ERR("the %s %s in mcptt_al_state cannot be restored: %s\n",
				loading->kind, last.s, cause_of_failure(&fields, &last));
}

int al_state_load(al_row_owner_t owner, const char *kind, al_restore_f *restore)
{
	loading_t loading = {.kind = kind, .restore = restore, .last = "''"};

	do {
		AL_BUF(sql, 2048);

		al_buf_put(&sql,
				"SELECT s.id, s.data, a.cause FROM mcptt_al_state AS s LEFT "
				"JOIN mcptt_al_audit AS a ON a.id = s.id WHERE s.node");
		write_owner(owner, &sql);
		al_buf_printf(&sql,
				" AND s.kind = '%s' AND s.id > %s ORDER BY s.id LIMIT %d", kind,
				loading.last, PAGE_ROWS);
		loading.rows = 0;
		if(al_db_query(al_buf_str(&sql), take_row, &loading) < 0) {
			LM_ERR("parameter db_url: mcptt_al_state cannot be read\n");
			return -1;
		}
	} while(loading.rows == PAGE_ROWS && !loading.failed);
	return loading.failed ? -1 : 0;
}
