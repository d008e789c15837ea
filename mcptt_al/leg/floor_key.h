/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The key that protects one floor channel, and its use on each packet. */

#ifndef AL_LEG_FLOOR_KEY_H
#define AL_LEG_FLOOR_KEY_H

#include "../crypto/srtcp.h"
#include "../wire/fields.h"

typedef struct al_floor_key
{
	al_srtcp_key_t srtcp; /* its MKI is 0 for a channel in the clear */
	al_replay_window_t window;
} al_floor_key_t;

/* Takes the key that a client has uploaded, as floor_protection says. If there
 * is none, the former key stays. Fails if the client may have no call. */
int al_floor_key_take(al_floor_key_t *key, al_str_t impu, al_err_t *err);
/* Writes or reads the key in a snapshot, where it is sealed. Returns false if
 * what it has read is not to be used. */
bool al_floor_key_fields(al_floor_key_t *key, al_fields_t *fields);
/* Appends the protected form of a packet, under a new index. */
int al_floor_key_protect(
		const al_floor_key_t *key, al_str_t packet, al_buf_t *out);
/* Appends the content of a datagram that is authentic and no replay, and counts
 * any other. `asked` is the SSRC that our SDP asks for. */
int al_floor_key_unprotect(const al_floor_key_t *key, uint32_t asked,
		al_str_t datagram, al_buf_t *out, al_err_t *err);
/* Notes that such a datagram has been accepted, so that a copy is a replay. */
void al_floor_key_note(al_floor_key_t *key, uint32_t asked, al_str_t datagram);

#endif
