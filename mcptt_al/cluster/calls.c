/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The calls of the other nodes, as the database shows them. */

#include <inttypes.h>

#include "../call/call.h"
#include "../db/audit.h"
#include "../db/writer.h"
#include "../xcap/xcap.h"
#include "cluster.h"

#define SQL_SIZE 8192
#define CLAIM_PAUSE_MS 20
/* The end of the talker's last call may not have been committed yet. */
#define CLAIM_WAIT_MS 60
/* For another node to read its notifications, and end that call. */
#define DISPLACE_WAIT_MS 1000
/* The rows of one query must fit private memory. */
#define LIST_ROWS 1000

#define END_CALLS "INSERT INTO mcptt_al_mail (node, kind, subject) "
#define IS_OPEN "a.ended = 0"
#define IS_TALKERS_OWN IS_OPEN " AND a.type = 'local-init'"
#define OPEN_CALLS                                                          \
	"FROM mcptt_al_nodes AS n JOIN mcptt_al_state AS s ON s.node = n.node " \
	"AND s.kind = 'call' JOIN mcptt_al_audit AS a ON a.id = s.id "          \
	"WHERE a.ended = 0 AND n.node <> %s"

enum
{
	HELD,
	WON,
	HOLDER_SILENT,
	HOLDER_YIELDS
};

typedef struct talker_claim
{
	uint64_t call; /* 0 if it is past its claim */
	al_id_t talker;
	al_id_t listener;
	bool by_talker;
	bool has_talker;
	bool has_listener;
} talker_claim_t;

static void write_mail(const char *kind, al_str_t suffix, al_str_t talker,
		const char *condition, al_buf_t *sql)
{
	al_buf_printf(sql, END_CALLS "SELECT a.node, '%s', a.id || ", kind);
	al_sql_text(sql, suffix);
	al_buf_printf(sql,
			" FROM mcptt_al_talkers AS t JOIN mcptt_al_audit AS a ON a.id = "
			"t.call WHERE %s AND a.node <> %s AND t.talker = ",
			condition, al_sql_node());
	al_sql_text(sql, talker);
	al_buf_put(sql, ";\n");
}

static void write_preemption(al_str_t talker, al_cause_t cause, al_str_t sender,
		const char *condition, al_buf_t *sql)
{
	AL_BUF(suffix, 2 * AL_ID_MAX + 1);

	al_buf_printf(&suffix, " %.*s", AL_FMT(sender));
	if(cause == AL_CAUSE_CALL_TO_TALKER)
		write_mail(
				AL_NOTIFY_SENDER, al_buf_str(&suffix), talker, condition, sql);
	write_mail(al_cause_name(cause), AL_STR_NONE, talker, condition, sql);
}

/* Nothing is queued in an outage, as it could end a call that began later. */
void al_cluster_preempt(al_str_t talker, al_cause_t cause, al_str_t sender)
{
	AL_BUF(sql, SQL_SIZE);

	if(!al_node || al_writer_is_failing() || al_writer_is_behind())
		return;
	write_preemption(talker, cause, sender, IS_OPEN, &sql);
	(void)al_writer_add(&sql, 0);
}

static void read_claim(const al_alias_t *alias, void *context)
{
	const al_call_t *call = AL_OWNER(alias->actor, al_call_t, actor);
	al_claim_t claim = al_call_claim(call);
	talker_claim_t *wanted = context;

	if(call->state > AL_CALL_RECORDING)
		return;
	wanted->call = claim.call;
	wanted->by_talker = claim.by_talker;
	wanted->has_talker = claim.has_talker;
	al_id_set(&wanted->talker, claim.talker);
	wanted->has_listener = claim.has_listener;
	al_id_set(&wanted->listener, claim.listener);
}

/* A talker's row names their last call, and is free once that call's record is
 * closed or, if that write was set aside, its snapshot has gone. PostgreSQL
 * lets one of two nodes that race have it. */
static void write_claim(const talker_claim_t *wanted, al_buf_t *sql)
{
	const char *yields = wanted->by_talker ? IS_OPEN : IS_TALKERS_OWN;

	write_preemption(al_id_str(&wanted->talker),
			wanted->by_talker ? AL_CAUSE_CALL_BY_TALKER
							  : AL_CAUSE_CALL_TO_TALKER,
			al_id_str(&wanted->listener), yields, sql);
	al_buf_put(sql, "WITH ours AS (INSERT INTO mcptt_al_talkers AS t "
					"(talker, call, since) VALUES (");
	al_sql_text(sql, al_id_str(&wanted->talker));
	al_buf_printf(sql,
			", '%016" PRIx64 "', now()) ON CONFLICT (talker) DO UPDATE "
			"SET call = excluded.call, since = now() "
			"WHERE t.call = excluded.call OR EXISTS (SELECT 1 FROM "
			"mcptt_al_audit AS a WHERE id = t.call AND (ended > 0 OR NOT "
			"EXISTS "
			"(SELECT 1 FROM mcptt_al_state WHERE node = a.node AND kind = "
			"'call' AND id = a.id))) RETURNING 1) "
			"SELECT COALESCE((SELECT %d FROM ours), (SELECT CASE WHEN "
			"n.renewed < now() - interval '%d milliseconds' THEN %d WHEN %s "
			"THEN %d END FROM mcptt_al_talkers AS t JOIN mcptt_al_audit AS a "
			"ON a.id = t.call JOIN mcptt_al_nodes AS n ON n.node = a.node "
			"WHERE t.talker = ",
			wanted->call, WON, al_lease_silence_limit(), HOLDER_SILENT, yields,
			HOLDER_YIELDS);
	al_sql_text(sql, al_id_str(&wanted->talker));
	al_buf_printf(sql, "), %d)", HELD);
}

static al_refusal_t claim_talker(const talker_claim_t *wanted)
{
	int64_t began = al_now();
	uint64_t outcome;
	AL_BUF(sql, SQL_SIZE);

	write_claim(wanted, &sql);
	for(;;) {
		if(sql.full || al_db_number(sql.s, &outcome) < 0)
			return AL_REFUSE_CAPACITY;
		if(outcome == WON)
			return AL_ALLOWED;
		if(outcome == HOLDER_SILENT
				|| al_now() - began
						   >= (outcome == HOLDER_YIELDS || wanted->by_talker
										   ? DISPLACE_WAIT_MS
										   : CLAIM_WAIT_MS))
			return AL_REFUSE_CALLEE_TALKING;
		al_pause(CLAIM_PAUSE_MS);
	}
}

al_refusal_t al_cluster_claim(uint64_t call)
{
	al_refusal_t refusal = AL_ALLOWED;
	talker_claim_t wanted;

	if(!al_node)
		return AL_ALLOWED;
	wanted.call = 0;
	al_actor_visit(call, read_claim, &wanted);
	if(!wanted.call)
		return AL_ALLOWED;
	if(al_node_shortage())
		return AL_REFUSE_CAPACITY;
	if(wanted.has_talker)
		refusal = claim_talker(&wanted);
	/* 11.1.6.4.3: a listener who is a talker elsewhere ends that call. */
	if(refusal == AL_ALLOWED && (wanted.has_listener || !wanted.by_talker))
		al_cluster_preempt(al_id_str(&wanted.listener),
				wanted.by_talker ? AL_CAUSE_CALL_TO_TALKER
								 : AL_CAUSE_CALL_BY_TALKER,
				al_id_str(&wanted.talker));
	return refusal;
}

/* By its age a row cannot be newer than the records that this statement sees.
 */
void al_claims_prune(void)
{
	(void)al_db_transact(
			"DELETE FROM mcptt_al_talkers AS t WHERE since < now() - interval "
			"'1 minute' AND NOT EXISTS (SELECT 1 FROM mcptt_al_audit WHERE id "
			"= t.call AND ended = 0);\n");
}

/* Waiting for a database that is away would hold up the other commands. */
static bool is_out_of_reach(void)
{
	return al_node_shortage() || al_writer_is_failing();
}

/* The id and the triple, where there is one, are for the log. */
static int release_where(
		const char *condition, uint64_t id, const al_triple_t *triple)
{
	uint64_t count;
	AL_BUF(sql, SQL_SIZE);

	al_buf_printf(&sql,
			"WITH sent AS (" END_CALLS "SELECT n.node, '%s', a.id " OPEN_CALLS
			"%s RETURNING 1) SELECT count(*) FROM sent",
			al_cause_name(AL_CAUSE_ADMINISTRATOR), al_sql_node(), condition);
	if(sql.full || is_out_of_reach() || al_db_number(sql.s, &count) < 0)
		return -1;
	if(count > 0)
		al_audit_log_release(id, (int)count,
				triple ? al_id_str(&triple->first) : AL_STR_NONE,
				triple ? al_id_str(&triple->second) : AL_STR_NONE);
	return (int)count;
}

int al_cluster_release(const al_triple_t *triple)
{
	AL_BUF(condition, SQL_SIZE);

	if(!al_node)
		return 0;
	if(triple) {
		al_buf_printf(&condition, " AND a.type = '%s' AND a.listening = ",
				al_type_name(triple->type));
		al_sql_text(&condition, al_id_str(&triple->first));
		al_buf_put(&condition, " AND a.listened_to = ");
		al_sql_text(&condition, al_id_str(&triple->second));
	}
	return condition.full ? -1 : release_where(condition.s, 0, triple);
}

int al_cluster_release_id(uint64_t id)
{
	AL_BUF(condition, 64);

	al_buf_printf(&condition, " AND a.id = '%016" PRIx64 "'", id);
	return al_node ? release_where(condition.s, id, NULL) : 0;
}

typedef struct listing
{
	bool (*take_row)(void *context, const al_str_t *row);
	void *context;
	uint64_t after;
	int rows; /* taken from the last query */
	bool wants_more;
} listing_t;

static void pass_row(void *context, const al_str_t *row)
{
	listing_t *listing = context;

	listing->rows++;
	listing->after = al_id_from_hex(row[AL_LISTED_ID]);
	listing->wants_more = listing->wants_more && listing->after
						  && listing->take_row(listing->context, row);
}

int al_cluster_list(uint64_t after,
		bool (*take_row)(void *context, const al_str_t *row), void *context)
{
	listing_t listing = {take_row, context, after, LIST_ROWS, al_node != NULL};
	int64_t now = al_wall_clock();

	while(listing.wants_more && listing.rows == LIST_ROWS) {
		AL_BUF(sql, SQL_SIZE);

		al_buf_printf(&sql,
				"SELECT a.id, a.listening, a.listened_to, a.type, CASE "
				"a.answered WHEN 0 THEN 'inviting' ELSE 'active' END, "
				"GREATEST(0, %" PRId64 " - a.began) / 1000, "
				"GREATEST(0, a.began - %" PRId64 ") / 1000, n.node, "
				"a.permit, a.reason " OPEN_CALLS " AND s.id > '%016" PRIx64
				"' ORDER BY s.id LIMIT %d",
				now, now - (int64_t)al_service().max_duration * 1000,
				al_sql_node(), listing.after, LIST_ROWS);
		listing.rows = 0;
		if(is_out_of_reach()
				|| al_db_query(al_buf_str(&sql), pass_row, &listing) < 0)
			return -1;
	}
	return 0;
}
