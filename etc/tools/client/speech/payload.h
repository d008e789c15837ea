/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The RTP payload of AMR-WB (RFC 4867 4.3 and 4.4): one channel, with no
 * interleaving and no CRC. */

#ifndef AL_SPEECH_PAYLOAD_H
#define AL_SPEECH_PAYLOAD_H

#include "speech.h"

#define AL_AMR_TOP_MODE 8
#define AL_AMR_NO_DATA 15
/* 240 ms. */
#define AL_AMR_MAX_FRAMES 12

/* As the codec libraries take it (RFC 4867 5.3): an octet with the frame type
 * and the quality bit, then the speech bits. */
typedef struct al_amr_frame
{
	uint8_t octets[64];
} al_amr_frame_t;

#define AL_AMR_HEADER(type, good) ((uint8_t)((type) << 3 | (good) << 2))
#define AL_AMR_TYPE(frame) ((frame)->octets[0] >> 3 & 15)
#define AL_AMR_IS_GOOD(frame) ((frame)->octets[0] >> 2 & 1)
#define AL_AMR_PAYLOAD_MAX 62

/* A payload of one frame, with no mode request. Returns its length. */
size_t al_amr_pack(al_packing_t packing, const al_amr_frame_t *frame,
		uint8_t payload[AL_AMR_PAYLOAD_MAX]);
/* Returns the number of frames, or -1. */
int al_amr_unpack(al_packing_t packing, const uint8_t *payload, size_t len,
		al_amr_frame_t frames[AL_AMR_MAX_FRAMES], al_err_t *err);

#endif
