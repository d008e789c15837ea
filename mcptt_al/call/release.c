/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who may end a call, and who is told why. */

#include <string.h>

#include "../leg/refuse.h"
#include "call.h"

/* Returns the cause that a server states, by <release-reason> or by Reason. */
static al_cause_t stated_cause(al_leg_t *leg, const al_message_t *bye)
{
	al_cause_t cause = AL_CAUSE_NONE;
	al_body_t body;
	al_str_t text;
	al_err_t err;

	if(al_leg_read_body(leg, bye, AL_PART_INFO, &body, &err) == 0)
		cause = al_reason_cause(body.info.reason);
	if(cause == AL_CAUSE_NONE
			&& al_param_get(
					al_header_get(&bye->headers, "Reason"), "text", &text))
		cause = al_cause_read(text);
	/* It may have stated one, and must not be taken for a talker's own BYE. */
	if(cause == AL_CAUSE_NONE && leg->bye_unverified && leg->talks)
		return AL_CAUSE_FAILURE;
	return cause < AL_CAUSE_CANCELLED ? cause : AL_CAUSE_FAILURE;
}

/* R-6.15.2.2.2-002 */
static void refuse_release(const al_txn_t *txn, const char *unverified)
{
	al_verdict_t verdict;

	if(unverified)
		al_refuse_unverified(&verdict, unverified);
	else
		al_refuse(&verdict, AL_REFUSE_NOT_ALLOWED, "local policy");
	al_send_refusal(txn, NULL, &verdict);
}

static al_cause_t judge_bye(al_call_t *call, const al_event_t *event)
{
	al_leg_t *leg = &call->leg[event->side];
	al_cause_t stated =
			leg->peer ? stated_cause(leg, event->message) : AL_CAUSE_NONE;

	if(stated != AL_CAUSE_NONE)
		return stated;
	if(!leg->talks)
		return AL_CAUSE_LISTENER;
	if(call->type == AL_TYPE_LOCAL_INIT || call->state > AL_CALL_ACTIVE
			|| al_call_faces_focus(call, event->side))
		return AL_CAUSE_TALKER;
	refuse_release(&event->txn, leg->bye_unverified);
	/* A client that sends BYE may have left all the same. */
	al_leg_probe(leg);
	return AL_CAUSE_NONE;
}

/* 11.1.6.3.2.3 step 1 c: the listener gets the reason as a server wrote it. */
static void keep_reason(
		al_leg_t *server, al_leg_t *listener, const al_message_t *bye)
{
	al_body_t body;
	al_err_t err;

	if(al_leg_read_body(server, bye, AL_PART_INFO, &body, &err) == 0)
		memcpy(listener->peer_reason, body.info.reason_text,
				sizeof(listener->peer_reason));
}

al_cause_t al_call_judge_bye(al_call_t *call, const al_event_t *event)
{
	al_leg_t *leg = &call->leg[event->side];
	al_cause_t cause = judge_bye(call, event);

	if(cause != AL_CAUSE_NONE && leg->peer && leg->talks
			&& call->state <= AL_CALL_ACTIVE)
		keep_reason(leg, &call->leg[!event->side], event->message);
	return cause;
}

/* Nothing is said in the talker's direction, except to the controlling
 * function, which would otherwise take the BYE for the listener's own. */
void al_call_choose_bye_causes(al_call_t *call)
{
	for(int side = 0; side < AL_SIDES; side++)
		if(!call->leg[side].talks || al_call_faces_focus(call, side)) {
			call->leg[side].bye_cause = call->cause;
			/* The binding may be gone by the time of this BYE. */
			(void)al_leg_update_key(&call->leg[side]);
		}
}

void al_call_on_release_refer(al_turn_t *turn)
{
	al_call_t *call = turn->call;
	const al_event_t *event = turn->event;
	int side = al_str_eq(event->data, al_call_user(call, AL_CALLER))
					   ? AL_CALLER
					   : AL_CALLEE;
	const al_leg_t *leg = &call->leg[side];

	if(leg->peer || !leg->socket
			|| (leg->talks && call->type == AL_TYPE_REMOTE_INIT)) {
		refuse_release(&event->txn, NULL);
		return;
	}
	/* 6.3.2.1.7: the 200 comes first, and no Disconnect follows. */
	if(side == AL_CALLER) {
		al_pes_link_accept(call);
		al_call_note_learnt_address(call);
		al_pes_link_detach_quietly(call, side);
	}
	al_accept_refer(&event->txn, leg, 0, false);
	if(call->state < AL_CALL_ACTIVE && side == AL_CALLER)
		al_turn_end(turn, AL_CAUSE_CANCELLED);
	else
		al_turn_end(turn, leg->talks ? AL_CAUSE_TALKER : AL_CAUSE_LISTENER);
}

void al_call_end_leg(al_turn_t *turn, int side, const al_reply_t *refusal)
{
	if(al_call_leg_is_session(turn->call, side))
		al_pes_link_end_caller(turn, refusal);
	else
		al_leg_end(&turn->call->leg[side], refusal);
}

static void hand_over_name(const al_alias_t *alias, void *context)
{
	al_call_t *call = AL_OWNER(alias->actor, al_call_t, actor);
	al_texts_t **name = context;

	if(alias->actor->class == &al_call_class && !call->preempted_by) {
		__atomic_store_n(&call->preempted_by, *name, __ATOMIC_RELEASE);
		*name = NULL;
	}
}

void al_call_note_preemption(uint64_t key, al_str_t sender)
{
	al_texts_t *name = NULL;

	if(al_actor_count(key) && al_texts_set(&name, &sender, 1) == 0)
		al_actor_visit(key, hand_over_name, &name);
	al_texts_free(&name);
}

bool al_call_preempt(uint64_t key, al_cause_t cause, al_str_t sender)
{
	if(key && cause == AL_CAUSE_CALL_TO_TALKER)
		al_call_note_preemption(key, sender);
	return key && al_actor_end(key, cause);
}
