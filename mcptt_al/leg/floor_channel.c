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

/* Our end of a channel. With the MKI in it, a packet finds only a leg that has
 * its key, and one in the clear only a leg without a key. */
typedef struct local
{
	int port;
	uint32_t mki;
} local_t;

static local_t local_of(const al_floor_channel_t *channel)
{
	return (local_t){channel->port, channel->key.srtcp.mki};
}

static uint64_t address_key(local_t local, const al_endpoint_t *address)
{
	return al_key_with(al_key((al_str_t){(const char *)&local, sizeof(local)}),
			(al_str_t){(const char *)address, sizeof(*address)});
}

static uint64_t host_key(local_t local, const al_endpoint_t *address)
{
	al_endpoint_t host = *address;

	host.port = 0;
	return address_key(local, &host);
}

uint32_t al_floor_asked_ssrc(const al_actor_t *actor)
{
	return ~(uint32_t)actor->id;
}

/* Prefers a port on which no other leg has the same far end. */
static int choose_port(const al_endpoint_t *remote, uint32_t mki)
{
	int port = AL_NO_PORT;

	for(int tries = 0; tries < al_settings.floor_port_count; tries++) {
		port = al_floor_port_next(remote->family);
		if(port == AL_NO_PORT
				|| al_actor_count(address_key((local_t){port, mki}, remote))
						   == 0)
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
		channel->port = choose_port(declared, channel->key.srtcp.mki);
	if(al_floor_port_address(channel->port, NULL).family != declared->family)
		return;
	channel->changed = true;
	channel->declared = *declared;
	channel->remote = *declared;
	al_alias_add(&channel->by_address, actor, side,
			address_key(local_of(channel), declared));
	al_alias_add(&channel->by_host, actor, side,
			host_key(local_of(channel), expected_host(declared, direct)));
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
			address_key(local_of(channel), &channel->remote));
	if(moved || !channel->learnt)
		al_alias_add(&channel->by_host, actor, side,
				moved ? address_key(local_of(channel), &channel->declared)
					  : host_key(local_of(channel),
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
					address_key(local_of(channel), from));
		channel->changed |= !al_endpoint_eq(from, &channel->remote);
		channel->remote = *from;
		channel->learnt = true;
		if(declared)
			al_alias_drop(host);
		else
			al_alias_add(host, actor, host->side,
					address_key(local_of(channel), &channel->declared));
	}
	if(al_endpoint_eq(from, &channel->remote))
		return true;
	al_stats_add(AL_STAT_FLOOR_DROPPED, 1);
	return false;
}

/* We ask for these, so from a new address they are a neighbour's, who must not
 * get this party's Connect. Some clients open a NAT with other Floor Acks. */
static bool answers_us(const al_floor_msg_t *msg)
{
	return msg->type == AL_FLOOR_ACK
		   && (msg->acked == AL_FLOOR_GRANTED || msg->acked == AL_FLOOR_TAKEN);
}

/* Call control only answers too, so it cannot be what opens a NAT. */
static int check_content(al_str_t packet, bool from_known, al_err_t *err)
{
	al_control_msg_t control;
	al_floor_msg_t msg;

	if(al_floor_read(packet, &msg, err) == 0)
		return from_known || !answers_us(&msg)
					   ? 0
					   : al_fail(err, "a Floor Ack from a new address");
	return from_known ? al_control_read(packet, &control, err) : -1;
}

bool al_floor_channel_receive(
		al_floor_channel_t *channel, const al_event_t *event, al_buf_t *packet)
{
	const al_actor_t *actor = channel->by_address.actor;
	bool from_known = al_endpoint_eq(&event->from, &channel->remote)
					  || al_endpoint_eq(&event->from, &channel->declared);
	al_err_t err;

	if(!channel->key.srtcp.mki || !actor) {
		al_buf_add(packet, event->data);
		return al_floor_channel_accept(channel, &event->from);
	}
	if(al_floor_key_unprotect(&channel->key, al_floor_asked_ssrc(actor),
			   event->data, packet,
			   &err) < 0
			|| check_content(al_buf_str(packet), from_known, &err) < 0) {
		LM_DBG("%s %016" PRIx64 ": a floor packet is dropped: %s\n",
				actor->class->kind, actor->id, err.text);
		al_stats_add(AL_STAT_FLOOR_DROPPED, 1);
		return false;
	}
	if(!al_floor_channel_accept(channel, &event->from))
		return false;
	al_floor_key_note(&channel->key, al_floor_asked_ssrc(actor), event->data);
	channel->changed = true;
	return true;
}

static void send_to(const al_floor_channel_t *channel, const al_endpoint_t *to,
		al_str_t packet)
{
	const al_actor_t *actor = channel->by_address.actor;
	AL_BUF(srtcp, AL_SRTCP_PACKET_MAX + 1);

	if(channel->key.srtcp.mki) {
		if(al_floor_key_protect(&channel->key, packet, &srtcp) < 0)
			return;
		packet = al_buf_str(&srtcp);
	}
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

static bool post(local_t local, const al_event_t *event, bool may_teach)
{
	if(al_actor_post(address_key(local, &event->from), event))
		return true;
	return may_teach
		   && (post_if_sole(host_key(local, &event->from), event)
				   || post_if_sole(host_key(local, &any_host), event));
}

/* Only its leg can look into a protected packet. Its end could also be that of
 * a packet in the clear, so it is tried as such too. */
void al_floor_deliver(int port, const al_endpoint_t *from, al_str_t packet)
{
	al_event_t event = {.kind = AL_EV_PACKET, .data = packet, .from = *from};
	al_srtcp_label_t label;
	al_err_t err;

	if(al_srtcp_label(packet, &label)
			&& post((local_t){port, label.mki}, &event, true))
		return;
	if(check_content(packet, true, &err) < 0
			|| !post((local_t){port, 0}, &event,
					check_content(packet, false, &err) == 0))
		al_stats_add(AL_STAT_FLOOR_DROPPED, 1);
}
