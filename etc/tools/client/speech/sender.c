/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Encodes a sound, one frame to a packet. */

#include "payload.h"
#include "rtp.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <vo-amrwbenc/enc_if.h>

#define NO_DTX 0

_Static_assert(AL_RTP_HEADER_BYTES + AL_AMR_PAYLOAD_MAX + SRTP_MAX_TRAILER_LEN
					   <= AL_SPEECH_PACKET_MAX,
		"a packet fits");

struct al_sender
{
	al_sound_t sound;
	size_t samples_sent;
	void *encoder;
	int mode;
	al_packing_t packing;
	al_rtp_t next;
	al_srtp_t srtp;
};

static int best_mode(unsigned mode_set)
{
	int mode = AL_AMR_TOP_MODE;

	while(mode_set && mode >= 0 && !(mode_set & 1U << mode))
		mode--;
	return mode;
}

static int start(al_sender_t *sender, const al_stream_t *stream, uint32_t ssrc,
		al_err_t *err)
{
	uint32_t chance[2];

	sender->packing = stream->packing;
	sender->mode = best_mode(stream->mode_set);
	if(sender->mode < 0)
		return al_fail(err, "the mode set has no mode of AMR-WB");
	if(getrandom(chance, sizeof(chance), 0) != sizeof(chance))
		return al_fail(err, "no random numbers");
	/* Far from the wrap, or losing the first packets could leave the receiver
	 * with the wrong rollover counter (RFC 3711 3.3.1). */
	sender->next = (al_rtp_t){.marker = true,
			.payload_type = stream->payload_type,
			.sequence = chance[0] & 0x7fff,
			.timestamp = chance[1],
			.ssrc = ssrc};
	sender->encoder = E_IF_init();
	if(!sender->encoder)
		return al_fail(err, "out of memory");
	return al_srtp_start(&sender->srtp, stream, ssrc_any_outbound, err);
}

al_sender_t *al_sender_new(const al_stream_t *stream, uint32_t ssrc,
		const al_sound_t *sound, al_err_t *err)
{
	al_sender_t *sender = calloc(1, sizeof(*sender));

	if(!sender) {
		al_fail(err, "out of memory");
		return NULL;
	}
	if(sound)
		sender->sound = *sound;
	if(start(sender, stream, ssrc, err) == 0)
		return sender;
	al_sender_free(sender);
	return NULL;
}

int al_sender_next(al_sender_t *sender, uint8_t packet[AL_SPEECH_PACKET_MAX],
		al_err_t *err)
{
	alignas(uint32_t) uint8_t aligned[AL_SPEECH_PACKET_MAX];
	int16_t samples[AL_SPEECH_FRAME_SAMPLES] = {0};
	al_amr_frame_t frame = {0};
	int len = AL_RTP_HEADER_BYTES;

	if(sender->sound.live)
		sender->sound.live = al_live_take(samples);
	for(int i = 0;
			i < AL_COUNT(samples) && sender->samples_sent < sender->sound.count;
			i++)
		samples[i] = sender->sound.samples[sender->samples_sent++];
	if(E_IF_encode(sender->encoder, sender->mode, samples, frame.octets, NO_DTX)
			<= 0)
		return al_fail(err, "the AMR-WB encoder failed");
	al_rtp_write_header(&sender->next, aligned);
	len += (int)al_amr_pack(sender->packing, &frame, aligned + len);
	sender->next.marker = false;
	sender->next.sequence++;
	sender->next.timestamp += AL_SPEECH_FRAME_SAMPLES;
	len = al_srtp_protect(&sender->srtp, aligned, len, err);
	if(len > 0)
		memcpy(packet, aligned, len);
	return len;
}

bool al_sender_finished(const al_sender_t *sender)
{
	return !sender->sound.live && sender->samples_sent == sender->sound.count;
}

void al_sender_free(al_sender_t *sender)
{
	if(!sender)
		return;
	if(sender->encoder)
		E_IF_exit(sender->encoder);
	al_srtp_stop(&sender->srtp);
	free(sender);
}
