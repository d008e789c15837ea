/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The relays that Kamailio's rtpengine module lists, and the health of each. */

#ifndef AL_MEDIA_RELAYS_H
#define AL_MEDIA_RELAYS_H

#include "../base/settings.h"
#include "../wire/fields.h"

#define AL_RELAY_URL_SIZE 256
#define AL_RELAY_ADDRESSES 8
/* After this many commands in a row without an answer, a relay is down. */
#define AL_RELAY_SILENCES_MAX 3

/* An entry lasts for good, so a call may keep a pointer to it. */
typedef struct al_relay
{
	char url[AL_RELAY_URL_SIZE];
	al_endpoint_t control; /* zero for a WebSocket */
	al_endpoint_t
			media[AL_RELAY_ADDRESSES]; /* the last that it gave for audio */
	unsigned media_count;
	volatile int weight; /* 0 while it is to get no new session */
	volatile bool listed;
	volatile int silences;
	volatile bool refuses; /* nothing listens at its address */
	int64_t look_up_due;
	bool warned;
	int index;
} al_relay_t;

/* Makes the empty table, before the fork. Fails without the rtpengine module.
 */
int al_relays_init(void);
/* Returns the address of one of that module's parameters. */
const void *al_relays_parameter(char *name);
/* Reads its list again, which an operator may change at any time. */
void al_relays_refresh(void);
/* Tells whether the list has been read. After a start that takes until the
 * rtpengine module has pinged each relay, and a silent one holds it up. */
bool al_relays_are_known(void);
/* Waits a few seconds at most for that. No release may do so. */
void al_relays_await(void);
/* Writes or reads a relay's name. One that is read can be used at once. */
void al_relays_field(al_fields_t *fields, al_relay_t **relay);
/* Returns the relay after that one, or the first for NULL, or NULL at the end.
 */
al_relay_t *al_relays_next(const al_relay_t *after);
/* Picks a relay for a new session by weight, a healthy one if there is any.
 * Passes over those whose index is set in `tried`. Returns NULL if none is
 * left. */
al_relay_t *al_relays_pick(const bool tried[AL_RELAYS_MAX]);
/* Tells whether it has refused the last command, or left several unanswered. */
bool al_relay_is_down(const al_relay_t *relay);
/* Tells whether the relay takes commands by WebSocket, and not by UDP. */
bool al_relay_is_websocket(const al_relay_t *relay);
/* Tells whether that IP address has been noted for the relay. */
bool al_relay_has_address(
		const al_relay_t *relay, const al_endpoint_t *address);
/* Notes an address, local or advertised, from which the relay sends audio. */
void al_relay_note_media(al_relay_t *relay, const al_endpoint_t *address);

#endif
