/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The state machine of one SIP dialog: event in, actions out. */

#ifndef AL_FSM_LEG_TABLE_H
#define AL_FSM_LEG_TABLE_H

typedef enum al_leg_state
{
	AL_LEG_UNUSED = 1,
	AL_LEG_OFFERED,	   /* its INVITE awaits our answer */
	AL_LEG_INVITING,   /* our INVITE awaits its answer */
	AL_LEG_CANCELLING, /* we no longer want our pending INVITE */
	AL_LEG_ANSWERED,   /* our 200 awaits its ACK */
	AL_LEG_BYE_DUE,	   /* our BYE waits for the ACK of our 200 */
	AL_LEG_CONFIRMED,
	AL_LEG_BYE_HELD, /* its BYE awaits our answer */
	AL_LEG_BYE_SENT,
	AL_LEG_CLOSED,
	AL_LEG_STATES
} al_leg_state_t;

typedef enum al_leg_event
{
	AL_LEG_EV_RX_INVITE,
	AL_LEG_EV_TX_INVITE,
	AL_LEG_EV_TX_ANSWER,
	AL_LEG_EV_RX_ANSWER,
	AL_LEG_EV_RX_FAILURE,
	AL_LEG_EV_RX_CANCEL,
	AL_LEG_EV_RX_ACK,
	AL_LEG_EV_NO_ACK,
	AL_LEG_EV_RX_BYE,
	AL_LEG_EV_BYE_DONE,
	AL_LEG_EV_END,
	AL_LEG_EV_RESTORE,
	/* A leg that is a pre-established session has these in place of a BYE. */
	AL_LEG_EV_DETACH,
	AL_LEG_EV_DETACHED,
	AL_LEG_EVENTS
} al_leg_event_t;

enum
{
	AL_LEG_DO_ACCEPT_BYE = 1 << 0,
	AL_LEG_DO_HOLD_BYE = 1 << 1,
	AL_LEG_DO_ANSWER_HELD = 1 << 2,
	AL_LEG_DO_REFUSE = 1 << 3,
	AL_LEG_DO_CANCEL = 1 << 4,
	AL_LEG_DO_BYE = 1 << 5,
	/* For the leg's owner: the other end has joined, or is no longer there. */
	AL_LEG_JOINED = 1 << 6,
	AL_LEG_LEFT = 1 << 7
};

/* These are the names for the debug log, in the order of the enums. */
extern const char *const al_leg_states[AL_LEG_STATES];
extern const char *const al_leg_events[AL_LEG_EVENTS];

/* Moves to the next state and returns the actions. An event that a state does
 * not expect changes nothing. */
unsigned al_leg_step(al_leg_state_t *state, al_leg_event_t event);

#endif
