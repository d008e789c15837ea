/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <unistd.h>

#include "core/dprint.h"
#include "core/mem/pkg.h"
#include "core/sr_module.h"
#include "modules/lwsc/api.h"

#include "../base/table.h"
#include "../sip/message.h"
#include "../util/clock.h"
#include "../wire/bencode.h"
#include "ng.h"

#define BRIEF_MS 100
#define COOKIE_LEN 17
#define REQUEST_SIZE 4096

static char received[65536];

static int number(char *parameter)
{
	return *(const int *)al_relays_parameter(parameter);
}

static int open_socket(const al_endpoint_t *control)
{
	const char *own =
			*(char *const *)al_relays_parameter("force_send_interface");
	int tos = number("control_cmd_tos");
	bool is_6 = control->family == 6;
	int fd = socket(is_6 ? AF_INET6 : AF_INET,
			SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	union sockaddr_union address;
	al_endpoint_t source;
	socklen_t len;

	if(fd < 0)
		return -1;
	if(tos >= 0)
		(void)setsockopt(fd, is_6 ? IPPROTO_IPV6 : IPPROTO_IP,
				is_6 ? IPV6_TCLASS : IP_TOS, &tos, sizeof(tos));
	if(al_endpoint_read(al_str(own), &source)) {
		len = al_endpoint_sockaddr(&source, &address);
		(void)bind(fd, &address.s, len);
	}
	len = al_endpoint_sockaddr(control, &address);
	if(connect(fd, &address.s, len) == 0)
		return fd;
	(void)close(fd);
	return -1;
}

/* Each process has a socket for each relay. It is connected, so that a port
 * where nothing listens is noticed at once. */
static int socket_for(const al_relay_t *relay)
{
	static int sockets[AL_RELAYS_MAX];
	static al_endpoint_t connected[AL_RELAYS_MAX];
	al_endpoint_t *control = &connected[relay->index];
	int *fd = &sockets[relay->index];

	if(*fd > 0 && al_endpoint_eq(control, &relay->control))
		return *fd;
	if(*fd > 0)
		(void)close(*fd);
	*control = relay->control;
	*fd = control->family ? open_socket(control) : -1;
	return *fd;
}

static bool answers(al_str_t request, ssize_t len)
{
	return len > COOKIE_LEN && memcmp(received, request.s, COOKIE_LEN) == 0;
}

/* Both transports return the reply's length, 0 for silence, or -1. */
static int ask_by_udp(
		const al_relay_t *relay, al_str_t request, int milliseconds)
{
	int64_t deadline = al_now() + milliseconds;
	int fd = socket_for(relay);
	int earlier_error;

	(void)getsockopt(fd, SOL_SOCKET, SO_ERROR, &earlier_error,
			&(socklen_t){sizeof(int)});
	if(send(fd, request.s, (size_t)request.len, 0) < 0)
		return -1;
	for(;;) {
		ssize_t len = recv(fd, received, sizeof(received), 0);
		int64_t left = deadline - al_now();

		if(answers(request, len))
			return (int)len;
		if(len < 0 && errno != EAGAIN)
			return -1;
		if(len < 0 && left <= 0)
			return 0;
		if(len < 0)
			(void)poll(&(struct pollfd){fd, POLLIN, 0}, 1, (int)left);
	}
}

static int ask_by_websocket(
		al_relay_t *relay, al_str_t request, int milliseconds)
{
	static lwsc_api_t lwsc;
	str url = al_kamailio_str(al_str(relay->url));
	str protocol = str_init("ng.rtpengine.com");
	str text = al_kamailio_str(request);
	str reply = STR_NULL;
	int len;

	if(!lwsc.loaded && lwsc_load_api(&lwsc) < 0)
		return -1;
	if(milliseconds == 0
			|| lwsc.request(&url, &protocol, &text, &reply, milliseconds * 1000)
					   < 0
			|| !reply.s)
		return 0;
	len = reply.len < AL_COUNT(received) ? reply.len : 0;
	memcpy(received, reply.s, (size_t)len);
	pkg_free(reply.s);
	return answers(request, len) ? len : 0;
}

/* A brief wait that runs out shows only that the relay is late. */
static void note_health(al_relay_t *relay, int len, al_ng_wait_t wait)
{
	bool was_down = relay->refuses || relay->silences >= AL_RELAY_SILENCES_MAX;
	bool is_down;

	relay->refuses = len < 0;
	if(len != 0)
		relay->silences = 0;
	else if(relay->silences < (wait == AL_NG_BRIEF ? 1 : AL_RELAY_SILENCES_MAX))
		relay->silences++;
	is_down = relay->refuses || relay->silences >= AL_RELAY_SILENCES_MAX;
	if(is_down && !was_down)
		LM_ERR("the relay %s does not answer\n", relay->url);
	else if(was_down && len > 0)
		LM_NOTICE("the relay %s answers again\n", relay->url);
}

al_ng_result_t al_ng_ask(al_relay_t *relay, const al_buf_t *members,
		al_ng_wait_t wait, al_str_t *reply)
{
	int tries = wait == AL_NG_FULL ? number("rtpengine_retr") : 1;
	int milliseconds = number("rtpengine_tout_ms");
	al_str_t result;
	int len = 0;
	AL_BUF(request, REQUEST_SIZE);

	*reply = AL_STR_NONE;
	al_buf_printf(&request, "%016" PRIx64 " d%se", al_random(), members->s);
	if(request.full || members->full)
		return AL_NG_ERROR;
	if(wait == AL_NG_BRIEF)
		milliseconds = relay->silences ? 0 : BRIEF_MS;
	if(wait == AL_NG_FULL && relay->silences >= AL_RELAY_SILENCES_MAX)
		return AL_NG_SILENT;
	for(int i = 0; i < tries && len == 0; i++)
		len = al_relay_is_websocket(relay)
					  ? ask_by_websocket(
							  relay, al_buf_str(&request), milliseconds)
					  : ask_by_udp(relay, al_buf_str(&request), milliseconds);
	if(len != 0 || milliseconds > 0)
		note_health(relay, len, wait);
	if(len <= 0)
		return len < 0 ? AL_NG_REFUSED : AL_NG_SILENT;
	*reply = (al_str_t){received + COOKIE_LEN, len - COOKIE_LEN};
	result = al_bencode_plain(al_bencode_get(*reply, "result"));
	return al_str_is(result, "ok") || al_str_is(result, "pong") ? AL_NG_OK
																: AL_NG_ERROR;
}

al_ng_result_t al_ng_ping(al_relay_t *relay, al_ng_wait_t wait)
{
	al_str_t reply;
	AL_BUF(members, 32);

	al_bencode_pair(&members, "command", "ping");
	return al_ng_ask(relay, &members, wait, &reply);
}
