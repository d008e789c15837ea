/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Connect, Disconnect and the release reason (TS 24.380 clause 9). */

#include "core/dprint.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../node/report.h"
#include "../wire/floor.h"
#include "../xcap/xcap.h"
#include "session.h"

static void describe_streams(const al_session_t *session, al_control_msg_t *msg)
{
	al_sdp_t sdp;
	al_err_t err;

	if(al_sdp_read(al_leg_text(&session->leg, AL_TEXT_SDP), &sdp, &err) == 0) {
		msg->audio_line = (uint8_t)(sdp.audio + 1);
		msg->floor_line = (uint8_t)(sdp.floor + 1);
	}
}

/* TS 24.380 8.3.5. A refusal that has no value of its own is "busy". */
static void describe_refusal(al_control_msg_t *msg)
{
	msg->has_cause = true;
	if(al_str_starts(msg->warning, "136 "))
		msg->cause = AL_CONTROL_CAUSE_MIKEY;
	else if(al_str_starts(msg->warning, "139 "))
		msg->cause = AL_CONTROL_CAUSE_INTEGRITY;
	else if(al_str_starts(msg->warning, "140 "))
		msg->cause = AL_CONTROL_CAUSE_DECRYPTION;
	else
		msg->cause = AL_CONTROL_CAUSE_BUSY;
}

/* The packet is made anew each time, so no lack of memory can lose it. A call
 * that failed before its Connect is named by the session's own URI. */
static void send_message(al_session_t *session)
{
	const al_floor_channel_t *floor = &session->leg.floor;
	al_control_msg_t msg = {
			.type = session->state == AL_PES_CONNECTING ? AL_CONTROL_CONNECT
														: AL_CONTROL_DISCONNECT,
			.wants_ack = true,
			.ssrc = floor->params.has_ssrc ? floor->params.ssrc
										   : (uint32_t)session->call,
			.warning = al_texts_get(session->warning, 0),
			.answer_state = session->answer_state,
	};
	AL_BUF(identity, AL_TARGET_MAX);
	AL_BUF(packet, AL_FLOOR_PACKET_MAX);

	al_write_actor_uri(session->connected ? AL_CALL_PREFIX : AL_SESSION_PREFIX,
			session->connected ? session->call : session->actor.id,
			&session->leg, &identity);
	msg.session = al_buf_str(&identity);
	if(msg.type == AL_CONTROL_CONNECT) {
		describe_streams(session, &msg);
		session->unanswered_connects++;
	} else {
		if(!session->connected)
			describe_refusal(&msg);
		if(!al_settings.disconnect_warning)
			msg.warning = AL_STR_NONE;
	}
	al_control_write(&packet, &msg);
	if(msg.type == AL_CONTROL_CONNECT)
		al_floor_channel_send(floor, al_buf_str(&packet));
	else
		al_floor_channel_send_to_both(floor, al_buf_str(&packet));
}

static void send_next(al_session_t *session)
{
	al_service_t service = al_service();

	send_message(session);
	session->sends_left--;
	session->repeat_due = al_now()
						  + (session->state == AL_PES_CONNECTING
										  ? service.connect_interval
										  : service.disconnect_interval);
}

static void begin_sending(
		al_session_t *session, const al_notice_t *notice, int count)
{
	al_str_t warning = notice ? al_str(notice->warning) : AL_STR_NONE;

	if(warning.len > 0)
		(void)al_texts_set(&session->warning, &warning, 1);
	session->answer_state = notice ? notice->answer_state : AL_ANSWER_UNSTATED;
	session->sends_left = count;
	send_next(session);
}

void al_session_connect(al_session_t *session, const al_notice_t *notice)
{
	session->connected = true;
	if(!notice->resumed)
		session->unanswered_connects = 0;
	begin_sending(session, notice, al_service().connect_count);
}

uint32_t al_session_send_info(al_session_t *session, const al_part_t *part)
{
	al_parts_t parts = {.count = 1, .item = {*part}};
	AL_BUF(headers, 256);
	AL_BUF(body, AL_BODY_SIZE);

	al_buf_put(&headers, "Info-Package: g.3gpp.mcptt-info\r\n"
						 "Content-Disposition: Info-Package\r\n");
	al_leg_write_body(&session->leg, &parts, &headers, &body);
	if(body.full)
		return 0;
	return al_leg_send(
			&session->leg, "INFO", al_buf_str(&headers), al_buf_str(&body));
}

void al_session_inform(al_session_t *session, const al_notice_t *notice)
{
	AL_BUF(body, 2048);

	al_info_write_reason(&body, notice->reason);
	if(!body.full)
		session->info_cseq = al_session_send_info(session,
				&(al_part_t){.type = al_str(al_part_type(AL_PART_INFO)),
						.data = al_buf_str(&body)});
	session->repeat_due = al_now() + al_settings.release_wait;
}

void al_session_disconnect(al_session_t *session, const al_notice_t *notice)
{
	begin_sending(session, notice, al_service().disconnect_count);
}

void al_session_stop_repeating(al_session_t *session)
{
	al_texts_free(&session->warning);
	session->sends_left = 0;
	session->repeat_due = 0;
	session->info_cseq = 0;
}

/* A talker who has not confirmed a Disconnect may still be sending. The end of
 * the session stops it, and that BYE is tried until it is answered. */
static void apply_outcome(
		al_session_t *session, al_session_event_t what, al_cause_t cause)
{
	if(what != AL_PES_EV_ACCEPTED && session->state == AL_PES_DISCONNECTING
			&& session->leg.talks)
		what = AL_PES_EV_END;
	al_session_apply(session, what, NULL, cause);
}

void al_session_repeat(al_session_t *session)
{
	if(session->sends_left > 0) {
		send_next(session);
		return;
	}
	if(session->state == AL_PES_DISCONNECTING && session->connected
			&& session->leg.talks) {
		LM_WARN(AL_LOG_ID "the talker did not acknowledge our Disconnect\n",
				session->call);
		al_stats_add(AL_STAT_BYES_UNANSWERED, 1);
	}
	/* A talker's Acknowledgements may only be late. */
	if(session->state != AL_PES_INFORMING && !session->leg.talks)
		session->unanswered_connects = 0;
	apply_outcome(session, AL_PES_EV_SILENCE, AL_CAUSE_NO_ACK);
}

/* An Acknowledgement does not say what it answers. If that may be a Connect,
 * the Disconnect may have been lost, or have overtaken it. */
static void on_acknowledgement(al_session_t *session, bool accepted)
{
	bool in_doubt = session->unanswered_connects > 0;

	session->unanswered_connects -= in_doubt;
	if(in_doubt && session->state == AL_PES_DISCONNECTING)
		send_message(session);
	else
		apply_outcome(session,
				accepted ? AL_PES_EV_ACCEPTED : AL_PES_EV_NOT_ACCEPTED,
				AL_CAUSE_FAILURE);
}

/* A session may outlast a key, so each call begins with the latest. */
bool al_session_take_key(al_session_t *session, al_verdict_t *verdict)
{
	al_leg_t *leg = &session->leg;
	al_srtcp_key_t before = leg->floor.key.srtcp;
	al_err_t err;
	int result = al_floor_key_take(
			&leg->floor.key, al_session_name(session, AL_NAME_IMPU), &err);

	if(memcmp(&before, &leg->floor.key.srtcp, sizeof(before)) != 0) {
		al_floor_channel_restore(&leg->floor, &session->actor, 0,
				leg->direct ? &leg->source : NULL);
		leg->floor.changed = true;
	}
	return result == 0 || al_refuse(verdict, AL_REFUSE_NOT_ALLOWED, err.text);
}

void al_session_on_packet(al_session_t *session, const al_event_t *event)
{
	al_floor_channel_t *floor = &session->leg.floor;
	bool moved = !al_endpoint_eq(&event->from, &floor->remote);
	bool was_learnt = floor->learnt;
	al_event_t opened = *event;
	al_control_msg_t msg;
	al_err_t err;
	AL_BUF(packet, AL_FLOOR_PACKET_MAX + 1);

	if(!al_floor_channel_receive(floor, event, &packet))
		return;
	opened.data = al_buf_str(&packet);
	/* Else a restart would leave the address open to learning again. */
	floor->changed |= floor->learnt != was_learnt;
	if(al_control_read(opened.data, &msg, &err) == 0) {
		if(msg.type == AL_CONTROL_ACK)
			on_acknowledgement(session, msg.reason == AL_CONTROL_ACCEPTED);
	} else if(session->state == AL_PES_IN_CALL) {
		al_actor_post(session->call, &opened);
	} else if(moved
			  && (session->state == AL_PES_CONNECTING
					  || session->state == AL_PES_DISCONNECTING)) {
		send_message(session);
	}
}
