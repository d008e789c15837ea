/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What one node tells the others, through mcptt_al_mail. */

#include "core/cfg/cfg_struct.h"
#include "core/dprint.h"

#include "../wakeup.h"
#include "../engine/leg.h"
#include "../store/writer.h"
#include "../users.h"
#include "../xcap/xcap.h"
#include "node.h"

/* A letter names what has changed, and is deleted only after it has been acted
 * on. So neither the order of letters nor a repeat matters. Its kind is one of
 * these, or the cause with which to end the call that it names. */
#define BINDING "binding"
#define RELOAD "reload"
#define REFRESH "refresh"

#define ROUND_MS 50
#define RETRY_MS 500
#define PATIENCE_MS 1000
#define LETTERS_PER_ROUND 200

typedef struct round
{
	al_buf_t *done; /* ",seq" for each letter */
	int letters;
} round_t;

static int wake = -1;

int al_mail_init(void)
{
	wake = al_wakeup_new();
	return wake < 0 ? -1 : 0;
}

static void write_letter(
		const char *kind, al_str_t subject, bool to_self, al_buf_t *sql)
{
	al_buf_printf(sql,
			"INSERT INTO mcptt_al_mail (node, kind, subject) "
			"SELECT node, '%s', ",
			kind);
	al_sql_text(sql, subject);
	al_buf_printf(sql, " FROM mcptt_al_nodes WHERE heir = '' AND node <> %s;\n",
			to_self ? "''" : al_sql_node());
}

/* Also to this node, which may meanwhile have copied another's older change. */
void al_mail_write_binding(al_str_t impu, al_buf_t *sql)
{
	if(al_node)
		write_letter(BINDING, impu, true, sql);
}

static int tell_others(const char *kind, al_str_t subject)
{
	AL_BUF(sql, 2048);

	if(!al_node)
		return 0;
	write_letter(kind, subject, false, &sql);
	if(al_writer_add(&sql, 0) < 0)
		return -1;
	return al_writer_catch_up(al_settings.record_timeout) ? 0 : -1;
}

int al_mail_reload(void)
{
	return tell_others(RELOAD, AL_STR_NONE);
}

int al_mail_refresh(al_str_t user)
{
	return tell_others(REFRESH, user);
}

int64_t al_cluster_patience(void)
{
	return al_node ? al_node->mail_read + PATIENCE_MS : 0;
}

void al_mail_catch_up(void)
{
	int64_t give_up = al_cluster_patience();
	uint64_t wanted;

	if(!al_node || al_cluster_shortage() || al_writer_is_failing())
		return;
	wanted = al_node->rounds_begun + 1;
	al_wakeup_send(wake);
	while(al_node->rounds_done < wanted && al_now() < give_up)
		al_pause(1);
}

static void read_letter(void *context, const al_str_t *row)
{
	round_t *round = context;
	al_cause_t cause = al_cause_read(row[1]);
	al_str_t subject = row[2];

	if(al_str_is(row[1], BINDING)) {
		al_user_copy_binding(subject, row[3]);
	} else if(al_str_is(row[1], RELOAD)) {
		al_node->reload_due = true;
	} else if(al_str_is(row[1], REFRESH)) {
		al_xcap_refresh(subject);
	} else if(cause != AL_CAUSE_NONE) {
		al_actor_end_later(al_id_from_hex(subject), cause);
	}
	al_buf_printf(round->done, ",%.*s", AL_FMT(row[0]));
	round->letters++;
}

/* Returns the number of letters. `done` holds those of the round before. */
static int read_mail(al_buf_t *done)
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
			al_sql_node(), LETTERS_PER_ROUND);
	*done = al_buf(done->s, done->size);
	return al_db_query(al_buf_str(&sql), read_letter, &round) < 0
				   ? -1
				   : round.letters;
}

/* A node that was taken for lost got no mail. It has no calls now. */
static int read_everything(void)
{
	int64_t term_began = al_node->held_since;

	/* The lock waits for changes that were begun before we had a mailbox. */
	if(al_node_reload() < 0
			|| al_db_transact("LOCK mcptt_al_state IN SHARE MODE; SELECT 1;\n")
					   < 0
			|| al_users_copy_all() < 0)
		return -1;
	al_xcap_refresh(AL_STR_NONE);
	al_node->mail_read = al_now();
	al_node->stale = al_node->held_since != term_began;
	return 0;
}

/* No call is run here, so that a slow relay never holds up the mail. */
void al_mail_run(void)
{
	AL_BUF(done, LETTERS_PER_ROUND * 21 + 1);

	al_bindings_watch(NULL);
	for(;;) {
		uint64_t round = ++al_node->rounds_begun;
		int letters;

		cfg_update();
		letters =
				al_node->stale && read_everything() < 0 ? -1 : read_mail(&done);
		if(letters < 0) {
			al_pause(RETRY_MS);
			continue;
		}
		al_node->mail_read = al_now();
		if(letters == LETTERS_PER_ROUND)
			continue;
		al_node->rounds_done = round;
		al_wakeup_wait(wake, ROUND_MS);
	}
}
