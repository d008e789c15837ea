/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The only code that touches rtpengine. */

#ifndef AL_MEDIA_RELAY_H
#define AL_MEDIA_RELAY_H

#include <inttypes.h>

#include "../wire/sdp.h"

#define AL_DISCARD_PORT 9
/* Starts a log line about a relay session, which has its owner's id. */
#define AL_LOG_RELAY "call or session %016" PRIx64 ": "

typedef enum al_relay_side
{
	AL_RELAY_OFFERER,
	AL_RELAY_ANSWERER,
	AL_RELAY_BOTH /* only for blocking */
} al_relay_side_t;

/* One end of a relay session. */
typedef struct al_relay_party
{
	al_endpoint_t address;
	al_direction_t direction;
	/* Take the address from its first packets, as NAT requires. Otherwise audio
	 * goes only to `address`, and is accepted only from there. */
	bool learn;
} al_relay_party_t;

/* Finds the functions of the rtpengine module, before the fork. */
int al_relay_init(void);
/* Tells the relay of one end, and returns where the other end, which speaks IP
 * version `family`, must send. Ports stay the same when this is repeated. */
int al_relay_describe(uint64_t session, al_relay_side_t side,
		const al_relay_party_t *party, int payload_type, int family,
		al_endpoint_t *for_other);
/* Drops the audio that one end sends. */
int al_relay_block(uint64_t session, al_relay_side_t side);
/* Undoes a block of AL_RELAY_BOTH. */
int al_relay_unblock(uint64_t session);
/* Deletes the relay session at once, with no retry. */
int al_relay_close(uint64_t session);
/* Deletes it on the relay of that node set, where 0 is the default set. */
int al_relay_close_in_set(int set, uint64_t session);
/* Tells whether the last command, in any process, failed after a long wait. */
bool al_relay_is_slow(void);

#endif
