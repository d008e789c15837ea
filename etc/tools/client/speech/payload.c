/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The two packings differ only in whether each field is padded to an octet. */

#include "payload.h"

#include <string.h>

#define NO_MODE_REQUEST 15
#define REQUEST_BITS 4
/* An entry of the table of contents: F, FT (4 bits), Q. */
#define ENTRY_BITS 6
#define ENTRY_FOLLOWS 0x20
#define RESERVED (-1)

/* By frame type: nine modes, comfort noise, and at the end "lost" and "no
 * data" (TS 26.201). */
static const int speech_bits[16] = {132, 177, 253, 285, 317, 365, 397, 461, 477,
		40, RESERVED, RESERVED, RESERVED, RESERVED, 0, 0};

static size_t width(al_packing_t packing, size_t bits)
{
	return packing == AL_OCTET_ALIGNED ? (bits + 7) / 8 * 8 : bits;
}

/* Positions count from the top bit of the first octet. `to` starts as zeros. */
static void copy_bits(uint8_t *to, size_t to_at, const uint8_t *from,
		size_t from_at, size_t count)
{
	for(; count > 0; count--, to_at++, from_at++)
		if(from[from_at / 8] & 0x80 >> from_at % 8)
			to[to_at / 8] |= 0x80 >> to_at % 8;
}

size_t al_amr_pack(al_packing_t packing, const al_amr_frame_t *frame,
		uint8_t payload[AL_AMR_PAYLOAD_MAX])
{
	int bits = speech_bits[AL_AMR_TYPE(frame)];
	size_t at = width(packing, REQUEST_BITS);

	if(bits == RESERVED)
		bits = 0;
	memset(payload, 0, AL_AMR_PAYLOAD_MAX);
	payload[0] = NO_MODE_REQUEST << 4;
	copy_bits(payload, at + 1, frame->octets, 1, ENTRY_BITS - 1);
	at += width(packing, ENTRY_BITS);
	copy_bits(payload, at, frame->octets, 8, bits);
	return (at + bits + 7) / 8;
}

int al_amr_unpack(al_packing_t packing, const uint8_t *payload, size_t len,
		al_amr_frame_t frames[AL_AMR_MAX_FRAMES], al_err_t *err)
{
	size_t at = width(packing, REQUEST_BITS), speech = 0;
	int count = 0;

	for(bool follows = true; follows; count++) {
		uint8_t entry = 0;
		int type;

		if(count == AL_AMR_MAX_FRAMES)
			return al_fail(err, "more than %d frames", AL_AMR_MAX_FRAMES);
		if(at + ENTRY_BITS > len * 8)
			return al_fail(err, "the table of contents is cut short");
		copy_bits(&entry, 8 - ENTRY_BITS, payload, at, ENTRY_BITS);
		at += width(packing, ENTRY_BITS);
		follows = entry & ENTRY_FOLLOWS;
		type = entry >> 1 & 15;
		if(speech_bits[type] == RESERVED)
			return al_fail(err, "frame type %d is reserved", type);
		frames[count] = (al_amr_frame_t){{AL_AMR_HEADER(type, entry & 1)}};
		speech += width(packing, speech_bits[type]);
	}
	/* RFC 4867 4.5.1. It also catches most packets of the other packing. */
	if((at + speech + 7) / 8 != len)
		return al_fail(err, "a payload of %zu bytes lists frames for %zu", len,
				(at + speech + 7) / 8);
	for(int i = 0; i < count; i++) {
		int bits = speech_bits[AL_AMR_TYPE(&frames[i])];

		copy_bits(frames[i].octets, 8, payload, at, bits);
		at += width(packing, bits);
	}
	return count;
}
