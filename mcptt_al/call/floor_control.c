/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Floor control in a call whose talker keeps the floor (TS 23.379 10.14.3). */

#include "../wire/floor.h"
#include "../xcap/xcap.h"
#include "call.h"

static void send_message(const al_call_t *call, int side, al_floor_msg_t *msg)
{
	const al_floor_channel_t *channel = &call->leg[side].floor;
	AL_BUF(packet, AL_FLOOR_PACKET_MAX);

	msg->ssrc = channel->params.has_ssrc ? channel->params.ssrc
										 : (uint32_t)call->actor.id;
	al_floor_write(&packet, msg);
	al_floor_channel_send(channel, al_buf_str(&packet));
}

static uint16_t seconds_left(const al_call_t *call)
{
	int64_t seconds = (call->expires - al_now() + 999) / 1000;

	if(seconds < 1)
		return 1;
	return seconds > UINT16_MAX ? UINT16_MAX : (uint16_t)seconds;
}

/* Sends Floor Granted to the talker, or Floor Taken to the listener. */
static void announce(al_call_t *call, int side)
{
	al_announcement_t *announcement = &call->announcement[side];
	const al_leg_t *leg = &call->leg[side];
	al_floor_msg_t msg = {
			.type = leg->talks ? AL_FLOOR_GRANTED : AL_FLOOR_TAKEN,
			.wants_ack = true,
			.duration = seconds_left(call),
			.priority = leg->floor.params.priority,
			.talker_ssrc = call->talker_ssrc,
			.granted_party = al_call_user(call, al_call_talker_side(call)),
			.sequence = announcement->sequence,
	};

	send_message(call, side, &msg);
	announcement->due = --announcement->sends_left > 0
								? al_now() + al_service().floor_interval
								: 0;
}

static void begin_announcing(al_call_t *call, int side)
{
	al_announcement_t *announcement = &call->announcement[side];

	announcement->begun = true;
	announcement->acknowledged = false;
	announcement->sends_left = al_service().floor_count;
	announcement->sequence++;
	announce(call, side);
}

/* A participating function waits for the controlling function's word, if that
 * has a floor line to give it on. */
static bool may_announce(const al_call_t *call, int side)
{
	const al_leg_t *leg = &call->leg[side];

	if(call->state != AL_CALL_ACTIVE || al_call_faces_focus(call, side)
			|| !al_floor_channel_is_open(&leg->floor))
		return false;
	/* The floor follows the Connect (TS 24.380 9.3). */
	if(al_call_leg_is_session(call, AL_CALLER)
			&& call->leg[AL_CALLER].state != AL_LEG_CONFIRMED)
		return false;
	/* A server has our floor address only once it has acknowledged. */
	if(leg->peer && leg->state == AL_LEG_ANSWERED)
		return false;
	return !al_call_faces_focus(call, !side) || call->floor_decided
		   || !al_floor_channel_is_open(&call->leg[!side].floor);
}

void al_floor_open(al_call_t *call)
{
	int talker = al_call_talker_side(call);

	for(int i = 0; i < AL_SIDES; i++) {
		int side = i ? !talker : talker;

		if(!call->announcement[side].begun && may_announce(call, side))
			begin_announcing(call, side);
	}
}

static void acknowledge(const al_call_t *call, int side, al_floor_type_t type)
{
	send_message(call, side,
			&(al_floor_msg_t){.type = AL_FLOOR_ACK,
					.acked = type,
					.source = al_call_is_controlling(call)
									  ? AL_FLOOR_SOURCE_CONTROLLING
									  : AL_FLOOR_SOURCE_PARTICIPATING});
}

static void from_controller(al_call_t *call, const al_floor_msg_t *msg)
{
	if(msg->type != AL_FLOOR_GRANTED && msg->type != AL_FLOOR_TAKEN)
		return;
	call->floor_decided = true;
	if(msg->talker_ssrc)
		call->talker_ssrc = msg->talker_ssrc;
	al_floor_open(call);
}

static void from_participant(
		al_call_t *call, int side, const al_floor_msg_t *msg, bool moved)
{
	al_announcement_t *announcement = &call->announcement[side];
	bool talks = call->leg[side].talks;
	bool again = moved && announcement->begun && !announcement->acknowledged;

	if(msg->type == AL_FLOOR_REQUEST && !talks) {
		send_message(call, side,
				&(al_floor_msg_t){.type = AL_FLOOR_DENY,
						.cause = AL_FLOOR_DENY_RECEIVE_ONLY});
	} else if(msg->type == AL_FLOOR_REQUEST || msg->type == AL_FLOOR_RELEASE) {
		/* TS 24.380 6.3.5.4.5. Nor can the talker give the floor up. */
		again = announcement->begun;
	} else if(msg->type == AL_FLOOR_ACK && !moved
			  && msg->acked == (talks ? AL_FLOOR_GRANTED : AL_FLOOR_TAKEN)) {
		announcement->acknowledged = true;
		announcement->due = 0;
	}
	if(again)
		begin_announcing(call, side);
}

/* A session has checked and opened the packet, and may have learnt an address.
 */
static bool receive(al_call_t *call, const al_event_t *event, al_buf_t *packet)
{
	al_floor_channel_t *channel = &call->leg[event->side].floor;

	if(!al_call_leg_is_session(call, event->side))
		return al_floor_channel_receive(channel, event, packet);
	if(call->state == AL_CALL_ACTIVE)
		channel->remote = event->from;
	al_buf_add(packet, event->data);
	return true;
}

void al_floor_on_packet(al_call_t *call, const al_event_t *event)
{
	const al_floor_channel_t *channel = &call->leg[event->side].floor;
	bool moved = !al_endpoint_eq(&event->from, &channel->remote);
	al_floor_msg_t msg;
	al_err_t err;
	AL_BUF(packet, AL_FLOOR_PACKET_MAX + 1);

	if(!receive(call, event, &packet)
			|| al_floor_read(al_buf_str(&packet), &msg, &err) < 0
			|| call->state != AL_CALL_ACTIVE)
		return;
	if(msg.wants_ack && msg.type != AL_FLOOR_ACK)
		acknowledge(call, event->side, msg.type);
	if(al_call_faces_focus(call, event->side))
		from_controller(call, &msg);
	else
		from_participant(call, event->side, &msg, moved);
}

void al_floor_on_timer(al_call_t *call)
{
	int64_t now = al_now();

	for(int side = 0; side < AL_SIDES; side++)
		if(al_deadline_take(&call->announcement[side].due, now))
			announce(call, side);
}

void al_floor_close(al_call_t *call)
{
	for(int side = 0; side < AL_SIDES; side++) {
		call->announcement[side].due = 0;
		al_floor_channel_close(&call->leg[side].floor);
	}
}
