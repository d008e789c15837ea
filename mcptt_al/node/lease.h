/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A node's lease: while it lasts, the node's calls are its own. */

#ifndef AL_NODE_LEASE_H
#define AL_NODE_LEASE_H

#include "../db/db.h"
#include "node.h"

/* Returns the milliseconds for which a renewal holds. */
int al_lease_length(void);
/* Returns the milliseconds between renewals. */
int al_lease_renewal_interval(void);
/* Returns the milliseconds of silence after which a node is not running. */
int al_lease_silence_limit(void);
/* Reads our last lease at start-up, and sets *was_lost if it has run out. */
int al_lease_join(bool *was_lost);
/* Returns the time, by the database's clock, after which a write of ours could
 * undo what the other nodes have done since. A single node gets 0. */
int64_t al_lease_write_deadline(void);
/* Renews the lease for ever, in the lease process. */
void al_lease_run(void);
/* Gives a row for each node: its name, the milliseconds since its last renewal,
 * and the node that has taken it over. */
int al_lease_list(al_row_f *take_row, void *context);

#endif
