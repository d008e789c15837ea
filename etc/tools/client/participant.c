/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "floor_key.h"
#include "output.h"
#include "participant.h"
#include "wire/floor.h"

static const char *floor_name(al_floor_type_t type)
{
	static const char *const names[] = {[AL_FLOOR_REQUEST] = "Request",
			[AL_FLOOR_GRANTED] = "Granted",
			[AL_FLOOR_TAKEN] = "Taken",
			[AL_FLOOR_DENY] = "Deny",
			[AL_FLOOR_RELEASE] = "Release",
			[AL_FLOOR_IDLE] = "Idle",
			[AL_FLOOR_REVOKE] = "Revoke",
			[AL_FLOOR_ACK] = "Ack"};

	return (int)type < AL_COUNT(names) && names[type] ? names[type] : "unknown";
}

static void send_packet(al_media_t *media, al_str_t packet)
{
	al_err_t err;
	AL_BUF(space, AL_FLOOR_PACKET_MAX + 1);

	if(al_floor_protect(&packet, &space, &err) < 0)
		al_trace("floor failed %s", err.text);
	else
		al_datagram_send(media->floor, &media->far_floor, packet);
}

static void send_floor(al_media_t *media, al_floor_msg_t msg)
{
	AL_BUF(packet, AL_FLOOR_PACKET_MAX);

	msg.ssrc = media->floor_ssrc;
	al_floor_write(&packet, &msg);
	al_trace("floor sent %s", floor_name(msg.type));
	send_packet(media, al_buf_str(&packet));
}

static void on_floor(al_media_t *media, const al_floor_msg_t *msg)
{
	al_trace("floor received %s", floor_name(msg->type));
	if(msg->wants_ack)
		send_floor(media, (al_floor_msg_t){.type = AL_FLOOR_ACK,
								  .source = AL_FLOOR_SOURCE_PARTICIPANT,
								  .acked = msg->type});
	switch(msg->type) {
		case AL_FLOOR_GRANTED:
			al_microphone_open(media, msg->talker_ssrc, msg->duration);
			break;
		case AL_FLOOR_REVOKE:
			al_microphone_close(media);
			send_floor(media, (al_floor_msg_t){.type = AL_FLOOR_RELEASE});
			break;
		case AL_FLOOR_TAKEN:
		case AL_FLOOR_IDLE:
		case AL_FLOOR_DENY:
			al_microphone_close(media);
			break;
		default:
			break;
	}
}

static void on_control(al_media_t *media, const al_control_msg_t *msg)
{
	if(msg->type != AL_CONTROL_CONNECT && msg->type != AL_CONTROL_DISCONNECT)
		return;
	al_trace("control received %s %.*s%s%.*s",
			msg->type == AL_CONTROL_CONNECT ? "Connect" : "Disconnect",
			AL_FMT(msg->session), msg->warning.len ? " " : "",
			AL_FMT(msg->warning));
	/* The server repeats a Disconnect until it knows that we are silent. */
	if(msg->type == AL_CONTROL_DISCONNECT)
		al_participant_acknowledge(media, AL_CONTROL_ACCEPTED);
	if(media->on_control)
		media->on_control(msg);
}

static int obey(al_media_t *media, al_str_t packet, al_err_t *err)
{
	al_control_msg_t control;
	al_floor_msg_t floor;
	AL_BUF(space, AL_FLOOR_PACKET_MAX + 1);

	if(al_floor_unprotect(&packet, &space, err) < 0)
		return -1;
	if(al_control_read(packet, &control, err) == 0)
		on_control(media, &control);
	else if(al_floor_read(packet, &floor, err) == 0)
		on_floor(media, &floor);
	else
		return -1;
	return 0;
}

void al_participant_receive(
		const struct sa *source, struct mbuf *packet, void *arg)
{
	al_media_t *media = arg;
	al_str_t datagram = al_datagram_take(media->floor, source, packet);
	al_err_t err;

	if(!sa_isset(&media->far_audio, SA_ALL) && !media->on_control) {
		mem_deref(media->early);
		media->early = mem_ref(packet);
		media->early_source = *source;
	} else if(!sa_cmp(source, &media->far_floor, SA_ALL)) {
		al_trace("floor dropped not from the address in the SDP");
	} else if(obey(media, datagram, &err) < 0) {
		al_trace("floor dropped %s", err.text);
	}
}

void al_participant_acknowledge(al_media_t *media, uint16_t reason)
{
	AL_BUF(packet, AL_FLOOR_PACKET_MAX);

	al_control_write(&packet, &(al_control_msg_t){.type = AL_CONTROL_ACK,
									  .ssrc = media->floor_ssrc,
									  .reason = reason});
	al_trace("control sent Acknowledgement reason=%u", reason);
	send_packet(media, al_buf_str(&packet));
}
