/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Call control in a pre-established session: RTCP APP named MCPC
 * (TS 24.380 8.3). */

#ifndef AL_WIRE_CALL_CONTROL_H
#define AL_WIRE_CALL_CONTROL_H

#include "../util/text.h"

typedef enum al_control_type
{
	AL_CONTROL_CONNECT = 0,
	AL_CONTROL_DISCONNECT = 1,
	AL_CONTROL_ACK = 2
} al_control_type_t;

typedef enum al_answer_state
{
	AL_ANSWER_UNSTATED,
	AL_ANSWER_UNCONFIRMED,
	AL_ANSWER_CONFIRMED
} al_answer_state_t;

#define AL_CONTROL_ACCEPTED 0

/* The values of Reason Cause. */
enum
{
	AL_CONTROL_CAUSE_BUSY = 0,
	AL_CONTROL_CAUSE_MIKEY = 1,
	AL_CONTROL_CAUSE_INTEGRITY = 2,
	AL_CONTROL_CAUSE_DECRYPTION = 3
};

typedef struct al_control_msg
{
	al_control_type_t type; /* may be a type that is not listed above */
	bool wants_ack;
	uint32_t ssrc;
	al_str_t session; /* Connect, Disconnect: the session identity */
	al_str_t warning; /* Connect, Disconnect */
	/* Connect: the numbers of the m= lines, from 1. */
	uint8_t audio_line;
	uint8_t floor_line;
	al_answer_state_t answer_state; /* Connect */
	uint16_t reason;				/* Acknowledgement */
	bool has_cause;					/* Disconnect */
	uint16_t cause;
} al_control_msg_t;

/* Reads a datagram's first MCPC packet, which needs its mandatory field. */
int al_control_read(al_str_t datagram, al_control_msg_t *msg, al_err_t *err);
/* Writes a packet. A warning that is too long for its field is cut. */
void al_control_write(al_buf_t *out, const al_control_msg_t *msg);

#endif
