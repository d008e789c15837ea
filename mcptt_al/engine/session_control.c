/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Connect, Disconnect and the release reason (TS 24.380 clause 9). */

#include "core/dprint.h"

#include "../report.h"
#include "../settings.h"
#include "../stats.h"
#include "../wire/floor.h"
#include "../xcap/xcap.h"
#include "call.h"
#include "session.h"

static void send_message(al_session_t *session)
{
	al_floor_channel_send(
			&session->leg.floor, al_texts_get(session->message, 0));
	session->sends_left--;
	session->repeat_due = al_now()
						  + (session->state == AL_PES_CONNECTING
										  ? al_service().connect_interval
										  : al_service().disconnect_interval);
}

/* A call that failed before its Connect is named by the session's own URI. */
static void begin_sending(al_session_t *session, al_control_msg_t *msg)
{
	const al_floor_channel_t *floor = &session->leg.floor;
	al_str_t bytes;
	AL_BUF(identity, AL_TARGET_MAX);
	AL_BUF(packet, AL_FLOOR_PACKET_MAX);

	al_write_actor_uri(session->connected ? &al_call_class : &al_session_class,
			session->connected ? session->call : session->actor.id,
			session->leg.socket, &identity);
	msg->wants_ack = true;
	msg->ssrc = floor->params.has_ssrc ? floor->params.ssrc
									   : (uint32_t)session->call;
	msg->session = al_buf_str(&identity);
	al_control_write(&packet, msg);
	bytes = al_buf_str(&packet);
	session->sends_left = msg->type == AL_CONTROL_CONNECT
								  ? al_service().connect_count
								  : al_service().disconnect_count;
	if(al_texts_set(&session->message, &bytes, 1) < 0)
		al_floor_channel_send(floor, bytes);
	send_message(session);
}

void al_session_connect(al_session_t *session, const al_notice_t *notice)
{
	al_control_msg_t msg = {.type = AL_CONTROL_CONNECT,
			.warning = al_str(notice->warning),
			.answer_state = notice->answer_state};
	al_sdp_t sdp;
	al_err_t err;

	if(al_sdp_read(al_leg_text(&session->leg, AL_TEXT_SDP), &sdp, &err) == 0) {
		msg.audio_line = (uint8_t)(sdp.audio + 1);
		msg.floor_line = (uint8_t)(sdp.floor + 1);
	}
	session->connected = true;
	begin_sending(session, &msg);
}

void al_session_inform(al_session_t *session, const al_notice_t *notice)
{
	AL_BUF(headers, 256);
	AL_BUF(body, 1024);

	al_info_write(&body, &(al_info_t){.reason = notice->reason});
	al_buf_put(&headers, "Info-Package: g.3gpp.mcptt-info\r\n"
						 "Content-Disposition: Info-Package\r\n");
	al_header_write(
			&headers, "Content-Type", al_str(al_part_type(AL_PART_INFO)));
	if(!body.full)
		session->info_cseq = al_leg_send(
				&session->leg, "INFO", al_buf_str(&headers), al_buf_str(&body));
	session->repeat_due = al_now() + al_settings.release_wait;
}

void al_session_disconnect(al_session_t *session, const al_notice_t *notice)
{
	al_control_msg_t msg = {.type = AL_CONTROL_DISCONNECT};

	if(notice)
		msg.warning = al_str(notice->warning);
	begin_sending(session, &msg);
}

void al_session_stop_repeating(al_session_t *session)
{
	al_texts_free(&session->message);
	session->sends_left = 0;
	session->repeat_due = 0;
	session->info_cseq = 0;
}

void al_session_repeat(al_session_t *session)
{
	if(session->sends_left > 0) {
		send_message(session);
		return;
	}
	if(session->state == AL_PES_DISCONNECTING && session->connected
			&& session->leg.talks) {
		LM_WARN(AL_LOG_ID "the talker did not acknowledge our Disconnect\n",
				session->call);
		al_stats_add(AL_STAT_BYES_UNANSWERED, 1);
	}
	al_session_apply(session, AL_PES_EV_SILENCE, NULL, AL_CAUSE_NO_ACK);
}

void al_session_on_packet(al_session_t *session, const al_event_t *event)
{
	al_floor_channel_t *floor = &session->leg.floor;
	bool moved = !al_endpoint_eq(&event->from, &floor->remote);
	al_control_msg_t msg;
	al_err_t err;

	if(!al_floor_channel_accepts(floor, &event->from))
		return;
	if(al_control_read(event->data, &msg, &err) == 0) {
		if(msg.type == AL_CONTROL_ACK)
			al_session_apply(session,
					msg.reason == AL_CONTROL_ACCEPTED ? AL_PES_EV_ACCEPTED
													  : AL_PES_EV_NOT_ACCEPTED,
					NULL, AL_CAUSE_FAILURE);
	} else if(session->state == AL_PES_IN_CALL) {
		al_actor_post(session->call, event);
	} else if(moved && session->message) {
		al_floor_channel_send(floor, al_texts_get(session->message, 0));
	}
}
