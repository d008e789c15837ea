/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Closes relay sessions, and goes on trying where a relay does not answer. */

#ifndef AL_MEDIA_RELAY_BACKLOG_H
#define AL_MEDIA_RELAY_BACKLOG_H

#include "../db/state.h"
#include "relay.h"

/* Makes the empty backlog, before the fork. */
int al_relay_backlog_init(void);
/* Closes the session if it is open. The delete is sent at once, but only a
 * moment is spent on its answer, so that no BYE waits for a silent relay. */
void al_relay_close(al_relay_session_t *session);
/* Leaves to the relay process the delete of a session that has no parties. */
void al_relay_backlog_add(const al_relay_t *relay, uint64_t id);
/* Takes up the closes that this node, or a lost one, left unconfirmed. */
int al_relay_backlog_load(al_row_owner_t owner);
/* Asks each relay that was not answering, in the relay process, and repeats the
 * deletes of those that answer now. */
void al_relay_backlog_work(void);

#endif
