/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "course.h"
#include "exchange.h"
#include "media.h"
#include "options.h"
#include "output.h"
#include "participant.h"
#include "user.h"

#define PORT_TRIES 100
/* After a longer stall, the packets that are overdue are not sent at once. */
#define CATCH_UP_MS 200

static struct tmr leaving;

static void destroy(void *arg)
{
	al_media_t *media = arg;

	al_media_stop(media);
	mem_deref(media->audio);
	mem_deref(media->rtcp);
	mem_deref(media->floor);
	mem_deref(media->early);
}

static void trace_datagram(const struct udp_sock *socket, bool sent,
		const struct sa *far, al_str_t data)
{
	struct sa local;

	if(al_options.trace_packets && udp_local_get(socket, &local) == 0)
		al_trace_packet(sent, sent ? &local : far, sent ? far : &local, data);
}

al_str_t al_datagram_take(const struct udp_sock *socket, const struct sa *from,
		const struct mbuf *packet)
{
	al_str_t data = {
			(const char *)mbuf_buf(packet), (int)mbuf_get_left(packet)};

	trace_datagram(socket, false, from, data);
	return data;
}

static void on_audio(const struct sa *source, struct mbuf *packet, void *arg)
{
	al_media_t *media = arg;
	al_str_t data = al_datagram_take(media->audio, source, packet);
	al_err_t err;

	if(media->receiver && sa_cmp(source, &media->far_audio, SA_ALL)
			&& al_receiver_take(
					   media->receiver, (const uint8_t *)data.s, data.len, &err)
					   < 0)
		al_trace("speech dropped %s", err.text);
}

static void leave(void *arg)
{
	(void)arg;
	al_course_stop(AL_EXIT_FAILED);
}

static void on_heard(unsigned sequence, void *arg)
{
	(void)arg;
	al_trace("speech heard seq=%u", sequence);
	/* A microphone must not stay open for a player that has gone. */
	if(al_recording_lost_reader(al_user.recording))
		tmr_start(&leaving, 0, leave, NULL);
}

/* RFC 3550 11: RTP on an even port, RTCP on the next. */
static int open_audio(al_media_t *media, struct sa local)
{
	int error;

	media->audio = mem_deref(media->audio);
	error = udp_listen(&media->audio, &local, on_audio, media);
	if(!error)
		error = udp_local_get(media->audio, &local);
	if(error)
		return error;
	if(sa_port(&local) % 2)
		return EADDRINUSE;
	sa_set_port(&local, sa_port(&local) + 1);
	return udp_listen(&media->rtcp, &local, NULL, NULL);
}

al_media_t *al_media_new(al_err_t *err)
{
	al_media_t *media = al_object_new(sizeof(*media), destroy);
	struct sa local = al_options.local;
	int tries = 0;
	int error;

	sa_set_port(&local, 0);
	media->ssrc = rand_u32() | 1;
	media->floor_ssrc = media->ssrc;
	do
		error = open_audio(media, local);
	while(error == EADDRINUSE && ++tries < PORT_TRIES);
	if(!error)
		error = udp_listen(
				&media->floor, &local, al_participant_receive, media);
	if(!error)
		return media;
	al_fail(err, "cannot open the media ports: %s", strerror(error));
	return mem_deref(media);
}

al_endpoint_t al_media_endpoint(const struct udp_sock *socket)
{
	al_endpoint_t endpoint = {0};
	struct sa local;
	char ip[64];

	if(udp_local_get(socket, &local) == 0
			&& sa_ntop(&local, ip, sizeof(ip)) == 0
			&& al_endpoint_read(al_str(ip), &endpoint))
		endpoint.port = sa_port(&local);
	return endpoint;
}

static void set_address(struct sa *address, const al_sdp_t *sdp, int section)
{
	AL_BUF(ip, 64);

	sa_init(address, AF_UNSPEC);
	if(section < 0 || !al_endpoint_usable(&sdp->media[section].endpoint))
		return;
	al_endpoint_write_ip(&ip, &sdp->media[section].endpoint);
	(void)sa_set_str(address, ip.s, sdp->media[section].endpoint.port);
}

void al_media_aim(al_media_t *media, const al_sdp_t *far)
{
	set_address(&media->far_audio, far, far->audio);
	set_address(&media->far_floor, far, far->floor);
	if(far->floor >= 0 && far->floor_params.has_ssrc)
		media->floor_ssrc = far->floor_params.ssrc;
}

void al_media_start(al_media_t *media, const al_stream_t *stream, bool talks,
		tmr_h *on_overdue, void *arg)
{
	struct mbuf *early = media->early;
	al_err_t err;

	al_media_stop(media);
	media->stream = *stream;
	media->may_talk = talks;
	media->on_overdue = on_overdue;
	media->arg = arg;
	if(!talks) {
		media->receiver = al_receiver_new(
				stream, al_user.recording, on_heard, NULL, &err);
		if(!media->receiver)
			al_complain("cannot decode speech: %s", err.text);
	}
	media->early = NULL;
	if(early)
		al_participant_receive(&media->early_source, early, media);
	mem_deref(early);
}

void al_media_stop(al_media_t *media)
{
	al_microphone_close(media);
	media->may_talk = false;
	if(media->sender)
		al_sender_free(media->sender);
	if(media->receiver) {
		al_reception_t counts = al_receiver_flush(media->receiver);

		al_trace("reception heard=%u lost=%u refused=%u", counts.heard,
				counts.lost, counts.refused);
		al_receiver_free(media->receiver);
	}
	media->sender = NULL;
	media->receiver = NULL;
	explicit_bzero(&media->stream, sizeof(media->stream));
}

void al_datagram_send(
		struct udp_sock *socket, const struct sa *to, al_str_t data)
{
	struct mbuf packet = {
			.buf = (uint8_t *)data.s, .size = data.len, .end = data.len};

	if(!sa_isset(to, SA_ALL))
		return;
	trace_datagram(socket, true, to, data);
	(void)udp_send(socket, to, &packet);
}

static void send_frame(void *arg)
{
	al_media_t *media = arg;
	struct timespec began = al_trace_now();
	bool was_finished = al_sender_finished(media->sender);
	uint8_t packet[AL_SPEECH_PACKET_MAX];
	al_err_t err;
	int len = al_sender_next(media->sender, packet, &err);
	uint64_t now = tmr_jiffies();
	AL_BUF(sequence, 16);

	if(len < 0) {
		al_trace("microphone failed %s", err.text);
		return;
	}
	al_datagram_send(media->audio, &media->far_audio,
			(al_str_t){(const char *)packet, len});
	al_buf_number(&sequence, al_rtp_sequence(packet));
	al_trace_at(began, "speech sent seq=", al_buf_str(&sequence));
	if(!was_finished && al_sender_finished(media->sender))
		al_trace("sound finished");
	media->due = (now > media->due + CATCH_UP_MS ? now : media->due)
				 + AL_SPEECH_FRAME_MS;
	tmr_start(&media->pace, media->due > now ? media->due - now : 0, send_frame,
			media);
}

/* This needs no word from the server, which may be gone or unable to reach us.
 */
static void on_grant_over(void *arg)
{
	al_media_t *media = arg;

	al_microphone_close(media);
	tmr_start(&media->grant, al_options.timeout_ms, media->on_overdue,
			media->arg);
}

void al_microphone_open(al_media_t *media, uint32_t ssrc, unsigned seconds)
{
	bool is_open = tmr_isrunning(&media->pace);
	al_err_t err;

	if(!media->may_talk)
		return;
	if(seconds)
		tmr_start(&media->grant, seconds * 1000ULL, on_grant_over, media);
	else if(!is_open)
		tmr_cancel(&media->grant);
	if(is_open)
		return;
	if(!media->sender)
		media->sender = al_sender_new(&media->stream, ssrc ? ssrc : media->ssrc,
				al_options.speak ? &al_user.sound : NULL, &err);
	if(!media->sender) {
		al_trace("microphone failed %s", err.text);
		return;
	}
	al_trace("microphone open");
	al_live_switch(true);
	media->due = tmr_jiffies();
	send_frame(media);
}

void al_microphone_close(al_media_t *media)
{
	if(tmr_isrunning(&media->pace)) {
		al_trace("microphone closed");
		al_live_switch(false);
	}
	tmr_cancel(&media->pace);
	tmr_cancel(&media->grant);
}
