/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The state machine of a call: event in, actions out. */

#ifndef AL_FSM_CALL_TABLE_H
#define AL_FSM_CALL_TABLE_H

typedef enum al_call_state
{
	AL_CALL_NEW = 1,
	AL_CALL_RECORDING, /* nobody is invited before the record is committed */
	AL_CALL_INVITING,
	AL_CALL_ANSWERING, /* the callee has answered; its dialog is being stored */
	AL_CALL_CONNECTING, /* the caller is being told */
	AL_CALL_ACTIVE,
	AL_CALL_RELEASING, /* one party has been told; the other follows */
	AL_CALL_CLOSING,   /* both have been told; their answers are awaited */
	AL_CALL_ENDED,
	AL_CALL_STATES
} al_call_state_t;

/* When several are pending, the lowest goes first. */
typedef enum al_call_event
{
	AL_CALL_EV_END,
	AL_CALL_EV_START,
	AL_CALL_EV_SAVED,
	AL_CALL_EV_PROGRESS,
	AL_CALL_EV_ANSWER,
	AL_CALL_EV_CONNECTED,
	AL_CALL_EV_FIRST_DONE, /* its leg has closed, or the wait is over */
	AL_CALL_EV_ALL_DONE,
	AL_CALL_EV_RESTORE_UNANSWERED,
	AL_CALL_EV_RESTORE_ANSWERED,
	AL_CALL_EVENTS
} al_call_event_t;

/* Performed in this order, but for the reports. The media closes only with a
 * report, and before it. */
enum
{
	AL_CALL_DO_RECORD = 1 << 0,
	AL_CALL_DO_INVITE = 1 << 1,
	AL_CALL_DO_PASS_PROGRESS = 1 << 2,
	AL_CALL_DO_TAKE_ANSWER = 1 << 3,
	AL_CALL_DO_CONNECT = 1 << 4,
	AL_CALL_DO_OPEN_FLOOR = 1 << 5,
	AL_CALL_DO_REPORT_START = 1 << 6,
	AL_CALL_DO_CLOSE_MEDIA = 1 << 7,
	AL_CALL_DO_FREE_PARTIES = 1 << 8,
	AL_CALL_DO_END_FIRST = 1 << 9,
	AL_CALL_DO_END_BOTH = 1 << 10,
	AL_CALL_DO_REPORT_FAILURE = 1 << 11,
	AL_CALL_DO_REPORT_END = 1 << 12,
	AL_CALL_DO_REPORT = AL_CALL_DO_REPORT_START | AL_CALL_DO_REPORT_FAILURE
						| AL_CALL_DO_REPORT_END
};

/* Returns the name that users see, which several states may share. */
const char *al_call_state_name(al_call_state_t state);
/* These are the names for the debug log, in the order of the enums. */
extern const char *const al_call_states[AL_CALL_STATES];
extern const char *const al_call_events[AL_CALL_EVENTS];

/* Moves to the next state and returns the actions. An event that a state does
 * not expect changes nothing. */
unsigned al_call_step(al_call_state_t *state, al_call_event_t event);

#endif
