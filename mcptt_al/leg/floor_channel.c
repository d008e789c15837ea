/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "core/dprint.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../wire/call_control.h"
#include "../wire/floor.h"
#include "floor_channel.h"

static const al_endpoint_t any_host;

static uint64_t address_key(int port, const al_endpoint_t *address)
{
	return al_key_with(al_key((al_str_t){(const char *)&port, sizeof(port)}),
			(al_str_t){(const char *)address, sizeof(*address)});
}

static uint64_t host_key(int port, const al_endpoint_t *address)
{
	al_endpoint_t host = *address;

	host.port = 0;
	return address_key(port, &host);
}

/* Prefers a port on which no other leg has the same far end. */
static int choose_port(const al_endpoint_t *remote)
{
	int port = AL_NO_PORT;

	for(int tries = 0; tries < al_settings.floor_port_count; tries++) {
		port = al_floor_port_next(remote->family);
		if(port == AL_NO_PORT || al_actor_count(address_key(port, remote)) == 0)
			break;
	}
	return port;
}

static const al_endpoint_t *declared_in(const al_sdp_t *sdp)
{
	return sdp->floor >= 0 ? &sdp->media[sdp->floor].endpoint : &any_host;
}

/* Returns the host from which a NAT may show the party's first packet. */
static const al_endpoint_t *expected_host(
		const al_endpoint_t *declared, const al_endpoint_t *direct)
{
	if(direct)
		return direct;
	return al_settings.relay_nat && al_endpoint_private(declared) ? &any_host
																  : declared;
}

bool al_floor_channel_would_move(
		const al_floor_channel_t *channel, const al_sdp_t *sdp)
{
	return !al_endpoint_eq(declared_in(sdp), &channel->declared);
}

void al_floor_channel_connect(al_floor_channel_t *channel, al_actor_t *actor,
		int side, const al_sdp_t *sdp, const al_endpoint_t *direct)
{
	const al_endpoint_t *declared = declared_in(sdp);

	channel->params = sdp->floor_params;
	if(!al_floor_channel_would_move(channel, sdp))
		return;
	al_floor_channel_close(channel);
	if(!al_endpoint_usable(declared))
		return;
	if(channel->port == AL_NO_PORT)
		channel->port = choose_port(declared);
	if(al_floor_port_address(channel->port, NULL).family != declared->family)
		return;
	channel->changed = true;
	channel->declared = *declared;
	channel->remote = *declared;
	al_alias_add(&channel->by_address, actor, side,
			address_key(channel->port, declared));
	al_alias_add(&channel->by_host, actor, side,
			host_key(channel->port, expected_host(declared, direct)));
}

void al_floor_channel_restore(al_floor_channel_t *channel, al_actor_t *actor,
		int side, const al_endpoint_t *direct)
{
	bool moved = !al_endpoint_eq(&channel->remote, &channel->declared);

	if(channel->port == AL_NO_PORT)
		al_floor_channel_close(channel);
	if(!al_floor_channel_is_open(channel))
		return;
	al_alias_add(&channel->by_address, actor, side,
			address_key(channel->port, &channel->remote));
	if(moved || !channel->learnt)
		al_alias_add(&channel->by_host, actor, side,
				moved ? address_key(channel->port, &channel->declared)
					  : host_key(channel->port,
							  expected_host(&channel->declared, direct)));
}

void al_floor_channel_close(al_floor_channel_t *channel)
{
	al_alias_drop(&channel->by_address);
	al_alias_drop(&channel->by_host);
	channel->learnt = false;
	channel->declared = any_host;
	channel->remote = any_host;
}

bool al_floor_channel_is_open(const al_floor_channel_t *channel)
{
	return channel->remote.port != 0;
}

bool al_floor_channel_accept(
		al_floor_channel_t *channel, const al_endpoint_t *from)
{
	bool declared = al_endpoint_eq(from, &channel->declared);
	al_alias_t *host = &channel->by_host;

	if(host->actor && (declared || !channel->learnt)) {
		al_actor_t *actor = host->actor;

		if(!al_endpoint_eq(from, &channel->remote))
			al_alias_add(&channel->by_address, actor, host->side,
					address_key(channel->port, from));
		channel->changed |= !al_endpoint_eq(from, &channel->remote);
		channel->remote = *from;
		channel->learnt = true;
		if(declared)
			al_alias_drop(host);
		else
			al_alias_add(host, actor, host->side,
					address_key(channel->port, &channel->declared));
	}
	if(al_endpoint_eq(from, &channel->remote))
		return true;
	al_stats_add(AL_STAT_FLOOR_DROPPED, 1);
	return false;
}

static void send_to(const al_floor_channel_t *channel, const al_endpoint_t *to,
		al_str_t packet)
{
	const al_actor_t *actor = channel->by_address.actor;

	if(al_floor_port_send(channel->port, to, packet) < 0 && actor)
		LM_DBG("%s %016" PRIx64 ": a floor packet was not sent: %s\n",
				actor->class->kind, actor->id, strerror(errno));
}

void al_floor_channel_send(const al_floor_channel_t *channel, al_str_t packet)
{
	if(al_floor_channel_is_open(channel))
		send_to(channel, &channel->remote, packet);
}

void al_floor_channel_send_to_both(
		const al_floor_channel_t *channel, al_str_t packet)
{
	al_floor_channel_send(channel, packet);
	if(!al_endpoint_eq(&channel->remote, &channel->declared))
		send_to(channel, &channel->declared, packet);
}

/* A packet that two legs could claim teaches neither. */
static bool post_if_sole(uint64_t key, const al_event_t *event)
{
	return al_actor_count(key) == 1 && al_actor_post(key, event);
}

void al_floor_deliver(int port, const al_endpoint_t *from, al_str_t packet)
{
	al_event_t event = {.kind = AL_EV_PACKET, .data = packet, .from = *from};
	al_control_msg_t control;
	al_floor_msg_t msg;
	al_err_t err;
	/* Call control only answers, so it cannot be what opens a NAT. */
	bool teaches = al_floor_read(packet, &msg, &err) == 0;

	if((teaches || al_control_read(packet, &control, &err) == 0)
			&& al_actor_post(address_key(port, from), &event))
		return;
	if(!teaches
			|| !(post_if_sole(host_key(port, from), &event)
					|| post_if_sole(host_key(port, &any_host), &event)))
		al_stats_add(AL_STAT_FLOOR_DROPPED, 1);
}
