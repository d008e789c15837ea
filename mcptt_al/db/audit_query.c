/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "../util/clock.h"
#include "audit.h"
#include "audit_query.h"

#define SQL_SIZE 8192
/* A day more than the highest max_duration. */
#define LONGEST_CALL_MS (INT64_C(8) * 86400000)

static void write_equal(const char *column, al_str_t value, al_buf_t *sql)
{
	if(value.len == 0)
		return;
	al_buf_printf(sql, "%s = ", column);
	al_sql_text(sql, value);
	al_buf_put(sql, " AND ");
}

/* `party` is the column that has the user, if there is one. With a user, the
 * kind is hidden from the planner, which might otherwise take its index. */
static void write_condition(
		const al_audit_query_t *query, const char *party, al_buf_t *sql)
{
	al_buf_put(sql, " FROM mcptt_al_audit WHERE ");
	write_equal(party, query->user, sql);
	write_equal(query->user.len > 0 ? "kind || ''" : "kind", query->kind, sql);
	write_equal("id", query->id, sql);
	/* That record may have been purged since. */
	if(query->after)
		al_buf_printf(sql,
				"(began, seq) %2$c (COALESCE((SELECT began FROM mcptt_al_audit "
				"WHERE seq <= %1$" PRIu64
				" ORDER BY seq DESC LIMIT 1), 0), %1$" PRIu64 ") AND ",
				query->after, query->newest_first ? '<' : '>');
	if(query->until)
		al_buf_printf(sql, "began < %" PRId64 " AND ", query->until);
	al_buf_printf(sql, "began >= %" PRId64, query->since);
}

static void write_order(const al_audit_query_t *query, al_buf_t *sql)
{
	al_buf_printf(sql, " ORDER BY began%1$s, seq%1$s LIMIT %2$d",
			query->newest_first ? " DESC" : "", query->limit);
}

/* Splits the query into one or two, each of which runs along one index. */
static int split(const al_audit_query_t *query, al_audit_query_t parts[2],
		const char *parties[2])
{
	parts[0] = parts[1] = *query;
	parties[0] =
			al_str_is(query->role, "listened_to") ? "listened_to" : "listening";
	parties[1] = "listened_to";
	if(query->user.len > 0)
		return query->role.len > 0 ? 1 : 2;
	if(query->kind.len > 0 || query->id.len > 0)
		return 1;
	parts[0].kind = AL_STR("call");
	parts[1].kind = AL_STR("refusal");
	return 2;
}

int al_audit_find(
		const al_audit_query_t *query, al_row_f *take_row, void *context)
{
	al_audit_query_t parts[2];
	const char *parties[2];
	int count = split(query, parts, parties);
	AL_BUF(sql, SQL_SIZE);

	for(int i = 0; i < AL_AUDIT_COLUMNS; i++)
		al_buf_printf(&sql, "%s%s", i ? ", " : "SELECT ", al_audit_columns[i]);
	al_buf_put(&sql, " FROM mcptt_al_audit WHERE seq IN (");
	for(int i = 0; i < count; i++) {
		al_buf_printf(
				&sql, "%sSELECT seq FROM (SELECT seq", i ? " UNION " : "");
		write_condition(&parts[i], parties[i], &sql);
		write_order(query, &sql);
		al_buf_put(&sql, ") AS page");
	}
	al_buf_char(&sql, ')');
	write_order(query, &sql);
	return sql.full ? -1 : al_db_query(al_buf_str(&sql), take_row, context);
}

int al_audit_count(const al_audit_query_t *query, uint64_t *count)
{
	al_audit_query_t parts[2];
	const char *parties[2];
	int part_count = split(query, parts, parties);
	/* Older records are counted from the index alone, which is far quicker. */
	bool may_still_run =
			!query->until || query->until > al_wall_clock() - LONGEST_CALL_MS;
	AL_BUF(sql, SQL_SIZE);

	al_buf_put(&sql, "SELECT count(*) FROM (");
	for(int i = 0; i < part_count; i++) {
		al_buf_put(&sql, i ? " UNION SELECT seq" : "SELECT seq");
		write_condition(&parts[i], parties[i], &sql);
		if(may_still_run)
			al_buf_put(&sql, " AND ended > 0");
	}
	al_buf_put(&sql, ") AS found");
	return sql.full ? -1 : al_db_number(sql.s, count);
}
