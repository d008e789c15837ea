/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Speech from a WAV file into RTP packets, and back: AMR-WB (RFC 4867), with
 * or without SRTP. No sockets and no timers: the caller has those.
 *
 * pkg-config: sndfile soxr vo-amrwbenc opencore-amrwb libsrtp2 */

#ifndef AL_SPEECH_H
#define AL_SPEECH_H

#include "util/text.h"

#define AL_SPEECH_RATE 16000
#define AL_SPEECH_FRAME_MS 20
#define AL_SPEECH_FRAME_SAMPLES 320
/* Room for any packet that al_sender_next() writes. */
#define AL_SPEECH_PACKET_MAX 256
/* AEAD_AES_128_GCM (RFC 7714). */
#define AL_SRTP_KEY_BYTES 16
#define AL_SRTP_SALT_BYTES 12
#define AL_SRTP_MKI_MAX 8

/* 16 kHz, one channel. */
typedef struct al_sound
{
	int16_t *samples;
	size_t count;
	bool live; /* it comes from al_live_take() instead */
} al_sound_t;

/* Tells whether a path, which may be NULL, is "-". */
static inline bool al_is_standard_stream(const char *path)
{
	return path && strcmp(path, "-") == 0;
}

/* Converts other rates, channel counts and sample formats. 0, or -1 with the
 * cause, which does not repeat the path. */
int al_sound_read(al_sound_t *sound, const char *path, al_err_t *err);
void al_sound_free(al_sound_t *sound);

/* Tells whether the sound at that path comes through a pipe or a socket. */
bool al_sound_is_piped(const char *path);
/* Starts to read such a sound, once in a program. It waits only a moment for
 * the header, so al_live_check() tells of a later failure. */
int al_live_start(const char *path, al_err_t *err);
int al_live_check(al_err_t *err);
/* Says whether a call sends it. What a microphone gives at other times is lost,
 * but a sound that comes faster than it plays is kept. */
void al_live_switch(bool sending);
/* Fills in a frame, if one has come. Returns false once all has been taken. */
bool al_live_take(int16_t frame[AL_SPEECH_FRAME_SAMPLES]);

/* A 16-bit WAV file being written, or standard output for "-". It is valid
 * after every write, and may take several calls in turn. A full pipe loses
 * speech. */
typedef struct al_recording al_recording_t;

al_recording_t *al_recording_new(const char *path, al_err_t *err);
void al_recording_add(
		al_recording_t *recording, const int16_t *samples, size_t count);
/* Tells whether it goes to a pipe that nobody reads any more; takes NULL. */
bool al_recording_lost_reader(const al_recording_t *recording);
/* Frees it; takes NULL. -1 with the cause if any write failed. */
int al_recording_close(al_recording_t *recording, al_err_t *err);

typedef enum al_packing
{
	AL_BANDWIDTH_EFFICIENT, /* the default of RFC 4867 */
	AL_OCTET_ALIGNED		/* a=fmtp: octet-align=1 */
} al_packing_t;

/* What the two ends agreed on. Copied by the constructors, keys included. */
typedef struct al_stream
{
	int payload_type;
	al_packing_t packing;
	unsigned mode_set; /* bit N allows mode N; 0 allows all */
	bool secure;	   /* SRTP, with the fields below */
	uint8_t key[AL_SRTP_KEY_BYTES];
	uint8_t salt[AL_SRTP_SALT_BYTES];
	uint8_t mki[AL_SRTP_MKI_MAX];
	int mki_len; /* 0: packets carry no MKI */
} al_stream_t;

typedef struct al_sender al_sender_t;

/* Borrows the sound. Once it is used up, or if it is NULL, silence is sent, as
 * an open microphone would. The first sequence number and time are random. */
al_sender_t *al_sender_new(const al_stream_t *stream, uint32_t ssrc,
		const al_sound_t *sound, al_err_t *err);
/* Writes the packet of the next 20 ms. Returns its length, or -1. */
int al_sender_next(al_sender_t *sender, uint8_t packet[AL_SPEECH_PACKET_MAX],
		al_err_t *err);
/* Whether all of the sound has been sent. */
bool al_sender_finished(const al_sender_t *sender);
void al_sender_free(al_sender_t *sender);

/* Of an RTP or SRTP packet of at least 4 bytes. */
static inline unsigned al_rtp_sequence(const uint8_t *packet)
{
	return (unsigned)packet[2] << 8 | packet[3];
}

typedef struct al_receiver al_receiver_t;

/* Called once for each packet, when its speech is decoded and recorded. */
typedef void al_heard_f(unsigned sequence, void *arg);

typedef struct al_reception
{
	unsigned heard;	  /* packets decoded */
	unsigned lost;	  /* packets that never came, and were concealed */
	unsigned refused; /* malformed, forged, repeated or too late */
} al_reception_t;

/* Borrows the recording. It and `heard` may be NULL. */
al_receiver_t *al_receiver_new(const al_stream_t *stream,
		al_recording_t *recording, al_heard_f *heard, void *arg, al_err_t *err);
/* A packet in order is decoded at once; one after a gap waits a few packets
 * for the gap to fill. -1 with the cause if the packet is dropped, which does
 * not harm the stream. */
int al_receiver_take(al_receiver_t *receiver, const uint8_t *packet, size_t len,
		al_err_t *err);
/* Decodes what still waits, and returns the counts. Call it at the end. */
al_reception_t al_receiver_flush(al_receiver_t *receiver);
void al_receiver_free(al_receiver_t *receiver);

#endif
