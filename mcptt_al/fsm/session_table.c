/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "session_table.h"

#define CLOSE (AL_PES_DO_CLOSE | AL_PES_DO_END_DIALOG)
#define FINISH (CLOSE | AL_PES_DO_TELL_FREE)
#define ABORT (AL_PES_DO_END_CALL | FINISH)
#define FREE (AL_PES_DO_PARK_AUDIO | AL_PES_DO_TELL_FREE)

#define ENDS(state, actions)                                  \
	[state][AL_PES_EV_DIALOG_OVER] = {AL_PES_ENDED, actions}, \
	[state][AL_PES_EV_END] = {AL_PES_ENDED, actions}

/* 11.1.6.3.2.3: the INFO, and then the Disconnect. */
#define DETACHES(state)                                        \
	[state][AL_PES_EV_DETACH] = {AL_PES_DISCONNECTING,         \
			AL_PES_DO_DISCONNECT | AL_PES_DO_PARK_AUDIO},      \
	[state][AL_PES_EV_DETACH_WITH_REASON] = {AL_PES_INFORMING, \
			AL_PES_DO_INFORM | AL_PES_DO_PARK_AUDIO},          \
	[state][AL_PES_EV_DETACH_QUIETLY] = {AL_PES_IDLE, FREE}

static const struct cell
{
	al_session_state_t next; /* 0 where the event is ignored */
	unsigned actions;
} table[AL_PES_STATES][AL_PES_EVENTS] = {
		[AL_PES_IDLE][AL_PES_EV_REFER] = {AL_PES_CALLING, 0},
		[AL_PES_IDLE][AL_PES_EV_LEND] = {AL_PES_LENT, 0},
		ENDS(AL_PES_IDLE, CLOSE),

		[AL_PES_CALLING][AL_PES_EV_ATTACH] = {AL_PES_CONNECTING,
				AL_PES_DO_OPEN_AUDIO | AL_PES_DO_CONNECT},
		DETACHES(AL_PES_CALLING),
		ENDS(AL_PES_CALLING, ABORT),

		[AL_PES_CONNECTING][AL_PES_EV_ACCEPTED] = {AL_PES_IN_CALL,
				AL_PES_DO_TELL_CONNECTED},
		/* The call's release then brings the Disconnect. */
		[AL_PES_CONNECTING][AL_PES_EV_NOT_ACCEPTED] = {AL_PES_IN_CALL,
				AL_PES_DO_END_CALL},
		[AL_PES_CONNECTING][AL_PES_EV_SILENCE] = {AL_PES_IN_CALL,
				AL_PES_DO_END_CALL},
		DETACHES(AL_PES_CONNECTING),
		ENDS(AL_PES_CONNECTING, ABORT),

		DETACHES(AL_PES_IN_CALL),
		ENDS(AL_PES_IN_CALL, ABORT),

		[AL_PES_INFORMING][AL_PES_EV_INFORMED] = {AL_PES_DISCONNECTING,
				AL_PES_DO_DISCONNECT},
		[AL_PES_INFORMING][AL_PES_EV_SILENCE] = {AL_PES_DISCONNECTING,
				AL_PES_DO_DISCONNECT},
		ENDS(AL_PES_INFORMING, FINISH),

		[AL_PES_DISCONNECTING][AL_PES_EV_ACCEPTED] = {AL_PES_IDLE,
				AL_PES_DO_TELL_FREE},
		[AL_PES_DISCONNECTING][AL_PES_EV_NOT_ACCEPTED] = {AL_PES_IDLE,
				AL_PES_DO_TELL_FREE},
		[AL_PES_DISCONNECTING][AL_PES_EV_SILENCE] = {AL_PES_IDLE,
				AL_PES_DO_TELL_FREE},
		/* The Acknowledgement may be lost, or slower than the next call. */
		[AL_PES_DISCONNECTING][AL_PES_EV_REFER] = {AL_PES_CALLING,
				AL_PES_DO_TELL_FREE},
		[AL_PES_DISCONNECTING][AL_PES_EV_LEND] = {AL_PES_LENT,
				AL_PES_DO_TELL_FREE},
		ENDS(AL_PES_DISCONNECTING, FINISH),

		[AL_PES_LENT][AL_PES_EV_ATTACH] = {AL_PES_LENT, AL_PES_DO_OPEN_AUDIO},
		[AL_PES_LENT][AL_PES_EV_DETACH_QUIETLY] = {AL_PES_IDLE,
				AL_PES_DO_PARK_AUDIO},
		/* RFC 3891: the client ends the dialog that has been replaced. */
		[AL_PES_LENT][AL_PES_EV_DIALOG_OVER] = {AL_PES_REPLACED,
				AL_PES_DO_END_DIALOG},
		[AL_PES_LENT][AL_PES_EV_END] = {AL_PES_ENDED,
				AL_PES_DO_END_CALL | CLOSE},

		[AL_PES_REPLACED][AL_PES_EV_ATTACH] = {AL_PES_REPLACED,
				AL_PES_DO_OPEN_AUDIO},
		[AL_PES_REPLACED][AL_PES_EV_DETACH_QUIETLY] = {AL_PES_ENDED,
				AL_PES_DO_CLOSE},
		[AL_PES_REPLACED][AL_PES_EV_END] = {AL_PES_ENDED,
				AL_PES_DO_END_CALL | AL_PES_DO_CLOSE},

		[AL_PES_IDLE][AL_PES_EV_RESTORE_REPLACED] = {AL_PES_REPLACED, 0},
		[AL_PES_IDLE][AL_PES_EV_RESTORE_CALLER] = {AL_PES_CALLING, 0},
		[AL_PES_IDLE][AL_PES_EV_RESTORE_CALLEE] = {AL_PES_LENT, 0},
		/* A call that was being ended yields to the one that followed it. */
		[AL_PES_LENT][AL_PES_EV_RESTORE_CALLER] = {AL_PES_CALLING, 0},
		[AL_PES_REPLACED][AL_PES_EV_RESTORE_CALLER] = {AL_PES_CALLING, 0},
		[AL_PES_CALLING][AL_PES_EV_RESTORE_CALLEE] = {AL_PES_LENT, 0},
};

const char *al_session_state_name(al_session_state_t state)
{
	static const char *const names[AL_PES_STATES] = {
			[AL_PES_IDLE] = "idle",
			[AL_PES_CALLING] = "calling",
			[AL_PES_CONNECTING] = "calling",
			[AL_PES_IN_CALL] = "in-call",
			[AL_PES_INFORMING] = "disconnecting",
			[AL_PES_DISCONNECTING] = "disconnecting",
			[AL_PES_LENT] = "called",
			[AL_PES_REPLACED] = "replaced",
			[AL_PES_ENDED] = "ended",
	};

	return names[state];
}

const char *const al_session_states[] = {"", "IDLE", "CALLING", "CONNECTING",
		"IN_CALL", "INFORMING", "DISCONNECTING", "LENT", "REPLACED", "ENDED"};
const char *const al_session_events[] = {"REFER", "LEND", "ATTACH", "DETACH",
		"DETACH_WITH_REASON", "DETACH_QUIETLY", "ACCEPTED", "NOT_ACCEPTED",
		"SILENCE", "INFORMED", "DIALOG_OVER", "END", "RESTORE_REPLACED",
		"RESTORE_CALLER", "RESTORE_CALLEE"};

unsigned al_session_step(al_session_state_t *state, al_session_event_t event)
{
	const struct cell *cell = &table[*state][event];

	if(cell->next)
		*state = cell->next;
	return cell->actions;
}
