/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A call's side of the pre-established session that carries one of its legs. */

#include <stdio.h>
#include <string.h>

#include "../base/settings.h"
#include "../session/session.h"
#include "call.h"

static al_session_t *borrow(uint64_t id)
{
	al_actor_t *actor = al_actor_borrow(id);

	return actor ? AL_OWNER(actor, al_session_t, actor) : NULL;
}

static void take(al_call_t *call, int side, al_session_t *session,
		al_session_event_t what)
{
	al_leg_t *leg = &call->leg[side];
	al_sdp_t answer;
	al_err_t err;

	/* The session's answer may have told the talker which SSRC to use. */
	if(leg->talks
			&& al_sdp_read(
					   al_leg_text(&session->leg, AL_TEXT_SDP), &answer, &err)
					   == 0
			&& answer.floor_params.talker_ssrc)
		call->talker_ssrc = answer.floor_params.talker_ssrc;
	al_session_apply(session, what, NULL, AL_CAUSE_NONE);
	al_session_record_now(session);
	session->call = call->actor.id;
	session->connected = false;
	session->leg.talks = leg->talks;
	call->pes_link[side] = (al_pes_link_t){
			session->actor.id, session->inner, session->leg.floor.declared};
	leg->socket = session->leg.socket;
	leg->sips = session->leg.sips;
	leg->payload_type = session->leg.payload_type;
	leg->audio = session->leg.audio;
	leg->local_audio = session->leg.local_audio;
	leg->floor.port = session->leg.floor.port;
	leg->floor.params = session->leg.floor.params;
	leg->floor.remote = session->leg.floor.remote;
	if(side == AL_CALLER)
		leg->floor.key = session->leg.floor.key;
}

void al_accept_refer(const al_txn_t *txn, const al_leg_t *leg, uint64_t session,
		bool with_caps)
{
	AL_BUF(headers, 1024);

	if(session)
		al_leg_write_identity_as(leg, AL_SESSION_PREFIX, session, &headers);
	else
		al_leg_write_identity(leg, &headers);
	al_buf_put(&headers, "Refer-Sub: false\r\n");
	if(with_caps)
		al_buf_put(&headers, AL_RELEASE_CAPS);
	(void)al_txn_reply(
			txn, &(al_reply_t){200, al_buf_str(&headers), AL_STR_NONE});
}

void al_pes_link_accept(al_call_t *call)
{
	al_leg_t *leg = &call->leg[AL_CALLER];

	if(!al_call_leg_is_session(call, AL_CALLER) || leg->state != AL_LEG_OFFERED)
		return;
	al_accept_refer(&leg->invite, leg, call->pes_link[AL_CALLER].session, true);
	al_leg_transit(leg, AL_LEG_EV_TX_ANSWER);
}

/* The session has changed since the REFER was checked. */
static bool refuse_late(al_turn_t *turn, uint64_t id)
{
	al_session_view_t now;

	if(al_session_read(id, &now, NULL) && !now.replaced)
		return al_refuse(&turn->verdict, AL_REFUSE_SESSION_BUSY, NULL);
	return al_refuse(&turn->verdict, AL_REFUSE_NO_DIALOG,
			"the pre-established session has ended");
}

static bool take_for_refer(al_turn_t *turn, al_session_t *session,
		const al_body_t *body, al_buf_t *offer)
{
	const al_event_t *event = turn->event;
	al_leg_t *own = &session->leg;

	if(event->message->to_tag.len > 0 && !al_leg_take_cseq(own, event->message))
		return al_refuse(&turn->verdict, AL_REFUSE_INTERNAL, "a stale CSeq");
	if(!al_session_is_free(session))
		return refuse_late(turn, session->actor.id);
	if(body->sdp_text.len > 0 && !al_leg_speaks_as(own, &body->sdp))
		return al_refuse(&turn->verdict, AL_REFUSE_MEDIA,
				"the SDP packs AMR-WB otherwise than the pre-established "
				"session");
	if(!al_session_take_key(session, &turn->verdict))
		return false;
	/* 11.1.6.2.2.1 step 8c: the REFER may bring the floor line. */
	if(!al_floor_channel_is_open(&own->floor) && body->sdp.floor >= 0)
		al_floor_channel_connect(
				&own->floor, &session->actor, 0, &body->sdp, NULL);
	take(turn->call, AL_CALLER, session, AL_PES_EV_REFER);
	al_buf_add(offer, body->sdp_text.len > 0 ? body->sdp_text
											 : al_leg_text(own, AL_TEXT_SDP));
	return true;
}

bool al_pes_link_take_caller(
		al_turn_t *turn, uint64_t id, const al_body_t *body, al_buf_t *offer)
{
	al_session_t *session = borrow(id);
	bool taken = session ? take_for_refer(turn, session, body, offer)
						 : refuse_late(turn, id);

	if(session)
		al_actor_give_back(&session->actor);
	/* The REFER stands where an INVITE would, until it is answered. */
	al_leg_transit(&turn->call->leg[AL_CALLER], AL_LEG_EV_RX_INVITE);
	turn->call->leg[AL_CALLER].invite = turn->event->txn;
	return taken;
}

/* Packets are never rewritten, so the session must speak as the caller does. */
static bool suits(const al_session_t *session, const al_call_t *call,
		const al_sdp_t *offer)
{
	const al_leg_t *caller = &call->leg[AL_CALLER];
	const al_leg_t *own = &session->leg;

	/* A talker's Disconnect must go on being repeated. */
	if(session->state == AL_PES_DISCONNECTING && session->connected
			&& own->talks)
		return false;
	return al_session_is_free(session)
		   && al_str_eq(al_session_name(session, AL_NAME_USER),
				   al_call_user(call, AL_CALLEE))
		   && (!al_call_leg_is_session(call, AL_CALLER)
				   || caller->payload_type == own->payload_type)
		   && al_leg_speaks_as(own, offer);
}

static void lend(al_call_t *call, al_session_t *session, al_buf_t *headers)
{
	const al_leg_t *own = &session->leg;
	al_str_t call_id = al_leg_text(own, AL_TEXT_CALL_ID);
	al_str_t theirs = al_leg_text(own, AL_TEXT_REMOTE_TAG);
	al_str_t ours = al_leg_text(own, AL_TEXT_LOCAL_TAG);

	take(call, AL_CALLEE, session, AL_PES_EV_LEND);
	call->leg[AL_CALLER].payload_type = own->payload_type;
	al_buf_printf(headers, "Replaces: %.*s;to-tag=%.*s;from-tag=%.*s\r\n",
			AL_FMT(call_id), AL_FMT(theirs), AL_FMT(ours));
}

void al_pes_link_take_callee(
		al_call_t *call, al_str_t impu, al_str_t offer_text, al_buf_t *headers)
{
	uint64_t ids[AL_SESSIONS_PER_USER_MAX];
	int count = al_sessions_of_device(impu, ids);
	al_sdp_t offer;
	al_err_t err;

	if(count == 0 || al_sdp_read(offer_text, &offer, &err) < 0)
		return;
	for(int i = 0; i < count && !call->pes_link[AL_CALLEE].session; i++) {
		al_session_t *session = borrow(ids[i]);

		if(!session)
			continue;
		if(suits(session, call, &offer))
			lend(call, session, headers);
		al_actor_give_back(&session->actor);
	}
}

/* If the session cannot be told, ending it is the safe way out. */
static bool notify(const al_call_t *call, int side, al_event_kind_t kind,
		al_notice_t *notice)
{
	uint64_t session = call->pes_link[side].session;

	notice->call = call->actor.id;
	if(al_actor_post(session,
			   &(al_event_t){.kind = kind,
					   .data = {(const char *)notice, sizeof(*notice)}}))
		return true;
	al_actor_end(session, AL_CAUSE_FAILURE);
	return false;
}

static void set_warning(al_notice_t *notice, al_str_t text)
{
	int room = (int)sizeof(notice->warning) - 1;

	if(text.len > 0)
		memcpy(notice->warning, text.s,
				(size_t)(text.len < room ? text.len : room));
}

static void copy_warning(al_notice_t *notice, al_str_t quoted)
{
	al_buf_t text = al_buf(notice->warning, sizeof(notice->warning));

	al_buf_unquoted(&text, quoted);
}

int al_pes_link_attach(al_call_t *call, int side, bool resumed)
{
	al_notice_t notice = {.relay = call->relay_port[side], .resumed = resumed};

	if(side == AL_CALLEE) {
		notice.client = call->leg[side].audio;
	} else {
		al_str_t state = al_texts_get(call->setup, AL_SETUP_ANSWER_STATE);

		copy_warning(&notice, al_texts_get(call->setup, AL_SETUP_WARNING));
		if(state.len > 0)
			notice.answer_state = al_str_is(state, "Confirmed")
										  ? AL_ANSWER_CONFIRMED
										  : AL_ANSWER_UNCONFIRMED;
	}
	if(!notify(call, side, AL_EV_ATTACH, &notice))
		return -1;
	/* No Acknowledgement tells when a callee's audio is open, and the floor
	 * must not be granted before. */
	if(side == AL_CALLEE)
		al_session_await(call->pes_link[side].session);
	return 0;
}

void al_pes_link_write_contact(const al_call_t *call, al_buf_t *out)
{
	al_session_t *session = borrow(call->pes_link[AL_CALLER].session);

	if(!session)
		return;
	al_buf_add(out, al_leg_text(&session->leg, AL_TEXT_TARGET));
	al_actor_give_back(&session->actor);
}

void al_pes_link_inform(const al_call_t *call, const al_part_t *part)
{
	al_session_t *session = borrow(call->pes_link[AL_CALLER].session);

	if(!session)
		return;
	if(session->call == call->actor.id && al_leg_is_up(&session->leg))
		(void)al_session_send_info(session, part);
	al_actor_give_back(&session->actor);
}

void al_pes_link_detach_quietly(al_call_t *call, int side)
{
	if(!call->pes_link[side].session)
		return;
	notify(call, side, AL_EV_DETACH, &(al_notice_t){.quiet = true});
	if(side == AL_CALLER)
		al_leg_transit(&call->leg[side], AL_LEG_EV_DETACHED);
}

void al_pes_link_end_caller(al_turn_t *turn, const al_reply_t *refusal)
{
	al_leg_t *leg = &turn->call->leg[AL_CALLER];
	al_notice_t notice = {0};

	/* What kept the call from its record is told in answer to the REFER. */
	if(leg->state == AL_LEG_OFFERED && turn->verdict.status == 500) {
		al_pes_link_detach_quietly(turn->call, AL_CALLER);
		(void)al_txn_reply(&leg->invite, refusal);
	}
	al_pes_link_accept(turn->call);
	if(!al_leg_is_up(leg))
		return;
	if(turn->callee_refusal)
		copy_warning(
				&notice, al_call_warning(turn->call, turn->callee_refusal));
	else if(turn->verdict.shown)
		set_warning(&notice, al_str(turn->verdict.text));
	if(turn->verdict.refusal == AL_ALLOWED)
		(void)snprintf(notice.reason, sizeof(notice.reason), "%s",
				al_leg_release_reason(leg));
	al_leg_transit(leg, AL_LEG_EV_DETACH);
	if(!notify(turn->call, AL_CALLER, AL_EV_DETACH, &notice))
		al_leg_transit(leg, AL_LEG_EV_DETACHED);
}

void al_pes_link_on_event(al_turn_t *turn)
{
	al_call_t *call = turn->call;
	al_leg_t *leg = &call->leg[AL_CALLER];

	if(!al_call_leg_is_session(call, AL_CALLER))
		return;
	if(turn->event->kind == AL_EV_DETACHED) {
		if(leg->state == AL_LEG_OFFERED)
			al_txn_reply_plain(&leg->invite, 481);
		al_leg_transit(leg, AL_LEG_EV_DETACHED);
		al_turn_end(turn, AL_CAUSE_FAILURE);
	} else if(leg->state == AL_LEG_ANSWERED && call->state == AL_CALL_ACTIVE) {
		al_leg_transit(leg, AL_LEG_EV_RX_ACK);
		leg->floor.remote = turn->event->from;
		al_floor_open(call);
	}
}
