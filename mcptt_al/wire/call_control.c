/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "call_control.h"

#include "app_packet.h"

#define NAME "MCPC"
#define FIELD_MAX 255
#define SESSION_TYPE_PRIVATE 1

enum
{
	FIELD_MEDIA_STREAMS = 0,
	FIELD_SESSION_IDENTITY = 1,
	FIELD_WARNING_TEXT = 2,
	FIELD_ANSWER_STATE = 4,
	FIELD_REASON_CODE = 6,
	FIELD_REASON_CAUSE = 7
};

int al_control_read(al_str_t datagram, al_control_msg_t *msg, al_err_t *err)
{
	al_app_packet_t packet;
	al_str_t field;

	if(al_app_read(datagram, NAME, &packet, err) < 0)
		return -1;
	*msg = (al_control_msg_t){.type = packet.type,
			.wants_ack = packet.wants_ack,
			.ssrc = packet.ssrc,
			.warning = al_app_field(&packet, FIELD_WARNING_TEXT)};
	field = al_app_field(&packet, FIELD_MEDIA_STREAMS);
	if(field.len == 2) {
		msg->audio_line = (uint8_t)field.s[0];
		msg->floor_line = (uint8_t)field.s[1];
	}
	field = al_app_field(&packet, FIELD_ANSWER_STATE);
	if(field.len == 2)
		msg->answer_state = al_app_number(field, 2) ? AL_ANSWER_CONFIRMED
													: AL_ANSWER_UNCONFIRMED;
	field = al_app_field(&packet, FIELD_REASON_CAUSE);
	msg->has_cause = field.len == 2;
	if(msg->has_cause)
		msg->cause = (uint16_t)al_app_number(field, 2);
	if(msg->type == AL_CONTROL_ACK) {
		field = al_app_field(&packet, FIELD_REASON_CODE);
		if(field.len != 2)
			return al_fail(err, "an Acknowledgement needs a Reason Code");
		msg->reason = (uint16_t)al_app_number(field, 2);
	} else if(msg->type < AL_CONTROL_ACK) {
		field = al_app_field(&packet, FIELD_SESSION_IDENTITY);
		if(field.len < 1)
			return al_fail(err, "no MCPTT Session Identity");
		msg->session = al_str_skip(field, 1);
	}
	return 0;
}

static void write_call_fields(al_buf_t *out, const al_control_msg_t *msg)
{
	AL_BUF(session, FIELD_MAX + 1);

	al_buf_char(&session, SESSION_TYPE_PRIVATE);
	al_buf_add(&session, msg->session);
	out->full = out->full || session.full;
	al_app_add(out, FIELD_SESSION_IDENTITY, al_buf_str(&session));
	if(msg->audio_line)
		al_app_add16(out, FIELD_MEDIA_STREAMS,
				(uint16_t)(msg->audio_line << 8 | msg->floor_line));
	if(msg->warning.len > 0)
		al_app_add(out, FIELD_WARNING_TEXT,
				msg->warning.len > FIELD_MAX
						? al_str_head(msg->warning, FIELD_MAX)
						: msg->warning);
	if(msg->answer_state != AL_ANSWER_UNSTATED)
		al_app_add16(out, FIELD_ANSWER_STATE,
				msg->answer_state == AL_ANSWER_CONFIRMED);
	if(msg->has_cause)
		al_app_add16(out, FIELD_REASON_CAUSE, msg->cause);
}

void al_control_write(al_buf_t *out, const al_control_msg_t *msg)
{
	int start = al_app_begin(out, NAME,
			&(al_app_packet_t){.type = (uint8_t)msg->type,
					.wants_ack = msg->wants_ack,
					.ssrc = msg->ssrc});

	if(msg->type == AL_CONTROL_ACK)
		al_app_add16(out, FIELD_REASON_CODE, msg->reason);
	else
		write_call_fields(out, msg);
	al_app_end(out, start);
}
