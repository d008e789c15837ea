/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"

#include "../call/call.h"
#include "../db/log.h"
#include "../db/state.h"
#include "../db/writer.h"
#include "../node/lease.h"
#include "../node/notify.h"
#include "permits.h"

#define PERMIT_KIND AL_NOTIFY_PERMIT
/* The row, and an event in which each byte may take six. */
#define SQL_SIZE (4 * AL_PERMIT_FIELDS_SIZE)
#define SWEEP_MAX 200

static al_row_owner_t owner(void)
{
	return al_settings.cluster ? AL_OF_ALL_NODES : AL_OF_THIS_NODE;
}

static int restore(al_str_t id, al_fields_t *fields, al_str_t cause)
{
	al_permit_t permit = {.id = al_id_from_hex(id)};

	(void)cause;
	al_permit_fields(&permit, fields);
	fields->failed = fields->failed || !permit.id;
	return fields->failed ? -1 : al_permits_put(&permit, AL_PERMIT_RUNNING);
}

int al_permits_restore(void)
{
	al_permits_clear();
	return al_state_load(owner(), PERMIT_KIND, restore);
}

void al_permit_copy_row(al_str_t id, al_str_t data)
{
	al_id_t talker;
	AL_BUF(space, sizeof(al_permit_t));
	al_fields_t fields = {.text = data, .space = &space};

	if(data.len == 0 && al_permits_remove(al_id_from_hex(id), &talker))
		al_calls_recheck_permits(al_id_str(&talker));
	else if(data.len > 0 && restore(id, &fields, AL_STR_NONE) < 0)
		LM_ERR("the permit %.*s does not count on this node: %s\n", AL_FMT(id),
				fields.failed ? "its row is damaged" : "out of shared memory");
}

/* Begins an event about the permit. */
static void begin_event(
		const char *kind, const al_permit_t *permit, al_str_t id, al_buf_t *sql)
{
	al_log_begin(sql, kind);
	al_log_text(sql, "permit", id);
	al_log_text(sql, "listening", al_id_str(&permit->listener));
	al_log_text(sql, "listened_to", al_id_str(&permit->talker));
}

static int queue_grant(al_permit_t *permit, al_str_t id)
{
	AL_BUF(data, AL_PERMIT_FIELDS_SIZE);
	AL_BUF(sql, SQL_SIZE);

	al_permit_fields(permit, &(al_fields_t){.out = &data});
	al_state_write_put(owner(), PERMIT_KIND, id, &data, &sql);
	al_notify_write_permit(id, &sql);
	begin_event("permit", permit, id, &sql);
	al_log_number(&sql, "granted", permit->granted);
	al_log_number(&sql, "ends", permit->ends);
	al_log_text(&sql, "reason", al_str(permit->reason));
	al_log_text(&sql, "authoriser", al_str(permit->authoriser));
	al_log_text(&sql, "reference", al_str(permit->reference));
	al_log_end(&sql);
	return al_writer_add(&sql, 0);
}

static int queue_revocation(
		const al_permit_t *permit, al_str_t id, const char *why)
{
	AL_BUF(sql, SQL_SIZE);

	al_state_write_drop(owner(), PERMIT_KIND, id, &sql);
	al_notify_write_permit(id, &sql);
	begin_event("revoke", permit, id, &sql);
	al_log_text(&sql, "why", al_str(why));
	al_log_end(&sql);
	return al_writer_add(&sql, 0);
}

/* The writer also counts a write as done that the database has rejected, so the
 * row is looked for. Returns 1 if it is there, 0 if not, or -1. */
static int count_rows_after_commit(al_str_t id)
{
	if(!al_writer_catch_up(al_settings.record_timeout))
		return -1;
	return al_state_has(owner(), PERMIT_KIND, id);
}

int al_permit_grant(al_permit_t *permit, int64_t seconds, al_err_t *err)
{
	al_id_t talker;
	int rows;
	AL_BUF(id, 32);

	if(al_node_shortage())
		return al_fail(err, "%s", al_node_shortage());
	if(al_writer_is_failing())
		return al_fail(err, "the database is away");
	if(al_permits_count() >= AL_PERMITS_MAX)
		return al_fail(err, "%d permits are running", AL_PERMITS_MAX);
	permit->granted = al_wall_clock();
	permit->ends = permit->granted + seconds * 1000;
	permit->id = al_permit_id(permit->granted, al_random());
	al_buf_hex(&id, permit->id);
	if(al_permits_put(permit, AL_PERMIT_PENDING) < 0
			|| queue_grant(permit, al_buf_str(&id)) < 0) {
		al_permits_remove(permit->id, &talker);
		return al_fail(err, "out of shared memory");
	}
	rows = count_rows_after_commit(al_buf_str(&id));
	if(rows == 1 && al_permits_confirm(permit->id))
		return 0;
	if(rows == 0) {
		al_permits_remove(permit->id, &talker);
		return al_fail(err, "the database has rejected it");
	}
	/* The grant may still be committed, and must not count from then on. */
	al_permits_revoke(permit->id, permit);
	al_calls_recheck_permits(al_id_str(&permit->talker));
	if(queue_revocation(permit, al_buf_str(&id), "not committed in time") < 0)
		LM_ERR("the failed permit %s may come into force: revoke it\n", id.s);
	return al_fail(err, "the database is away");
}

int al_permit_revoke(uint64_t id, al_permit_t *permit)
{
	al_id_t talker;
	AL_BUF(text, 32);

	al_notify_catch_up();
	if(!al_permits_revoke(id, permit))
		return 0;
	al_calls_recheck_permits(al_id_str(&permit->talker));
	al_buf_hex(&text, id);
	if(queue_revocation(permit, al_buf_str(&text), "revoked") < 0
			|| count_rows_after_commit(al_buf_str(&text)) != 0)
		return -1;
	/* In a cluster, a copy of the row may still be on its way here. The
	 * notification that follows it removes the permit. */
	if(al_settings.cluster)
		al_notify_catch_up();
	else
		al_permits_remove(id, &talker);
	return 1;
}

/* Each node of a cluster logs that the permit has ended for it. A call ends by
 * its own deadline, unless the wall clock has been set forward. */
void al_permits_sweep(void)
{
	al_permit_state_t state;
	al_permit_t permit;

	for(int i = 0; i < SWEEP_MAX && !al_writer_is_behind()
				   && al_permits_take_expired(&permit, &state);
			i++) {
		AL_BUF(id, 32);
		AL_BUF(sql, SQL_SIZE);

		al_buf_hex(&id, permit.id);
		al_state_write_drop_if(owner(), PERMIT_KIND, al_buf_str(&id), "ends",
				permit.ends, &sql);
		if(state == AL_PERMIT_RUNNING) {
			begin_event("permit-expired", &permit, al_buf_str(&id), &sql);
			al_log_number(&sql, "ends", permit.ends);
			al_log_end(&sql);
		}
		/* If this fails, the next start finds the row. */
		(void)al_writer_add(&sql, 0);
		al_calls_recheck_permits(al_id_str(&permit.talker));
	}
}
