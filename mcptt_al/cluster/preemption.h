/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Another call to or by a talker ends the ambient call (11.1.6.4.3, 3 c and d),
 * on whichever node holds it. */

#ifndef AL_CLUSTER_PREEMPTION_H
#define AL_CLUSTER_PREEMPTION_H

#include "../request/request.h"

/* The parties of a call that is not ambient listening. */
typedef struct al_other_call
{
	al_identities_t senders; /* proven public identities */
	bool from_peer;			 /* a server, which speaks for `sender_name` */
	al_id_t sender_name;	 /* for the record, unless a sender is bound */
	al_id_t address;		 /* the public identity that is called, if any */
	/* MCPTT IDs from the body. They count if a bound user or a peer calls. */
	al_list_t called;
	al_id_t request_uri;
} al_other_call_t;

struct al_pending_call;

/* Makes the queue of a cluster's node, before the fork. */
int al_preemption_init(void);
/* Ends the calls whose talker is a party, and returns true if one was on this
 * node. It never waits for the database: a call with a party whom another node
 * may just have bound is queued, to be looked at again. */
bool al_preempt(const al_other_call_t *other);
/* Takes the queued calls, before a round of notifications is read. */
struct al_pending_call *al_preemption_take(void);
/* Pre-empts for those that have a newly bound party, and frees them all. */
void al_preemption_finish(struct al_pending_call *pending);

#endif
