/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the actions ask of a call, and how they raise further events. */

#include "core/dprint.h"

#include "call.h"

int al_call_talker_side(const al_call_t *call)
{
	return call->type == AL_TYPE_LOCAL_INIT ? AL_CALLER : AL_CALLEE;
}

al_str_t al_call_user(const al_call_t *call, int side)
{
	return al_texts_get(call->users, side);
}

bool al_call_faces_focus(const al_call_t *call, int side)
{
	return side == AL_CALLER ? call->entry == AL_ROLE_TERMINATING
							 : call->exit == AL_ROLE_ORIGINATING;
}

bool al_call_is_controlling(const al_call_t *call)
{
	return !al_call_faces_focus(call, AL_CALLER)
		   && !al_call_faces_focus(call, AL_CALLEE);
}

al_summary_t al_call_summary(const al_call_t *call)
{
	return (al_summary_t){
			.id = call->actor.id,
			.type = call->type,
			.caller = al_call_user(call, AL_CALLER),
			.callee = al_call_user(call, AL_CALLEE),
			.origin = al_texts_get(call->users, AL_CALL_ORIGIN),
			.recorded = call->stored,
			.state = al_call_state_name(call->state),
			.cause = call->cause,
			.preempted_by = al_texts_get(call->preempted_by, 0),
			.permit = {al_id_from_hex(al_texts_get(call->permit_note, 0)),
					al_texts_get(call->permit_note, 1),
					al_texts_get(call->permit_note, 2),
					al_texts_get(call->permit_note, 3)},
			.next_hop = call->exit == AL_ROLE_TERMINATING ? "user" : "server",
	};
}

al_claim_t al_call_claim(const al_call_t *call)
{
	int talker = al_call_talker_side(call);

	return (al_claim_t){call->actor.id, al_call_user(call, talker),
			al_call_user(call, !talker), talker == AL_CALLER,
			!al_call_faces_focus(call, talker),
			!al_call_faces_focus(call, !talker)};
}

void al_turn_raise(al_turn_t *turn, al_call_event_t event)
{
	turn->pending |= 1U << event;
}

void al_turn_end(al_turn_t *turn, al_cause_t cause)
{
	if(turn->call->cause == AL_CAUSE_NONE)
		turn->call->cause = cause;
	al_turn_raise(turn, AL_CALL_EV_END);
}

void al_turn_fail(al_turn_t *turn, al_refusal_t refusal, const char *detail)
{
	al_refuse(&turn->verdict, refusal, detail);
	al_turn_end(turn, AL_CAUSE_FAILURE);
}

bool al_call_leg_is_session(const al_call_t *call, int side)
{
	return side == AL_CALLER && call->pes_link[side].session;
}

al_call_keys_t al_call_keys(const al_call_t *call)
{
	al_str_t bytes = al_texts_get(call->setup, AL_SETUP_KEYS);
	al_call_keys_t keys = {0};

	if(bytes.len == sizeof(keys))
		memcpy(&keys, bytes.s, sizeof(keys));
	return keys;
}

unsigned al_call_transit(al_call_t *call, al_call_event_t event)
{
	al_call_state_t before = call->state;
	unsigned actions = al_call_step(&call->state, event);

	if(call->state != before || actions)
		LM_DBG(AL_LOG_ID "call: %s -> %s on %s\n", call->actor.id,
				al_call_states[before], al_call_states[call->state],
				al_call_events[event]);
	return actions;
}
