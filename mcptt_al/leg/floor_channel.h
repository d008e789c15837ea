/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One party's floor address, and our port towards it. */

#ifndef AL_LEG_FLOOR_CHANNEL_H
#define AL_LEG_FLOOR_CHANNEL_H

#include "../actor/actor.h"
#include "../media/floor_ports.h"
#include "../wire/sdp.h"
#include "floor_key.h"

typedef struct al_floor_channel
{
	int port;
	al_endpoint_t declared; /* in its SDP; no port if it has no floor line */
	al_endpoint_t remote;	/* where we send */
	al_floor_params_t params;
	al_floor_key_t key;
	al_alias_t by_address;
	al_alias_t by_host; /* until its first packet; then by `declared` */
	bool learnt;
	bool changed; /* since the last snapshot */
} al_floor_channel_t;

/* Returns the SSRC that our SDP asks the party to send with (TS 24.380 14.3.8).
 * It differs from the one that we send by default. */
uint32_t al_floor_asked_ssrc(const al_actor_t *actor);

/* Takes the floor line of the party's SDP, and a port if we have none yet.
 * `direct` is the address that the party's SIP comes from, or NULL when that is
 * a proxy's. */
void al_floor_channel_connect(al_floor_channel_t *channel, al_actor_t *actor,
		int side, const al_sdp_t *sdp, const al_endpoint_t *direct);
/* Tells whether the SDP declares another floor address than the last. */
bool al_floor_channel_would_move(
		const al_floor_channel_t *channel, const al_sdp_t *sdp);
/* Registers a channel whose addresses have been restored, or whose key has
 * changed. `direct` is as above. */
void al_floor_channel_restore(al_floor_channel_t *channel, al_actor_t *actor,
		int side, const al_endpoint_t *direct);
/* Forgets the party's addresses, but keeps our port. */
void al_floor_channel_close(al_floor_channel_t *channel);
/* Tells whether the party has a floor address. */
bool al_floor_channel_is_open(const al_floor_channel_t *channel);
/* Tells whether a packet from there counts. The first one fixes the address,
 * unless one comes from the declared address after all. */
bool al_floor_channel_accept(
		al_floor_channel_t *channel, const al_endpoint_t *from);
/* Appends the content of a packet event and returns true, if the packet counts.
 * Under a key, only one that is authentic and new can fix the address. */
bool al_floor_channel_receive(
		al_floor_channel_t *channel, const al_event_t *event, al_buf_t *packet);
/* Sends a packet to the party, if the channel is open. */
void al_floor_channel_send(const al_floor_channel_t *channel, al_str_t packet);
/* Sends to the learnt address and to the SDP's, as the learnt one may belong to
 * another party on that host. */
void al_floor_channel_send_to_both(
		const al_floor_channel_t *channel, al_str_t packet);

/* Posts a packet to the actor that it is meant for, in the floor process. */
void al_floor_deliver(int port, const al_endpoint_t *from, al_str_t packet);

#endif
