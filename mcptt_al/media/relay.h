/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a relay is told of a call or a pre-established session. */

#ifndef AL_MEDIA_RELAY_H
#define AL_MEDIA_RELAY_H

#include <inttypes.h>

#include "../wire/sdp.h"
#include "ng.h"

/* Starts a log line about a relay session, which has its owner's id. */
#define AL_LOG_RELAY "call or session %016" PRIx64 ": "

/* What waits for a late relay is tried again after this time. */
#define AL_RELAY_AGAIN_MS 1000

typedef enum al_relay_side
{
	AL_RELAY_OFFERER,
	AL_RELAY_ANSWERER,
	AL_RELAY_BOTH /* only for blocking */
} al_relay_side_t;

/* The owner sets `id`, and for a restored one the rest. */
typedef struct al_relay_session
{
	uint64_t id;
	al_relay_t *relay; /* NULL until it is placed or found */
	bool open;
	bool anywhere; /* any relay may have it, or a copy of it */
} al_relay_session_t;

/* One end of a relay session. */
typedef struct al_relay_party
{
	al_endpoint_t address; /* with port 0, nobody is there */
	al_direction_t direction;
	/* Take the address from its first packet, as NAT requires. Otherwise audio
	 * goes only to `address`, and is accepted only from there. */
	bool learn;
	/* It has not moved, so an address that has been learnt must stay. */
	bool stays;
} al_relay_party_t;

/* Tells the relay of one end, and returns where the other end, which speaks IP
 * version `family`, must send. Ports stay the same when this is repeated. The
 * first offer picks the relay. No RTCP passes an end that began as nobody. */
int al_relay_describe(al_relay_session_t *session, al_relay_side_t side,
		const al_relay_party_t *party, int payload_type, int family,
		al_endpoint_t *for_other);
/* Gives the port that one end sends to the address that it is bound to, once
 * the session has its answer. Another relay session must use that one: a NAT
 * need not lead from inside to the advertised address (RFC 4787 6). */
int al_relay_find_local(const al_relay_session_t *session, al_relay_side_t side,
		al_endpoint_t *port);
/* Gives the address to which the relay sends one end's audio now, or returns
 * false. It waits only a moment. */
bool al_relay_sends_to(const al_relay_session_t *session, al_relay_side_t side,
		al_endpoint_t *address);
/* Drops the audio that one end sends. */
int al_relay_block(const al_relay_session_t *session, al_relay_side_t side);
/* Undoes a block of AL_RELAY_BOTH, and with `sides` that of either end too. */
int al_relay_unblock(const al_relay_session_t *session, bool sides);
/* Tells, within a moment, whether a command would have to wait for the relay.
 * Returns 0 if not, 1 if it is worth asking again, and -1 if the relay is down.
 * For a restored session it also finds the relay. */
int al_relay_is_late(al_relay_session_t *session);
/* Tells whether its relay still has the session, and changes nothing there. For
 * a restored session it first finds that relay. */
bool al_relay_check(al_relay_session_t *session);
/* Sends one delete. AL_NG_ERROR means that the relay has no such session. */
al_ng_result_t al_relay_delete(
		al_relay_t *relay, uint64_t id, al_ng_wait_t wait);

#endif
