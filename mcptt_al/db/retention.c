/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "../base/settings.h"
#include "../base/stats.h"
#include "../util/clock.h"
#include "../wire/json.h"
#include "db.h"
#include "log.h"
#include "retention.h"
#include "writer.h"

#define DAY_MS 86400000
#define INTERVAL_MS 60000
#define PAUSE_MS 200
/* A purge is small, so that calls never wait long behind it. */
#define RECORDS_MAX 400
#define EVENTS_MAX 1600
#define PART_SIZE (48 * 1024)
#define EVENTS_OF_RECORD \
	"SELECT 1 FROM mcptt_al_log WHERE record = a.id AND content <> ''"

typedef struct purge
{
	al_buf_t ids;	  /* of the records, each after a comma */
	al_buf_t erasing; /* SQL */
	al_buf_t ranges;  /* JSON */
	al_id_t node;	  /* of the last event */
	uint64_t last;
	int records;
	int events;
} purge_t;

static void end_node(purge_t *purge)
{
	if(purge->events == 0)
		return;
	al_buf_put(&purge->erasing, ");\n");
	al_buf_printf(&purge->ranges, "%" PRIu64 "]]", purge->last);
}

static void begin_node(purge_t *purge, al_str_t node, uint64_t idx)
{
	end_node(purge);
	al_id_set(&purge->node, node);
	al_buf_put(&purge->erasing,
			"UPDATE mcptt_al_log SET content = '', record = '' WHERE node = ");
	al_sql_text(&purge->erasing, node);
	al_buf_printf(&purge->erasing, " AND idx IN (%" PRIu64, idx);
	al_buf_put(&purge->ranges, purge->events > 0 ? "," : "");
	al_json_text(&purge->ranges, node);
	al_buf_printf(&purge->ranges, ":[[%" PRIu64 ",", idx);
}

/* A row has a record's id, an event's node and index, or both. */
static void take_row(void *context, const al_str_t *row)
{
	purge_t *purge = context;
	uint64_t idx;

	if(row[0].len > 0) {
		al_buf_char(&purge->ids, ',');
		al_sql_text(&purge->ids, row[0]);
		purge->records++;
	}
	if(!al_str_number(row[2], &idx))
		return;
	if(purge->events == 0 || !al_str_eq(row[1], al_id_str(&purge->node))) {
		begin_node(purge, row[1], idx);
	} else {
		al_buf_printf(&purge->erasing, ",%" PRIu64, idx);
		if(idx != purge->last + 1)
			al_buf_printf(&purge->ranges, "%" PRIu64 "],[%" PRIu64 ",",
					purge->last, idx);
	}
	purge->last = idx;
	purge->events++;
}

/* `before` is 0 for the limit of refusals. */
static int queue(purge_t *purge, int64_t before)
{
	AL_BUF(sql, 2 * PART_SIZE);

	end_node(purge);
	if(purge->records > 0)
		al_buf_printf(&sql, "DELETE FROM mcptt_al_audit WHERE id IN (%s);\n",
				purge->ids.s + 1);
	al_buf_add(&sql, al_buf_str(&purge->erasing));
	al_log_begin(&sql, "purge");
	al_log_text(&sql, "why", al_str(before ? "age" : "refusals"));
	if(before)
		al_log_number(&sql, "before", before);
	al_log_number(&sql, "records", purge->records);
	al_log_name(&sql, "erased");
	al_buf_printf(&sql, "{%s}", purge->ranges.s);
	al_log_end(&sql);
	sql.full |= purge->ids.full || purge->erasing.full || purge->ranges.full;
	return al_writer_add(&sql, 0);
}

typedef enum outcome
{
	FAILED,
	NOTHING_DUE,
	QUEUED,
	TOO_MANY
} outcome_t;

static outcome_t run(const al_buf_t *query, int64_t before)
{
	AL_BUF(ids, PART_SIZE);
	AL_BUF(erasing, PART_SIZE);
	AL_BUF(ranges, PART_SIZE);
	purge_t purge = {.ids = ids, .erasing = erasing, .ranges = ranges};

	if(al_db_query(al_buf_str(query), take_row, &purge) < 0)
		return FAILED;
	if(purge.records + purge.events == 0)
		return NOTHING_DUE;
	return purge.events > EVENTS_MAX || queue(&purge, before) < 0 ? TOO_MANY
																  : QUEUED;
}

/* A record goes with all its events, so fewer are taken if those are many. */
static outcome_t purge_records(const char *condition, int64_t before)
{
	outcome_t outcome = TOO_MANY;

	for(int limit = RECORDS_MAX; limit > 0 && outcome == TOO_MANY; limit /= 2) {
		AL_BUF(query, 2048);

		al_buf_printf(&query,
				"SELECT CASE row_number() OVER (PARTITION BY due.id) WHEN 1 "
				"THEN due.id END, l.node, l.idx FROM (SELECT id FROM "
				"mcptt_al_audit AS a WHERE %s LIMIT %d) AS due LEFT JOIN "
				"mcptt_al_log AS l ON l.record = due.id AND l.content <> '' "
				"ORDER BY l.node, l.idx LIMIT %d",
				condition, limit, RECORDS_MAX + EVENTS_MAX + 1);
		outcome = run(&query, before);
	}
	return outcome;
}

/* A call that still has a snapshot may yet have an event. */
static outcome_t purge_old_records(int64_t before)
{
	AL_BUF(condition, 1024);

	al_buf_printf(&condition,
			"kind IN ('call', 'refusal') AND began < %1$" PRId64
			" AND ended > 0 AND ended < %1$" PRId64
			" AND NOT EXISTS (" EVENTS_OF_RECORD " AND at >= %1$" PRId64
			") AND NOT EXISTS (SELECT 1 FROM mcptt_al_state WHERE node = "
			"a.node AND kind = 'call' AND id = a.id)",
			before);
	return purge_records(condition.s, before);
}

/* Purges are never erased, so what has been looked through is left behind. */
static outcome_t purge_old_events(int64_t before)
{
	static int64_t done;
	outcome_t outcome;
	AL_BUF(query, 1024);

	al_buf_printf(&query,
			"SELECT '', node, idx FROM (SELECT node, idx FROM mcptt_al_log "
			"WHERE record = '' AND content <> '' AND at >= %" PRId64
			" AND at < %" PRId64 " AND kind NOT IN ('purge', 'break') "
			"LIMIT %d) AS due ORDER BY node, idx",
			done, before, EVENTS_MAX);
	outcome = run(&query, before);
	if(outcome == NOTHING_DUE)
		done = before - DAY_MS;
	return outcome;
}

static outcome_t purge_refusals(void)
{
	static long refused_before = -1;
	long refused = al_stats_get(AL_STAT_REFUSED);
	outcome_t outcome;
	AL_BUF(condition, 1024);

	if(refused == refused_before)
		return NOTHING_DUE;
	al_buf_printf(&condition,
			"kind = 'refusal' AND seq <= (SELECT seq FROM mcptt_al_audit WHERE "
			"kind = 'refusal' ORDER BY seq DESC LIMIT 1 OFFSET %d) AND NOT "
			"EXISTS (" EVENTS_OF_RECORD " AND kind NOT IN ('refusal', "
			"'import-refusal')) ORDER BY seq",
			al_settings.audit_max_refusals);
	outcome = purge_records(condition.s, 0);
	if(outcome == NOTHING_DUE)
		refused_before = refused;
	return outcome;
}

static bool purge_some(void)
{
	int64_t before =
			al_wall_clock() - (int64_t)al_settings.audit_retention * DAY_MS;

	return (al_settings.audit_retention > 0 && before > 0
				   && (purge_old_records(before) == QUEUED
						   || purge_old_events(before) == QUEUED))
		   || purge_refusals() == QUEUED;
}

int64_t al_retention_work(void)
{
	static int64_t due;
	bool waits = al_writer_is_failing() || al_writer_is_behind();

	if(due <= al_now())
		due = (waits || purge_some() ? PAUSE_MS : INTERVAL_MS) + al_now();
	return due;
}
