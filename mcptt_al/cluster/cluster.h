/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Several nodes on one PostgreSQL database. */

#ifndef AL_CLUSTER_CLUSTER_H
#define AL_CLUSTER_CLUSTER_H

#include "../engine/directory.h"
#include "../policy/refusal.h"
#include "../settings.h"
#include "../store/db.h"

/* Each node holds its own calls. The database tells who is alive, which call a
 * talker is in, and carries mail from node to node. On a single node all of
 * these do nothing. */

/* lease.c */
int al_cluster_init(void);
/* At start-up. *was_lost tells that our last lease has run out. */
int al_cluster_join(bool *was_lost);
/* Why this node must take no call now, or NULL. */
const char *al_cluster_shortage(void);
/* By the database's clock. A write that arrives later could undo what the other
 * nodes have done since. 0 on a single node. */
int64_t al_cluster_write_deadline(void);
/* For the timer process: ends all calls once the lease has run out. */
void al_cluster_watch_lease(void);
void al_cluster_run_lease(void);
/* A session that began in an earlier term ends as soon as it is idle, so that
 * its client sets it up at another node. A term is never 0. */
unsigned al_cluster_term(void);
void al_cluster_shed_sessions(void);

/* mail.c */
int al_mail_init(void);
/* SQL that has every node read that binding again. */
void al_mail_write_binding(al_str_t impu, al_buf_t *sql);
/* Both have the other nodes do the same. An empty `user` means everyone. */
int al_mail_reload(void);
int al_mail_refresh(al_str_t user);
/* The time until which a SIP worker may wait for the database. It has passed if
 * the database is known to be slow, so that releases are not held up for long.
 */
int64_t al_cluster_patience(void);
/* Waits a moment, until all mail that has been sent so far is read. */
void al_mail_catch_up(void);
void al_mail_run(void);

/* calls.c */
/* For a setup worker, after a commit: claims the talker of a new call. */
al_refusal_t al_cluster_claim(uint64_t call);
/* Has another node end the call in which the user is the talker. */
void al_cluster_preempt(al_str_t talker, al_cause_t cause);
/* These concern the other nodes' calls, and fail if the database does. */
/* NULL means every call. Returns how many it was. */
int al_cluster_release(const al_triple_t *triple);
enum
{
	AL_LISTED_ID,
	AL_LISTED_LISTENING,
	AL_LISTED_LISTENED_TO,
	AL_LISTED_TYPE,
	AL_LISTED_STATE,
	AL_LISTED_SECONDS,
	AL_LISTED_NODE
};
int al_cluster_list(al_row_f *take_row, void *context);
/* Rows of name, milliseconds since its last renewal, and heir. */
int al_cluster_list_nodes(al_row_f *take_row, void *context);

/* takeover.c */
/* Whether a node that is lost has made this Call-ID. */
bool al_cluster_is_orphan(al_str_t call_id);
void al_cluster_run_takeover(void);

/* reload.c */
void al_cluster_run_reload(void);

#endif
