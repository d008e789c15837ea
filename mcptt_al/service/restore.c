/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/dprint.h"

#include "../base/settings.h"
#include "../call/call.h"
#include "../media/relay_backlog.h"
#include "../session/session.h"
#include "../xcap/xcap.h"
#include "restore.h"

/* Nothing is sent from here. Each actor is left with a deadline that has
 * passed, or with a cause to end, and is held until all are there. */

/* Set while those of a lost node are being read. */
static bool taking_over;
static int adopted;

/* At start-up, a row that cannot be restored stops the loading. A lost node's
 * other calls must be ended all the same. */
static int discard(
		al_actor_t *actor, al_str_t id, bool damaged, al_fields_t *fields)
{
	if(actor)
		actor->class->destroy(actor);
	fields->failed = damaged;
	if(!damaged || !taking_over)
		return -1;
	LM_ERR("the row %.*s of a lost node is damaged\n", AL_FMT(id));
	return 0;
}

static void adopt(al_actor_t *actor)
{
	actor->restored = true;
	actor->taken_over = taking_over;
	adopted++;
	al_actor_adopt(actor);
}

static bool has_dialog(const al_leg_t *leg)
{
	return leg->socket && al_leg_text(leg, AL_TEXT_CALL_ID).len > 0
		   && al_leg_text(leg, AL_TEXT_LOCAL_URI).len > 0
		   && al_leg_text(leg, AL_TEXT_REMOTE_URI).len > 0;
}

static void restore_leg(al_leg_t *leg)
{
	al_str_t tag = al_leg_text(
			leg, leg->incoming ? AL_TEXT_REMOTE_TAG : AL_TEXT_LOCAL_TAG);

	al_leg_transit(leg, AL_LEG_EV_RESTORE);
	al_alias_add(&leg->by_dialog, leg->actor, leg->side,
			al_dialog_key(
					al_leg_text(leg, AL_TEXT_CALL_ID), tag, leg->incoming));
	/* Its floor port has gone with its node. */
	if(leg->actor->taken_over)
		leg->floor.port = AL_NO_PORT;
	al_floor_channel_restore(&leg->floor, leg->actor, leg->side,
			leg->direct ? &leg->source : NULL);
	al_leg_restart_session(leg);
	/* How much of the interval is left is not known. */
	if(leg->due[AL_TIMER_OFFER])
		leg->due[AL_TIMER_OFFER] =
				al_now()
				+ (int64_t)(al_random() % (leg->session.interval * 100ULL + 1));
}

static int restore_session(al_str_t id, al_fields_t *fields, al_str_t cause)
{
	al_session_t *session;
	bool replaced = false;

	(void)cause;
	if(al_actor_count(al_id_from_hex(id)))
		return 0;
	session = al_session_new();
	if(!session || al_session_fields(session, &replaced, fields) < 0)
		return discard(session ? &session->actor : NULL, id, false, fields);
	session->actor.id = al_id_from_hex(id);
	if(fields->failed || !session->actor.id || !has_dialog(&session->leg)
			|| al_session_name(session, AL_NAME_IMPU).len == 0)
		return discard(&session->actor, id, true, fields);
	adopt(&session->actor);
	session->stored = true;
	session->relay =
			(al_relay_session_t){session->actor.id, session->relay.relay,
					.open = al_settings.relayed, .anywhere = true};
	restore_leg(&session->leg);
	if(taking_over) {
		session->term = 0;
	} else {
		al_session_take_place(session);
		session->binding_due = 1;
		session->park_due = 1;
	}
	/* The session ends, unless a restored call takes it up. */
	if(replaced || session->owes_bye || !al_settings.relayed)
		session->actor.end_cause = AL_CAUSE_RESTART;
	if(replaced) {
		al_session_transit(session, AL_PES_EV_RESTORE_REPLACED);
		al_leg_transit(&session->leg, AL_LEG_EV_DETACHED);
		memset(session->leg.due, 0, sizeof(session->leg.due));
		al_alias_drop(&session->by_user);
		al_session_uncount(session);
	}
	return 0;
}

typedef struct take_up
{
	const al_call_t *call;
	int side;
	bool found;
} take_up_t;

static void take_up_session(const al_alias_t *alias, void *context)
{
	al_session_t *session = AL_OWNER(alias->actor, al_session_t, actor);
	take_up_t *search = context;

	/* A call that was being ended yields to the one that followed it. */
	if(alias->actor->class != &al_session_class || !alias->actor->held
			|| !al_settings.relayed || session->owes_bye
			|| (session->call && session->call_started > search->call->started))
		return;
	session->call_started = search->call->started;
	session->actor.end_cause = AL_CAUSE_NONE;
	session->call = search->call->actor.id;
	al_session_transit(session, search->side == AL_CALLER
										? AL_PES_EV_RESTORE_CALLER
										: AL_PES_EV_RESTORE_CALLEE);
	session->connected = search->call->answered;
	/* Acknowledgements of the Connects before the restart may still arrive. */
	if(search->call->leg[search->side].talks && search->side == AL_CALLER)
		session->unanswered_connects = al_service().connect_count;
	session->leg.talks = search->call->leg[search->side].talks;
	session->leg.in_use = true;
	session->park_due = 0;
	search->found = true;
}

/* Returns false if that side cannot go on. */
static bool restore_side(al_call_t *call, int side)
{
	take_up_t search = {call, side, false};
	al_leg_t *leg = &call->leg[side];

	if(call->pes_link[side].session)
		al_actor_visit(call->pes_link[side].session, take_up_session, &search);
	if(al_call_leg_is_session(call, side) && search.found) {
		/* As after its REFER's 200, it awaits the answer to a Connect. */
		al_leg_transit(leg, AL_LEG_EV_RX_INVITE);
		al_leg_transit(leg, AL_LEG_EV_TX_ANSWER);
	} else if(al_call_leg_is_session(call, side) || !has_dialog(leg)
			  || (side == AL_CALLER && !call->answered)) {
		al_leg_transit(leg, AL_LEG_EV_END);
	} else {
		/* Before its answer the callee has no tag, and gets a BYE without one.
		 * If it has answered, its next repeat of the 200 gets a proper one. */
		restore_leg(leg);
	}
	return search.found || !call->pes_link[side].session;
}

static bool has_type(const al_call_t *call)
{
	return call->type == AL_TYPE_REMOTE_INIT
		   || call->type == AL_TYPE_LOCAL_INIT;
}

static void set_leg_roles(al_call_t *call)
{
	bool known = has_type(call);

	if(!known)
		call->type = AL_TYPE_REMOTE_INIT;
	al_call_set_leg_roles(call);
	/* Either may then be the talker: it is told no reason, and BYE is retried.
	 */
	for(int side = 0; side < AL_SIDES && !known; side++)
		call->leg[side].talks = true;
}

static bool is_sound(const al_call_t *call)
{
	return call->actor.id && has_type(call) && call->entry <= call->exit
		   && call->exit < AL_ROLES && has_dialog(&call->leg[AL_CALLEE])
		   && (al_call_leg_is_session(call, AL_CALLER)
				   || has_dialog(&call->leg[AL_CALLER]));
}

/* What is left of a lost node's damaged row still closes its record and its
 * relay session, and sends a BYE in each dialog that is whole. */
static bool salvage(al_call_t *call)
{
	if(!taking_over || !call->actor.id)
		return false;
	LM_ERR(AL_LOG_ID "the lost node's row is damaged, so a party may get no "
					 "BYE\n",
			call->actor.id);
	if(call->entry > call->exit || call->exit >= AL_ROLES) {
		call->entry = AL_ROLE_ORIGINATING;
		call->exit = AL_ROLE_TERMINATING;
	}
	call->answered = true;
	call->relayed = true;
	return true;
}

static int restore_call(al_str_t id, al_fields_t *fields, al_str_t cause)
{
	al_call_t *call;
	al_claim_t claim;
	uint64_t displaced;
	bool goes_on;

	if(al_actor_count(al_id_from_hex(id)))
		return 0;
	call = al_call_new();
	if(!call || al_call_fields(call, fields) < 0)
		return discard(call ? &call->actor : NULL, id, false, fields);
	call->actor.id = al_id_from_hex(id);
	if((fields->failed || !is_sound(call)) && !salvage(call))
		return discard(&call->actor, id, true, fields);
	set_leg_roles(call);
	if(!taking_over && al_call_record_again(call) < 0)
		return discard(&call->actor, id, false, fields);
	adopt(&call->actor);
	call->stored = true;
	call->cause = al_cause_read(cause);
	al_call_transit(call, call->answered && call->cause < AL_CAUSE_CANCELLED
								  ? AL_CALL_EV_RESTORE_ANSWERED
								  : AL_CALL_EV_RESTORE_UNANSWERED);
	call->relay = (al_relay_session_t){call->actor.id, call->relay.relay,
			.open = call->relayed && al_settings.relayed, .anywhere = true};
	goes_on = call->answered && !call->cause && !taking_over
			  && call->relayed == al_settings.relayed;
	for(int side = 0; side < AL_SIDES; side++)
		goes_on = restore_side(call, side) && goes_on;
	claim = al_call_claim(call);
	/* A restored call displaces none. */
	goes_on &= !claim.has_talker || !al_parties_call_of(claim.talker);
	call->claimed =
			goes_on && al_parties_claim(&claim, &displaced) == AL_CLAIMED;
	if(!call->claimed) {
		call->actor.end_cause =
				taking_over ? AL_CAUSE_NODE_LOST : AL_CAUSE_RESTART;
		return 0;
	}
	al_call_watch_users(call);
	call->resume_due = 1;
	return 0;
}

static int load(al_row_owner_t owner, bool to_end)
{
	int result;

	taking_over = to_end;
	adopted = 0;
	result = al_state_load(owner, al_session_class.kind, restore_session);
	if(result == 0)
		result = al_state_load(owner, al_call_class.kind, restore_call);
	if(result == 0)
		result = al_relay_backlog_load(owner);
	if(to_end && adopted > 0)
		LM_WARN("ending %d calls and sessions of a lost node\n", adopted);
	al_actors_wake(&al_session_class);
	al_actors_wake(&al_call_class);
	return result;
}

int al_restore_own(bool was_lost)
{
	return load(AL_OF_THIS_NODE, was_lost);
}

int al_restore_taken_over(void)
{
	return load(AL_OF_LOST_NODES, true);
}
