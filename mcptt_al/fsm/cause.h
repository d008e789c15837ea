/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Why a call ends. */

#ifndef AL_FSM_CAUSE_H
#define AL_FSM_CAUSE_H

#include "../document/info.h"

typedef enum al_cause
{
	AL_CAUSE_NONE,
	AL_CAUSE_LISTENER,
	AL_CAUSE_TALKER,
	AL_CAUSE_ADMINISTRATOR,
	AL_CAUSE_EXPIRY,
	AL_CAUSE_CALL_TO_TALKER,
	AL_CAUSE_CALL_BY_TALKER,
	AL_CAUSE_NO_ACK,
	AL_CAUSE_SESSION_EXPIRED,
	AL_CAUSE_PARTY_GONE,
	AL_CAUSE_UNBOUND,
	AL_CAUSE_RIGHT_WITHDRAWN,
	AL_CAUSE_PERMIT_ENDED,
	AL_CAUSE_RELAY_LOST,
	AL_CAUSE_RESTART,
	AL_CAUSE_NODE_LOST,
	AL_CAUSE_NODE_ISOLATED,
	AL_CAUSE_FAILURE,
	/* These two end only a call that was never established. */
	AL_CAUSE_CANCELLED,
	AL_CAUSE_REFUSED,
	AL_CAUSES
} al_cause_t;

/* Returns the cause's name in the log and the audit. */
const char *al_cause_name(al_cause_t cause);
/* Returns the cause of that name, or AL_CAUSE_NONE. */
al_cause_t al_cause_read(al_str_t name);
/* Returns the <release-reason> of 11.1.6.4.3, if the cause has one. */
al_reason_t al_cause_reason(al_cause_t cause);
/* Returns the cause that a <release-reason> stands for. */
al_cause_t al_reason_cause(al_reason_t reason);

#endif
