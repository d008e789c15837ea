/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RTCP APP packets (RFC 3550 6.7) that hold the fields of TS 24.380 8.1. */

#ifndef AL_WIRE_APP_PACKET_H
#define AL_WIRE_APP_PACKET_H

#include "../util/text.h"

typedef struct al_app_packet
{
	uint8_t type;	/* the subtype's low four bits */
	bool wants_ack; /* its first bit */
	uint32_t ssrc;
	al_str_t fields; /* read only */
} al_app_packet_t;

/* Finds the first packet with this four-letter name in a datagram, which may be
 * compound RTCP, and checks that its fields are whole. */
int al_app_read(al_str_t datagram, const char *name, al_app_packet_t *packet,
		al_err_t *err);
/* Returns the first value of that field which is not empty, if any. */
al_str_t al_app_field(const al_app_packet_t *packet, uint8_t id);
/* Returns the big-endian number in the first `bytes` of a value, at most
 * four. */
uint32_t al_app_number(al_str_t value, int bytes);

/* Writes the header, and returns the offset that al_app_end needs. */
int al_app_begin(
		al_buf_t *out, const char *name, const al_app_packet_t *packet);
/* Appends a field. A value too long for its field sets out->full. */
void al_app_add(al_buf_t *out, uint8_t id, al_str_t value);
/* Appends a field that holds a 16-bit number. */
void al_app_add16(al_buf_t *out, uint8_t id, uint16_t value);
/* Fills in the length of the packet that begins at `start`. */
void al_app_end(al_buf_t *out, int start);

#endif
