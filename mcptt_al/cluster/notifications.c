/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Acts on the notifications that other nodes have sent. */

#include "core/cfg/cfg_struct.h"
#include "core/dprint.h"

#include "../call/call.h"
#include "../service/permits.h"
#include "../service/users.h"
#include "../xcap/xcap.h"
#include "cluster.h"
#include "preemption.h"


#define ROUND_MS 50
#define RETRY_MS 500
#define ROWS_PER_ROUND 200

typedef struct round
{
	al_buf_t *done; /* ",seq" for each row */
	int count;
} round_t;


static void refresh(al_str_t user)
{
	al_err_t err;

	if(al_xcap_refresh(user, &err) < 0)
		LM_ERR("%s\n", err.text);
}

static void read_notification(void *context, const al_str_t *row)
{
	round_t *round = context;
	al_cause_t cause = al_cause_read(row[1]);
	al_str_t subject = row[2];

	if(al_str_is(row[1], AL_NOTIFY_BINDING)) {
		al_user_copy_binding(subject, row[3]);
	} else if(al_str_is(row[1], AL_NOTIFY_PERMIT)) {
		al_permit_copy_row(subject, row[3]);
	} else if(al_str_is(row[1], AL_NOTIFY_RELOAD)) {
		al_node->reload_due = true;
	} else if(al_str_is(row[1], AL_NOTIFY_REFRESH)) {
		refresh(subject);
	} else if(al_str_is(row[1], AL_NOTIFY_SENDER)) {
		uint64_t call = al_id_from_hex(al_str_cut(&subject, ' '));

		al_call_note_preemption(call, subject);
	} else if(cause != AL_CAUSE_NONE) {
		al_actor_end_later(al_id_from_hex(subject), cause);
	}
	al_buf_printf(round->done, ",%.*s", AL_FMT(row[0]));
	round->count++;
}

/* Returns how many there were. `done` holds those of the round before. */
static int read_notifications(al_buf_t *done)
{
	round_t round = {done, 0};
	AL_BUF(sql, 8192);

	if(done->len > 0)
		al_buf_printf(&sql, "DELETE FROM mcptt_al_mail WHERE seq IN (0%s); ",
				done->s);
	al_buf_printf(&sql,
			"SELECT m.seq, m.kind, m.subject, s.data FROM mcptt_al_mail AS m "
			"LEFT JOIN mcptt_al_state AS s ON s.node = " AL_SQL_ALL_NODES
			" AND s.kind = m.kind AND s.id = m.subject "
			"WHERE m.node = %s ORDER BY m.seq LIMIT %d",
			al_sql_node(), ROWS_PER_ROUND);
	*done = al_buf(done->s, done->size);
	return al_db_query(al_buf_str(&sql), read_notification, &round) < 0
				   ? -1
				   : round.count;
}

/* A node that was taken for lost got no notifications. It has no calls now. */
static int read_everything(void)
{
	int64_t term_began = al_node->held_since;

	/* The lock waits for changes that were begun before we were notified again.
	 */
	if(al_cluster_reload() < 0
			|| al_db_transact("LOCK mcptt_al_state IN SHARE MODE; SELECT 1;\n")
					   < 0
			|| al_users_copy_all() < 0 || al_permits_restore() < 0)
		return -1;
	refresh(AL_STR_NONE);
	al_node->notifications_read = al_now();
	al_node->stale = al_node->held_since != term_began;
	return 0;
}

/* No call is run here, so that a slow relay never holds up the reading. */
void al_cluster_run_notifications(void)
{
	AL_BUF(done, ROWS_PER_ROUND * 21 + 1);
	struct al_pending_call *pending = NULL;

	al_bindings_watch(NULL);
	for(;;) {
		uint64_t round = ++al_node->rounds_begun;
		int count;

		cfg_update();
		if(!pending)
			pending = al_preemption_take();
		count = al_node->stale && read_everything() < 0
						? -1
						: read_notifications(&done);
		if(count < 0) {
			al_pause(RETRY_MS);
			continue;
		}
		al_node->notifications_read = al_now();
		if(count == ROWS_PER_ROUND)
			continue;
		al_node->rounds_done = round;
		al_preemption_finish(pending);
		pending = NULL;
		al_notify_wait(ROUND_MS);
	}
}
