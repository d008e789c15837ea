/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The audio of a call: through the relay, or straight between the parties. */

#include "../base/settings.h"
#include "../media/relay.h"
#include "../session/session.h"
#include "call.h"

#define MOVES_MAX 100

static al_relay_side_t relay_side(int side)
{
	return side == AL_CALLER ? AL_RELAY_OFFERER : AL_RELAY_ANSWERER;
}

/* The listener is nobody to the relay until the answer is committed. So is a
 * caller who talks, as its offer comes before the listener can be blocked.
 * `stays` says that the party has not moved since the relay was told of it. */
static int describe(al_call_t *call, int side, int other_family, bool stays)
{
	const al_pes_link_t *link = &call->pes_link[side];
	const al_leg_t *leg = &call->leg[side];
	al_relay_party_t party = {
			.address = link->session ? link->inner : leg->audio,
			.direction = leg->talks ? AL_SENDONLY : AL_RECVONLY,
			.learn = !link->session && al_leg_learns_address(leg),
			.stays = stays,
	};
	al_endpoint_t *known = &call->relay_port[!side];
	al_endpoint_t given;

	if(call->state < AL_CALL_CONNECTING && (!leg->talks || side == AL_CALLER))
		party.address.port = 0;
	if(!party.address.family)
		party.address.family = call->relay_port[side].family;
	if(al_relay_describe(&call->relay, relay_side(side), &party,
			   call->leg[AL_CALLER].payload_type, other_family, &given)
			< 0)
		return -1;
	/* A session knows its port by the local address. */
	if(call->pes_link[!side].session && known->port == given.port)
		return 0;
	/* Once the other side has been told its port, that must not change. */
	if(known->port && !al_endpoint_eq(known, &given))
		return -1;
	*known = given;
	if(!call->pes_link[!side].session)
		call->leg[!side].local_audio = given;
	return 0;
}

static int describe_again(al_call_t *call, int side, bool stays)
{
	return describe(call, side, call->relay_port[!side].family, stays);
}

static int block_listener(const al_call_t *call)
{
	return al_relay_block(&call->relay, relay_side(!al_call_talker_side(call)));
}

static int answer(al_call_t *call)
{
	if(describe(call, AL_CALLEE, call->leg[AL_CALLER].audio.family, false) < 0)
		return -1;
	for(int side = 0; side < AL_SIDES; side++)
		if(call->pes_link[side].session
				&& al_relay_find_local(&call->relay, relay_side(side),
						   &call->relay_port[side])
						   < 0)
			return -1;
	return 0;
}

int al_call_offer_audio(al_call_t *call, int callee_family)
{
	if(!al_settings.relayed) {
		call->leg[AL_CALLEE].local_audio = call->leg[AL_CALLER].audio;
		return 0;
	}
	call->relay.id = call->actor.id;
	if(describe(call, AL_CALLER, callee_family, false) < 0)
		return -1;
	/* A callee who listens learns its port from the INVITE, and rtpengine 12
	 * cannot block a party that has not answered. */
	if(!call->leg[AL_CALLEE].talks && answer(call) < 0)
		return -1;
	return block_listener(call);
}

int al_call_answer_audio(al_call_t *call, int payload_type)
{
	al_leg_t *caller = &call->leg[AL_CALLER];
	bool as_offered = caller->payload_type == payload_type;

	/* rtpengine 12 changes the port at a second offer, unless the first has
	 * been answered. */
	if(al_settings.relayed && !as_offered && call->leg[AL_CALLEE].talks
			&& answer(call) < 0)
		return -1;
	caller->payload_type = payload_type;
	call->leg[AL_CALLEE].payload_type = payload_type;
	if(!al_settings.relayed) {
		caller->local_audio = call->leg[AL_CALLEE].audio;
		return 0;
	}
	if(!as_offered && describe_again(call, AL_CALLER, false) < 0)
		return -1;
	return call->leg[AL_CALLEE].talks ? answer(call) : 0;
}

int al_call_open_audio(al_call_t *call)
{
	int talker = al_call_talker_side(call);
	/* The relay would otherwise learn the talker's address anew. */
	bool both =
			talker == AL_CALLER || al_leg_learns_address(&call->leg[talker]);

	if(call->relay.open
			&& ((both && describe_again(call, talker, true) < 0)
					|| describe_again(call, !talker, call->actor.restored) < 0))
		return -1;
	return call->pes_link[AL_CALLEE].session
				   ? al_pes_link_attach(call, AL_CALLEE, call->actor.restored)
				   : 0;
}

static void copy_relay(const al_alias_t *alias, void *copy)
{
	*(al_relay_session_t *)copy =
			AL_OWNER(alias->actor, al_session_t, actor)->relay;
}

al_relay_session_t al_call_session_relay(uint64_t session)
{
	al_relay_session_t relay = {0};

	if(session)
		al_actor_visit(session, copy_relay, &relay);
	return relay;
}

void al_call_note_learnt_address(al_call_t *call)
{
	int side = !al_call_talker_side(call);
	uint64_t session = call->pes_link[side].session;
	al_relay_session_t relay = call->relay;
	al_endpoint_t address;

	/* A node that takes a call over only ends its record. */
	if(!al_leg_learns_address(&call->leg[side]) || call->actor.taken_over
			|| !call->answered || !relay.open)
		return;
	if(session)
		relay = al_call_session_relay(session);
	if(al_relay_sends_to(
			   &relay, session ? AL_RELAY_OFFERER : relay_side(side), &address)
			&& !al_endpoint_eq(&address, &call->leg[side].audio)
			&& !al_endpoint_eq(&address, &call->learnt)
			&& al_call_record_move(call, side, &address) == 0)
		call->learnt = address;
}

/* Without a relay the other party has to be told, by a re-INVITE. */
static int tell_other(al_leg_t *other, const al_body_t *body)
{
	other->local_audio = al_body_audio(body)->endpoint;
	return al_leg_offer_anew(other, &body->sdp);
}

/* The block is repeated, in case the relay has made the session anew. */
static int move(al_call_t *call, int side)
{
	if(call->pes_link[side].session)
		return al_pes_link_attach(call, side, false);
	if(describe_again(call, !side, true) < 0
			|| describe_again(call, side, false) < 0)
		return -1;
	return block_listener(call);
}

int al_call_move_audio(al_leg_t *leg, const al_body_t *body)
{
	al_call_t *call = AL_OWNER(leg->actor, al_call_t, actor);

	/* Each move is logged, so a party cannot make them without end. */
	if(call->state != AL_CALL_ACTIVE || call->moves >= MOVES_MAX)
		return -1;
	call->moves++;
	al_call_note_learnt_address(call);
	if(al_call_record_move(call, leg->side, &al_body_audio(body)->endpoint) < 0)
		return -1;
	if(!al_settings.relayed)
		return tell_other(&call->leg[!leg->side], body);
	leg->audio = al_body_audio(body)->endpoint;
	if(move(call, leg->side) == 0)
		return 0;
	/* Nobody knows now what the relay would forward. */
	al_actor_end(call->actor.id, AL_CAUSE_FAILURE);
	return -1;
}
