/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Calls and sessions as rows of mcptt_al_state. */

#ifndef AL_ENGINE_SNAPSHOT_H
#define AL_ENGINE_SNAPSHOT_H

#include "../store/state.h"
#include "call.h"
#include "session.h"

/* The names and numbers in a snapshot are a stored format: add, never change.
 */

/* Both directions. When reading, they fail only without memory. */
int al_call_fields(al_call_t *call, al_fields_t *fields);
int al_session_fields(al_session_t *session, al_fields_t *fields);

/* Each adds to `sql`, which may hold a change to the audit, and queues it. With
 * `wait`, the call gets AL_EV_SAVED once that is committed. */
int al_call_save(al_call_t *call, al_buf_t *sql, bool wait);
int al_session_save(al_session_t *session);
void al_snapshot_drop(const al_actor_t *actor);

/* At start-up. If the cluster has taken this node for lost, none goes on. */
int al_snapshots_restore(bool was_lost);
/* Takes those of the nodes whose heir we are, to end them. */
int al_snapshots_inherit(void);

#endif
