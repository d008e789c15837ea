/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../base/table.h"
#include "../util/clock.h"
#include "audit.h"
#include "writer.h"

#define DAY_MS 86400000
#define SQL_SIZE 4096
/* A burst of this many seconds' worth of refusals is recorded whole. */
#define BURST_SECONDS 100
#define PRUNE_INTERVAL_MS 60000
#define TALLY_INTERVAL_MS 10000
/* Rows removed at a time, so that calls never wait long behind it. */
#define PRUNE_LIMIT 2000
#define PRUNE_PAUSE_MS 1000

const char *const al_audit_columns[AL_AUDIT_COLUMNS] = {"seq", "id", "node",
		"kind", "type", "listening", "listened_to", "origin", "began",
		"answered", "ended", "cause", "ended_by", "status", "warning"};

static struct
{
	gen_lock_t lock;
	al_bucket_t allowance;
	long left_out;
	int64_t left_out_since;
	long recorded;
} * refusals;

int al_audit_init(void)
{
	refusals = shm_mallocxz(sizeof(*refusals));
	if(!refusals || !lock_init(&refusals->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	return 0;
}

static void write_insert(const char *kind, const al_summary_t *call,
		int64_t began, int64_t ended, al_buf_t *sql)
{
	const al_verdict_t *verdict = call->verdict;

	al_buf_printf(sql,
			"INSERT INTO mcptt_al_audit (id, node, kind, type, began, ended, "
			"status, cause, listening, listened_to, origin, warning) VALUES "
			"('%016" PRIx64 "', %s, '%s', '%s', %" PRId64 ", %" PRId64
			", %d, '%s', ",
			call->id ? call->id : al_random(), al_sql_node(), kind,
			al_type_name(call->type), began, ended,
			verdict ? verdict->status : 0,
			verdict ? al_cause_name(AL_CAUSE_REFUSED) : "");
	al_sql_text(sql, al_summary_listener(call));
	al_buf_put(sql, ", ");
	al_sql_text(sql, al_summary_talker(call));
	al_buf_put(sql, ", ");
	al_sql_text(sql, call->origin);
	al_buf_put(sql, ", ");
	al_sql_text(sql, al_str(verdict ? verdict->text : ""));
	al_buf_put(sql, ") ON CONFLICT (id) DO NOTHING;\n");
}

void al_audit_write_begun(const al_summary_t *call, al_buf_t *sql)
{
	write_insert("call", call, al_wall_clock(), 0, sql);
}

void al_audit_write_answered(uint64_t id, al_buf_t *sql)
{
	al_buf_printf(sql,
			"UPDATE mcptt_al_audit SET answered = %" PRId64
			", status = 200 WHERE id = '%016" PRIx64 "' AND ended = 0;\n",
			al_wall_clock(), id);
}

void al_audit_write_again(
		const al_summary_t *call, int64_t began, bool answered, al_buf_t *sql)
{
	write_insert("call", call, began, 0, sql);
	if(answered)
		al_buf_printf(sql,
				"UPDATE mcptt_al_audit SET answered = began, status = 200 "
				"WHERE id = '%016" PRIx64 "' AND answered = 0 AND ended = 0;\n",
				call->id);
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
	al_buf_printf(sql,
			"UPDATE mcptt_al_audit SET ended = %" PRId64
			", cause = '%s', ended_by = ",
			al_wall_clock(), al_cause_name(call->cause));
	al_sql_text(sql, ended_by(call));
	if(call->verdict) {
		al_buf_printf(sql, ", status = %d, warning = ", call->verdict->status);
		al_sql_text(sql, al_str(call->verdict->text));
	}
	al_buf_printf(
			sql, " WHERE id = '%016" PRIx64 "' AND ended = 0;\n", call->id);
}

static void leave_out(long count, int64_t since)
{
	lock_get(&refusals->lock);
	if(refusals->left_out == 0 || since < refusals->left_out_since)
		refusals->left_out_since = since;
	refusals->left_out += count;
	lock_release(&refusals->lock);
}

void al_audit_refusal(const al_summary_t *refused)
{
	int rate = al_settings.audit_refusal_rate;
	int64_t now = al_wall_clock();
	bool allowed = !al_writer_is_behind();
	AL_BUF(sql, SQL_SIZE);

	lock_get(&refusals->lock);
	allowed =
			allowed
			&& al_bucket_take(&refusals->allowance, rate, rate * BURST_SECONDS);
	refusals->recorded += allowed;
	lock_release(&refusals->lock);
	if(allowed)
		write_insert("refusal", refused, now, now, &sql);
	if(!allowed || al_writer_add(&sql, 0) < 0) {
		al_stats_add(AL_STAT_AUDIT_LEFT_OUT, 1);
		leave_out(1, now);
	}
}

static void record_tally(void)
{
	al_verdict_t verdict = {0};
	al_buf_t text = al_buf(verdict.text, sizeof(verdict.text));
	int64_t since;
	long count;
	AL_BUF(sql, SQL_SIZE);

	lock_get(&refusals->lock);
	count = refusals->left_out;
	since = refusals->left_out_since;
	refusals->left_out = 0;
	lock_release(&refusals->lock);
	if(count == 0)
		return;
	al_buf_printf(&text, "%ld more refusals, too many to record", count);
	write_insert("refusal", &(al_summary_t){.verdict = &verdict}, since,
			al_wall_clock(), &sql);
	if(al_writer_add(&sql, 0) < 0)
		leave_out(count, since);
}

/* Returns whether it has removed something, and so may have more to remove. */
static bool prune(const char *selection)
{
	uint64_t count;
	AL_BUF(sql, SQL_SIZE);

	al_buf_printf(&sql, "SELECT count(*) FROM (%s LIMIT 1) AS due", selection);
	if(al_db_number(sql.s, &count) < 0 || count == 0)
		return false;
	sql = al_buf(sql.s, sql.size);
	al_buf_printf(&sql,
			"DELETE FROM mcptt_al_audit WHERE seq IN (%s LIMIT %d);\n",
			selection, PRUNE_LIMIT);
	return al_db_transact(sql.s) == 0;
}

static bool prune_old(void)
{
	AL_BUF(selection, 256);

	if(al_settings.audit_retention == 0)
		return false;
	al_buf_printf(&selection,
			"SELECT seq FROM mcptt_al_audit WHERE began < %1$" PRId64
			" AND ended > 0 AND ended < %1$" PRId64,
			al_wall_clock() - (int64_t)al_settings.audit_retention * DAY_MS);
	return prune(selection.s);
}

static bool prune_refusals(void)
{
	static long recorded_before = -1;
	long recorded = refusals->recorded;
	AL_BUF(selection, 512);

	if(recorded == recorded_before)
		return false;
	al_buf_printf(&selection,
			"SELECT seq FROM mcptt_al_audit WHERE kind = 'refusal' AND seq <= "
			"(SELECT seq FROM mcptt_al_audit WHERE kind = 'refusal' "
			"ORDER BY seq DESC LIMIT 1 OFFSET %d) ORDER BY seq",
			al_settings.audit_max_refusals);
	if(prune(selection.s))
		return true;
	recorded_before = recorded;
	return false;
}

int al_audit_maintain(void)
{
	static int64_t tally_due = 1;
	static int64_t prune_due = 1;
	int64_t now = al_now();

	if(al_writer_is_failing())
		return PRUNE_PAUSE_MS;
	if(al_deadline_take(&tally_due, now)) {
		record_tally();
		tally_due = now + TALLY_INTERVAL_MS;
	}
	if(al_deadline_take(&prune_due, now))
		prune_due =
				prune_old() || prune_refusals() ? now : now + PRUNE_INTERVAL_MS;
	return prune_due == now ? PRUNE_PAUSE_MS
							: (int)(al_earlier(tally_due, prune_due) - now);
}

/* Writes a selection that one index serves, however large the table. */
static void write_page(
		const al_audit_query_t *query, const char *party, al_buf_t *sql)
{
	al_buf_put(sql, "SELECT seq FROM (SELECT seq FROM mcptt_al_audit WHERE ");
	if(party) {
		al_buf_printf(sql, "%s = ", party);
		al_sql_text(sql, query->user);
		al_buf_put(sql, " AND ");
	}
	/* That record may have been pruned since. */
	if(query->after)
		al_buf_printf(sql,
				"(began, seq) > (COALESCE((SELECT began FROM mcptt_al_audit "
				"WHERE seq <= %1$" PRIu64
				" ORDER BY seq DESC LIMIT 1), 0), %1$" PRIu64 ") AND ",
				query->after);
	al_buf_printf(sql,
			"began >= %" PRId64 " ORDER BY began, seq LIMIT %d) AS page",
			query->since, query->limit);
}

int al_audit_find(
		const al_audit_query_t *query, al_row_f *take_row, void *context)
{
	AL_BUF(sql, SQL_SIZE);

	for(int i = 0; i < AL_AUDIT_COLUMNS; i++)
		al_buf_printf(&sql, "%s%s", i ? ", " : "SELECT ", al_audit_columns[i]);
	al_buf_put(&sql, " FROM mcptt_al_audit WHERE seq IN (");
	write_page(query, query->user.len > 0 ? "listening" : NULL, &sql);
	if(query->user.len > 0) {
		al_buf_put(&sql, " UNION ");
		write_page(query, "listened_to", &sql);
	}
	al_buf_printf(&sql, ") ORDER BY began, seq LIMIT %d", query->limit);
	return sql.full ? -1 : al_db_query(al_buf_str(&sql), take_row, context);
}
