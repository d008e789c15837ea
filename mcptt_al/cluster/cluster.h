/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Several nodes on one PostgreSQL database. Each holds its own calls, and the
 * database tells who is alive and which call a talker is in. On a single node
 * these functions do nothing. */

#ifndef AL_CLUSTER_CLUSTER_H
#define AL_CLUSTER_CLUSTER_H

#include "../call/directory.h"
#include "../node/lease.h"
#include "../node/notify.h"

/* These are the columns of the rows that al_cluster_list gives. */
enum
{
	AL_LISTED_ID,
	AL_LISTED_LISTENING,
	AL_LISTED_LISTENED_TO,
	AL_LISTED_TYPE,
	AL_LISTED_STATE,
	AL_LISTED_SECONDS,
	AL_LISTED_LEFT,
	AL_LISTED_NODE,
	AL_LISTED_PERMIT,
	AL_LISTED_REASON,
	AL_LISTED_COLUMNS
};

/* calls.c */

/* Claims the talker of a new call, in a setup worker after its commit. */
al_refusal_t al_cluster_claim(uint64_t call);
/* Removes the claims of calls that are long over. */
void al_claims_prune(void);
/* Has another node end the call in which the user is the talker. `sender`
 * is who has called that user, and may be empty. */
void al_cluster_preempt(al_str_t talker, al_cause_t cause, al_str_t sender);
/* Has the other nodes release that call, or every call for NULL. Returns how
 * many it was, or -1 if the database fails. */
int al_cluster_release(const al_triple_t *triple);
/* Does the same for the call with that id. */
int al_cluster_release_id(uint64_t id);
/* Lists the other nodes' calls whose ids are above `after`, in that order,
 * until take_row returns false. Fails if the database does. */
int al_cluster_list(uint64_t after,
		bool (*take_row)(void *context, const al_str_t *row), void *context);

/* isolation.c */

/* Begins a new term, so that each session ends as soon as it is idle. */
void al_cluster_shed_sessions(void);
/* Ends all calls once the lease has run out, in the timer process. */
void al_cluster_watch_lease(void);

/* reload.c, notifications.c, takeover.c */

/* Reads profile_dir again, if this node has one. */
int al_cluster_reload(void);
/* Each of these is the endless loop of a process of its own. */
void al_cluster_run_reload(void);
void al_cluster_run_notifications(void);
void al_cluster_run_takeover(void);

#endif
