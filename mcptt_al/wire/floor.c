/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "floor.h"

#include "app_packet.h"

#define NAME "MCPT"

/* TS 24.380 8.2.3 */
enum
{
	FIELD_PRIORITY = 0,
	FIELD_DURATION = 1,
	FIELD_REJECT_CAUSE = 2,
	FIELD_GRANTED_PARTY = 4,
	FIELD_PERMISSION = 5,
	FIELD_SEQUENCE = 8,
	FIELD_SOURCE = 10,
	FIELD_MESSAGE_TYPE = 12,
	FIELD_INDICATOR = 13,
	FIELD_SSRC = 14
};

enum
{
	INDICATOR_NORMAL_CALL = 0x8000,
	MESSAGE_TYPE_MASK = 0x0f
};

typedef struct reader
{
	al_app_packet_t packet;
	int short_field; /* the ID of a field too short for its number, or -1 */
} reader_t;

static uint32_t number(reader_t *reader, uint8_t id, int bytes)
{
	al_str_t value = al_app_field(&reader->packet, id);

	if(value.len > 0 && value.len < bytes)
		reader->short_field = id;
	return al_app_number(value, bytes);
}

int al_floor_read(al_str_t datagram, al_floor_msg_t *msg, al_err_t *err)
{
	reader_t reader = {.short_field = -1};

	*msg = (al_floor_msg_t){0};
	if(datagram.len > AL_FLOOR_PACKET_MAX)
		return al_fail(err, "floor packet is over the limit of %d bytes",
				AL_FLOOR_PACKET_MAX);
	if(al_app_read(datagram, NAME, &reader.packet, err) < 0)
		return -1;
	msg->type = (al_floor_type_t)reader.packet.type;
	msg->wants_ack = reader.packet.wants_ack;
	msg->ssrc = reader.packet.ssrc;
	msg->duration = (uint16_t)number(&reader, FIELD_DURATION, 2);
	msg->priority = (uint8_t)number(&reader, FIELD_PRIORITY, 1);
	msg->talker_ssrc = number(&reader, FIELD_SSRC, 4);
	msg->granted_party = al_app_field(&reader.packet, FIELD_GRANTED_PARTY);
	msg->may_request = number(&reader, FIELD_PERMISSION, 2) != 0;
	msg->sequence = (uint16_t)number(&reader, FIELD_SEQUENCE, 2);
	msg->cause = (uint16_t)number(&reader, FIELD_REJECT_CAUSE, 2);
	msg->source = (uint16_t)number(&reader, FIELD_SOURCE, 2);
	msg->acked = (al_floor_type_t)(number(&reader, FIELD_MESSAGE_TYPE, 1)
								   & MESSAGE_TYPE_MASK);
	if(reader.short_field >= 0)
		return al_fail(err, "floor field %d is too short", reader.short_field);
	return 0;
}

/* Adds a field of one byte and a spare one. */
static void add_byte(al_buf_t *out, uint8_t id, uint8_t value)
{
	al_app_add16(out, id, (uint16_t)(value << 8));
}

/* Adds a field of four bytes and two spare ones, unless the SSRC is 0. */
static void add_ssrc(al_buf_t *out, uint32_t ssrc)
{
	char value[6] = {(char)(ssrc >> 24), (char)(ssrc >> 16), (char)(ssrc >> 8),
			(char)ssrc};

	if(ssrc)
		al_app_add(out, FIELD_SSRC, (al_str_t){value, sizeof(value)});
}

static void add_fields(al_buf_t *out, const al_floor_msg_t *msg)
{
	switch(msg->type) {
		case AL_FLOOR_REQUEST:
			add_byte(out, FIELD_PRIORITY, msg->priority);
			break;
		case AL_FLOOR_GRANTED:
			al_app_add16(out, FIELD_DURATION, msg->duration);
			add_ssrc(out, msg->talker_ssrc);
			add_byte(out, FIELD_PRIORITY, msg->priority);
			break;
		case AL_FLOOR_TAKEN:
			if(msg->granted_party.len > 0)
				al_app_add(out, FIELD_GRANTED_PARTY, msg->granted_party);
			al_app_add16(out, FIELD_PERMISSION, msg->may_request);
			al_app_add16(out, FIELD_SEQUENCE, msg->sequence);
			add_ssrc(out, msg->talker_ssrc);
			break;
		case AL_FLOOR_DENY:
		case AL_FLOOR_REVOKE:
			al_app_add16(out, FIELD_REJECT_CAUSE, msg->cause);
			break;
		case AL_FLOOR_IDLE:
			al_app_add16(out, FIELD_SEQUENCE, msg->sequence);
			break;
		case AL_FLOOR_ACK:
			al_app_add16(out, FIELD_SOURCE, msg->source);
			add_byte(out, FIELD_MESSAGE_TYPE, (uint8_t)msg->acked);
			break;
		default:
			break;
	}
}

/* TS 24.380 8.2.2 */
static bool has_ack_bit(al_floor_type_t type)
{
	return type != AL_FLOOR_REQUEST && type != AL_FLOOR_REVOKE
		   && type != AL_FLOOR_ACK;
}

void al_floor_write(al_buf_t *out, const al_floor_msg_t *msg)
{
	al_app_packet_t packet = {.type = (uint8_t)msg->type,
			.wants_ack = msg->wants_ack && has_ack_bit(msg->type),
			.ssrc = msg->ssrc};
	int start = al_app_begin(out, NAME, &packet);

	add_fields(out, msg);
	if(msg->type != AL_FLOOR_ACK)
		al_app_add16(out, FIELD_INDICATOR, INDICATOR_NORMAL_CALL);
	al_app_end(out, start);
}
