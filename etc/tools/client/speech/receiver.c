/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Puts packets back in order and decodes them. A file has no play-out clock,
 * so a packet waits only while an earlier one is missing. */

#include "payload.h"
#include "rtp.h"

#include <opencore-amrwb/dec_if.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#define MAX_PACKET_BYTES 1500
/* Packets that may overtake a missing one. It divides 65536. */
#define WINDOW 8
/* A longer step of the sequence number is a stray packet or a new start. */
#define MAX_STEP 100
/* Bounds what one packet can add to the recording: 2 s. */
#define MAX_FILLED_FRAMES 100

typedef struct slot
{
	int frame_count; /* 0 if it is free */
	uint32_t timestamp;
	al_amr_frame_t frames[AL_AMR_MAX_FRAMES];
} slot_t;

typedef struct position
{
	bool known;
	uint32_t ssrc;
	uint16_t sequence;
} position_t;

struct al_receiver
{
	int payload_type;
	al_packing_t packing;
	al_srtp_t srtp;
	void *decoder;
	al_recording_t *recording;
	al_heard_f *heard;
	void *arg;
	position_t next;
	uint32_t next_timestamp;
	position_t after_stray;
	slot_t slots[WINDOW];
	int waiting;
	al_reception_t counts;
};

al_receiver_t *al_receiver_new(const al_stream_t *stream,
		al_recording_t *recording, al_heard_f *heard, void *arg, al_err_t *err)
{
	al_receiver_t *receiver = malloc(sizeof(*receiver));

	if(!receiver) {
		al_fail(err, "out of memory");
		return NULL;
	}
	*receiver = (al_receiver_t){.payload_type = stream->payload_type,
			.packing = stream->packing,
			.decoder = D_IF_init(),
			.recording = recording,
			.heard = heard,
			.arg = arg};
	if(!receiver->decoder)
		al_fail(err, "out of memory");
	else if(al_srtp_start(&receiver->srtp, stream, ssrc_any_inbound, err) == 0)
		return receiver;
	al_receiver_free(receiver);
	return NULL;
}

static void decode(al_receiver_t *receiver, const al_amr_frame_t *frame)
{
	int16_t samples[AL_SPEECH_FRAME_SAMPLES];

	D_IF_decode(
			receiver->decoder, frame->octets, samples, !AL_AMR_IS_GOOD(frame));
	if(receiver->recording)
		al_recording_add(receiver->recording, samples, AL_SPEECH_FRAME_SAMPLES);
}

/* The decoder conceals a loss, or makes comfort noise in a sender's pause. */
static void fill_until(al_receiver_t *receiver, uint32_t timestamp)
{
	static const al_amr_frame_t nothing = {{AL_AMR_HEADER(AL_AMR_NO_DATA, 1)}};
	int frames = (int32_t)(timestamp - receiver->next_timestamp)
				 / AL_SPEECH_FRAME_SAMPLES;

	for(int i = 0; i < frames && i < MAX_FILLED_FRAMES; i++)
		decode(receiver, &nothing);
}

static slot_t *slot_of(al_receiver_t *receiver, uint16_t sequence)
{
	return &receiver->slots[sequence % WINDOW];
}

/* Decodes the next packet, or gives it up. */
static void advance(al_receiver_t *receiver)
{
	uint16_t sequence = receiver->next.sequence++;
	slot_t *slot = slot_of(receiver, sequence);

	if(slot->frame_count == 0) {
		receiver->counts.lost++;
		return;
	}
	fill_until(receiver, slot->timestamp);
	for(int i = 0; i < slot->frame_count; i++)
		decode(receiver, &slot->frames[i]);
	receiver->next_timestamp =
			slot->timestamp + slot->frame_count * AL_SPEECH_FRAME_SAMPLES;
	slot->frame_count = 0;
	receiver->waiting--;
	receiver->counts.heard++;
	if(receiver->heard)
		receiver->heard(sequence, receiver->arg);
}

static int steps_ahead(const position_t *position, const al_rtp_t *rtp)
{
	return (int16_t)(rtp->sequence - position->sequence);
}

static bool is_near(const position_t *position, const al_rtp_t *rtp, int steps)
{
	return position->known && position->ssrc == rtp->ssrc
		   && abs(steps_ahead(position, rtp)) <= steps;
}

/* RFC 3550 A.1: it takes two packets in a row to move the stream. */
static int follow(al_receiver_t *receiver, const al_rtp_t *rtp, al_err_t *err)
{
	if(!is_near(&receiver->next, rtp, MAX_STEP)) {
		if(receiver->next.known && !is_near(&receiver->after_stray, rtp, 0)) {
			receiver->after_stray =
					(position_t){true, rtp->ssrc, rtp->sequence + 1};
			return al_fail(err, "a stray packet, from outside the stream");
		}
		al_receiver_flush(receiver);
		receiver->next = (position_t){true, rtp->ssrc, rtp->sequence};
		receiver->next_timestamp = rtp->timestamp;
	}
	receiver->after_stray.known = false;
	return 0;
}

static int enqueue(al_receiver_t *receiver, const al_rtp_t *rtp,
		const slot_t *content, al_err_t *err)
{
	slot_t *slot = slot_of(receiver, rtp->sequence);

	while(steps_ahead(&receiver->next, rtp) >= WINDOW)
		advance(receiver);
	if(steps_ahead(&receiver->next, rtp) < 0 || slot->frame_count > 0)
		return al_fail(err, "a repeated or late packet");
	*slot = *content;
	receiver->waiting++;
	while(slot_of(receiver, receiver->next.sequence)->frame_count > 0)
		advance(receiver);
	return 0;
}

static int take(al_receiver_t *receiver, const uint8_t *packet, size_t len,
		al_err_t *err)
{
	alignas(uint32_t) uint8_t clear[MAX_PACKET_BYTES];
	slot_t content;
	al_rtp_t rtp;
	int clear_len;

	if(len == 0 || len > sizeof(clear))
		return al_fail(err, "a packet of %zu bytes", len);
	memcpy(clear, packet, len);
	clear_len = al_srtp_unprotect(&receiver->srtp, clear, (int)len, err);
	if(clear_len < 0 || al_rtp_read(&rtp, clear, clear_len, err) < 0)
		return -1;
	if(rtp.payload_type != receiver->payload_type)
		return al_fail(err, "payload type %d was not agreed", rtp.payload_type);
	content.timestamp = rtp.timestamp;
	content.frame_count = al_amr_unpack(receiver->packing, rtp.payload,
			rtp.payload_len, content.frames, err);
	if(content.frame_count < 0 || follow(receiver, &rtp, err) < 0)
		return -1;
	return enqueue(receiver, &rtp, &content, err);
}

int al_receiver_take(al_receiver_t *receiver, const uint8_t *packet, size_t len,
		al_err_t *err)
{
	int result = take(receiver, packet, len, err);

	receiver->counts.refused += result < 0;
	return result;
}

al_reception_t al_receiver_flush(al_receiver_t *receiver)
{
	while(receiver->waiting > 0)
		advance(receiver);
	return receiver->counts;
}

void al_receiver_free(al_receiver_t *receiver)
{
	if(!receiver)
		return;
	if(receiver->decoder)
		D_IF_exit(receiver->decoder);
	al_srtp_stop(&receiver->srtp);
	free(receiver);
}
