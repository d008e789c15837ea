/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ports of one dialog, and the speech of the call that uses them. */

#ifndef AL_CLIENT_MEDIA_H
#define AL_CLIENT_MEDIA_H

#include <re.h>

#include "speech/speech.h"
#include "wire/call_control.h"
#include "wire/sdp.h"

/* mem_deref() frees it. */
typedef struct al_media
{
	struct udp_sock *audio;
	struct udp_sock *rtcp; /* only keeps the port from other uses */
	struct udp_sock *floor;
	struct sa far_audio;
	struct sa far_floor;
	uint32_t ssrc;
	uint32_t floor_ssrc;
	void (*on_control)(const al_control_msg_t *msg);
	/* A floor packet that overtook the SDP answer, and its source. */
	struct mbuf *early;
	struct sa early_source;
	/* Of the call: */
	al_stream_t stream;
	bool may_talk;
	al_sender_t *sender;
	al_receiver_t *receiver;
	struct tmr pace; /* runs while we hold the floor */
	uint64_t due;
	struct tmr grant; /* its Duration, and then the wait for the server */
	tmr_h *on_overdue;
	void *arg;
} al_media_t;

al_media_t *al_media_new(al_err_t *err);
al_endpoint_t al_media_endpoint(const struct udp_sock *socket);
/* Takes the far end's addresses. */
void al_media_aim(al_media_t *media, const al_sdp_t *far);
/* A call begins. A talker stays silent until it is granted the floor.
 * `on_overdue` is called if its grant runs out and the server says nothing. */
void al_media_start(al_media_t *media, const al_stream_t *stream, bool talks,
		tmr_h *on_overdue, void *arg);
void al_media_stop(al_media_t *media);

/* For the floor participant. An ssrc of 0 leaves the choice to us, and 0
 * seconds set no new limit. */
void al_microphone_open(al_media_t *media, uint32_t ssrc, unsigned seconds);
void al_microphone_close(al_media_t *media);
/* The content of a packet that has arrived. Both trace it. */
al_str_t al_datagram_take(const struct udp_sock *socket, const struct sa *from,
		const struct mbuf *packet);
void al_datagram_send(
		struct udp_sock *socket, const struct sa *to, al_str_t data);

#endif
