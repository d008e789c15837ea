/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the processes of one node share. */

#ifndef AL_CLUSTER_NODE_H
#define AL_CLUSTER_NODE_H

#include "core/locking.h"

#include "cluster.h"

#define AL_LOST_SECRETS_MAX 32

typedef struct al_node
{
	/* No other node may take our calls until well after this. */
	volatile int64_t lease_until;
	volatile int64_t held_since;
	volatile int64_t renewed; /* by the database's clock */
	volatile bool isolated;	  /* the lease ran out, and our calls were ended */
	volatile bool stale;	  /* mail may have been missed */
	volatile bool confirmed;  /* this run has extended or renewed the lease */
	volatile bool reload_due;
	volatile bool reload_failed;
	volatile unsigned term;

	volatile int64_t mail_read; /* when */
	volatile uint64_t rounds_begun;
	volatile uint64_t rounds_done;

	gen_lock_t lock; /* of what follows */
	int lost_count;
	uint64_t lost_secrets[AL_LOST_SECRETS_MAX][2];
} al_node_t;

/* NULL on a single node. */
extern al_node_t *al_node;

/* In milliseconds. */
int al_lease_length(void);
int al_renewal_interval(void);
/* A node that has been silent for longer is not running. */
int al_silence_limit(void);
/* Reads profile_dir again, if this node has one. */
int al_node_reload(void);
/* Removes the claims of calls that are long over. */
void al_claims_prune(void);

#endif
