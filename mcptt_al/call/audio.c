/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The audio of a call: through the relay, or straight between the parties. */

#include "../base/settings.h"
#include "../media/relay.h"
#include "../media/relay_backlog.h"
#include "call.h"

static al_relay_side_t relay_side(int side)
{
	return side == AL_CALLER ? AL_RELAY_OFFERER : AL_RELAY_ANSWERER;
}

static int describe(al_call_t *call, int side, int other_family)
{
	const al_pes_link_t *link = &call->pes_link[side];
	const al_leg_t *leg = &call->leg[side];
	al_relay_party_t party = {
			.address = link->session ? link->inner : leg->audio,
			.direction = leg->talks ? AL_SENDONLY : AL_RECVONLY,
			.learn = !link->session && al_leg_learns_address(leg),
	};
	al_endpoint_t *known = &call->relay_port[!side];
	al_endpoint_t given;

	if(al_relay_describe(call->actor.id, relay_side(side), &party,
			   call->leg[AL_CALLER].payload_type, other_family, &given)
			< 0)
		return -1;
	/* Once the other side has been told its port, that must not change. */
	if(known->port && !al_endpoint_eq(known, &given))
		return -1;
	*known = given;
	if(!call->pes_link[!side].session)
		call->leg[!side].local_audio = given;
	return 0;
}

al_relay_side_t al_call_muted_side(const al_call_t *call)
{
	return relay_side(!al_call_talker_side(call));
}

static int block_listener(const al_call_t *call)
{
	return al_relay_block(call->actor.id, al_call_muted_side(call));
}

/* rtpengine 12 cannot block a party that has not answered, so the callee is
 * given an answer that points at the discard port, until its own comes. */
static int block_before_answer(const al_call_t *call)
{
	const al_leg_t *caller = &call->leg[AL_CALLER];
	al_relay_party_t nobody = {
			.address = call->relay_port[AL_CALLEE], .direction = AL_INACTIVE};
	al_endpoint_t unused;

	nobody.address.port = AL_DISCARD_PORT;
	if(al_relay_describe(call->actor.id, AL_RELAY_ANSWERER, &nobody,
			   caller->payload_type, caller->audio.family, &unused)
			< 0)
		return -1;
	return block_listener(call);
}

int al_call_offer_audio(al_call_t *call, int callee_family)
{
	if(!al_settings.relayed) {
		call->leg[AL_CALLEE].local_audio = call->leg[AL_CALLER].audio;
		return 0;
	}
	/* The relay session must be closed even if the relay's reply is lost. */
	call->relay_open = true;
	if(describe(call, AL_CALLER, callee_family) < 0)
		return -1;
	/* A callee who listens learns its port from the INVITE. */
	return call->leg[AL_CALLEE].talks ? 0 : block_before_answer(call);
}

static int repeat_offer(al_call_t *call)
{
	return describe(call, AL_CALLER, call->relay_port[AL_CALLEE].family);
}

static int complete(al_call_t *call)
{
	if(describe(call, AL_CALLEE, call->leg[AL_CALLER].audio.family) < 0
			|| block_listener(call) < 0)
		return -1;
	return call->pes_link[AL_CALLEE].session
				   ? al_pes_link_attach(call, AL_CALLEE)
				   : 0;
}

int al_call_answer_audio(al_call_t *call, int payload_type)
{
	al_leg_t *caller = &call->leg[AL_CALLER];
	bool as_offered = caller->payload_type == payload_type;

	caller->payload_type = payload_type;
	call->leg[AL_CALLEE].payload_type = payload_type;
	if(!al_settings.relayed) {
		caller->local_audio = call->leg[AL_CALLEE].audio;
		return 0;
	}
	if(!as_offered && repeat_offer(call) < 0)
		return -1;
	return complete(call);
}

/* Without a relay the other party has to be told, by a re-INVITE. */
static int tell_other(al_leg_t *other, const al_body_t *body)
{
	other->local_audio = al_body_audio(body)->endpoint;
	return al_leg_offer_anew(other, &body->sdp);
}

int al_call_move_audio(al_leg_t *leg, const al_body_t *body)
{
	al_call_t *call = AL_OWNER(leg->actor, al_call_t, actor);

	if(call->state != AL_CALL_ACTIVE)
		return -1;
	if(!al_settings.relayed)
		return tell_other(&call->leg[!leg->side], body);
	leg->audio = al_body_audio(body)->endpoint;
	if(repeat_offer(call) == 0 && complete(call) == 0)
		return 0;
	/* Nobody knows now what the relay would forward. */
	al_actor_end(call->actor.id, AL_CAUSE_FAILURE);
	return -1;
}

void al_call_close_audio(al_call_t *call)
{
	if(call->relay_open)
		al_relay_close_with_retry(call->actor.id, call->actor.restored);
	call->relay_open = false;
}
