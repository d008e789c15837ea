/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the processes of one node share. */

#ifndef AL_NODE_NODE_H
#define AL_NODE_NODE_H

#include "core/locking.h"

#include "../base/settings.h"

#define AL_LOST_SECRETS_MAX 32

typedef struct al_node
{
	/* No other node may take our calls until well after this. */
	volatile int64_t lease_until;
	volatile int64_t held_since;
	volatile int64_t renewed; /* by the database's clock */
	volatile bool isolated;	  /* the lease ran out, and our calls were ended */
	volatile bool stale;	  /* notifications may have been missed */
	volatile bool confirmed;  /* this run has extended or renewed the lease */
	volatile bool reload_due;
	volatile bool reload_failed;
	volatile unsigned term;

	volatile int64_t notifications_read; /* when */
	volatile uint64_t rounds_begun;
	volatile uint64_t rounds_done;

	gen_lock_t lock; /* of what follows */
	int lost_count;
	uint64_t lost_secrets[AL_LOST_SECRETS_MAX][2];
} al_node_t;

/* This is NULL on a single node. */
extern al_node_t *al_node;

/* Makes the shared state, before the fork. */
int al_node_init(void);
/* Returns why the cluster lets this node take no call now, or NULL. */
const char *al_node_shortage(void);
/* Returns the current term, which is never 0. A session of an earlier term ends
 * as soon as it is idle, so that its client sets it up at another node. */
unsigned al_node_term(void);
/* Tells whether a node that is lost has made this Call-ID. */
bool al_node_is_orphan(al_str_t call_id);
/* Turns draining on or off. A restart also ends it. */
void al_node_set_draining(bool on);
/* Tells whether the node drains, and so admits nothing new. */
bool al_node_is_draining(void);

#endif
