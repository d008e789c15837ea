/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The state machine of a pre-established session (TS 24.380 9.3). */

#ifndef AL_FSM_SESSION_TABLE_H
#define AL_FSM_SESSION_TABLE_H

typedef enum al_session_state
{
	AL_PES_IDLE = 1,
	AL_PES_CALLING, /* a REFER has been accepted */
	AL_PES_CONNECTING,
	AL_PES_IN_CALL,
	AL_PES_INFORMING, /* the INFO with the release reason awaits its answer */
	AL_PES_DISCONNECTING,
	AL_PES_LENT,	 /* its media serve an INVITE with Replaces */
	AL_PES_REPLACED, /* it is lent, and its own dialog has ended */
	AL_PES_ENDED,
	AL_PES_STATES
} al_session_state_t;

typedef enum al_session_event
{
	AL_PES_EV_REFER,
	AL_PES_EV_LEND,
	AL_PES_EV_ATTACH, /* the call has been answered */
	AL_PES_EV_DETACH,
	AL_PES_EV_DETACH_WITH_REASON,
	AL_PES_EV_DETACH_QUIETLY, /* the client itself has released the call */
	AL_PES_EV_ACCEPTED,
	AL_PES_EV_NOT_ACCEPTED,
	AL_PES_EV_SILENCE, /* the last repeat, or the INFO, has had no answer */
	AL_PES_EV_INFORMED,
	AL_PES_EV_DIALOG_OVER,
	AL_PES_EV_END,
	AL_PES_EV_RESTORE_REPLACED,
	/* A restored call takes the session back, as its caller's or callee's. */
	AL_PES_EV_RESTORE_CALLER,
	AL_PES_EV_RESTORE_CALLEE,
	AL_PES_EVENTS
} al_session_event_t;

/* Performed in this order. */
enum
{
	AL_PES_DO_END_CALL = 1 << 0,
	AL_PES_DO_OPEN_AUDIO = 1 << 1,
	AL_PES_DO_CONNECT = 1 << 2,
	AL_PES_DO_TELL_CONNECTED = 1 << 3,
	AL_PES_DO_INFORM = 1 << 4,
	AL_PES_DO_DISCONNECT = 1 << 5,
	AL_PES_DO_PARK_AUDIO = 1 << 6,
	AL_PES_DO_CLOSE = 1 << 7,
	AL_PES_DO_END_DIALOG = 1 << 8,
	AL_PES_DO_TELL_FREE = 1 << 9
};

/* Returns the name that users see, which several states may share. */
const char *al_session_state_name(al_session_state_t state);
/* These are the names for the debug log, in the order of the enums. */
extern const char *const al_session_states[AL_PES_STATES];
extern const char *const al_session_events[AL_PES_EVENTS];

/* Moves to the next state and returns the actions. An event that a state does
 * not expect changes nothing. */
unsigned al_session_step(al_session_state_t *state, al_session_event_t event);

#endif
