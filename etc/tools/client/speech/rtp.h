/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The RTP header (RFC 3550 5.1), and SRTP by libsrtp2. */

#ifndef AL_SPEECH_RTP_H
#define AL_SPEECH_RTP_H

#include "speech.h"

#include <srtp2/srtp.h>

#define AL_RTP_HEADER_BYTES 12

typedef struct al_rtp
{
	bool marker;
	int payload_type;
	uint16_t sequence;
	uint32_t timestamp;
	uint32_t ssrc;
	const uint8_t *payload;
	size_t payload_len;
} al_rtp_t;

void al_rtp_write_header(
		const al_rtp_t *rtp, uint8_t header[AL_RTP_HEADER_BYTES]);
/* The payload is borrowed from the packet. */
int al_rtp_read(
		al_rtp_t *rtp, const uint8_t *packet, size_t len, al_err_t *err);

/* One direction of a stream. If that is not secure, packets pass unchanged. */
typedef struct al_srtp
{
	srtp_t session;
	bool has_mki;
} al_srtp_t;

int al_srtp_start(al_srtp_t *srtp, const al_stream_t *stream,
		srtp_ssrc_type_t direction, al_err_t *err);
/* Both work in place on a packet aligned to 4 bytes, and return its new length
 * or -1. Protecting needs SRTP_MAX_TRAILER_LEN bytes to spare. */
int al_srtp_protect(al_srtp_t *srtp, uint8_t *packet, int len, al_err_t *err);
int al_srtp_unprotect(al_srtp_t *srtp, uint8_t *packet, int len, al_err_t *err);
void al_srtp_stop(al_srtp_t *srtp);

#endif
