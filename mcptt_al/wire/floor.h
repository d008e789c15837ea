/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Floor control packets: RTCP APP named MCPT (TS 24.380 clause 8). */

#ifndef AL_WIRE_FLOOR_H
#define AL_WIRE_FLOOR_H

#include "../util/text.h"

#define AL_FLOOR_PACKET_MAX 1500

typedef enum al_floor_type
{
	AL_FLOOR_REQUEST = 0,
	AL_FLOOR_GRANTED = 1,
	AL_FLOOR_TAKEN = 2,
	AL_FLOOR_DENY = 3,
	AL_FLOOR_RELEASE = 4,
	AL_FLOOR_IDLE = 5,
	AL_FLOOR_REVOKE = 6,
	AL_FLOOR_ACK = 10
} al_floor_type_t;

enum
{
	AL_FLOOR_SOURCE_PARTICIPANT = 0,
	AL_FLOOR_SOURCE_PARTICIPATING = 1,
	AL_FLOOR_SOURCE_CONTROLLING = 2,
	AL_FLOOR_DENY_RECEIVE_ONLY = 5
};

/* Each type uses its own fields. One that was not received reads as zero. */
typedef struct al_floor_msg
{
	al_floor_type_t type; /* may be a type that is not listed above */
	bool wants_ack;
	uint32_t ssrc;
	uint16_t duration;		/* Granted */
	uint8_t priority;		/* Granted, Request */
	uint32_t talker_ssrc;	/* Granted, Taken */
	al_str_t granted_party; /* Taken */
	bool may_request;		/* Taken */
	uint16_t sequence;		/* Taken, Idle */
	uint16_t cause;			/* Deny, Revoke */
	uint16_t source;		/* Ack */
	al_floor_type_t acked;	/* Ack; without the acknowledgement bit */
} al_floor_msg_t;

/* Reads the first MCPT packet of a datagram, which may be compound RTCP. */
int al_floor_read(al_str_t datagram, al_floor_msg_t *msg, al_err_t *err);
/* Writes a packet, with the Floor Indicator of a normal call in all but Ack. It
 * omits a talker_ssrc of 0, and an acknowledgement bit that the type lacks. */
void al_floor_write(al_buf_t *out, const al_floor_msg_t *msg);

#endif
