/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sending and receiving a key by MIKEY-SAKKE (TS 33.180 5.2). A receiver's
 * steps come in the order of their cost: al_mikey_read, al_mikey_address,
 * al_mikey_verify and al_sakke_open. */

#ifndef AL_MIKEY_EXCHANGE_H
#define AL_MIKEY_EXCHANGE_H

#include "keyring.h"
#include "message.h"

/* What a message's time and identities select. It holds no pointer. */
typedef struct al_mikey_address
{
	int64_t period;
	uint8_t signer[AL_UID_BYTES];
} al_mikey_address_t;

/* A key to send, with all that is drawn for it. */
typedef struct al_mikey_key
{
	uint32_t id;
	uint8_t secret[AL_SAKKE_SSV_BYTES];
	uint8_t rand[AL_MIKEY_RAND_MIN];
} al_mikey_key_t;

/* Returns the time of a message, in the NTP era that is nearest to `now`. */
time_t al_mikey_time(const al_mikey_t *message, time_t now);
/* Fails if a message's time is more than `max_age` seconds from `now`, either
 * way. A `max_age` of 0 takes any time. */
int al_mikey_check_age(
		const al_mikey_t *message, time_t now, int max_age, al_err_t *err);
/* Checks that a message is for the ring's owner, under its KMS and in a period
 * that it has keys for, and finds the signer's UID. It costs two hashes. */
int al_mikey_address(const al_keyring_t *ring, const al_mikey_t *message,
		time_t now, al_mikey_address_t *address, al_err_t *err);
/* Checks the signature, in about a millisecond. Anyone can turn a signature
 * into another valid one, so only the signed part can show a replay. */
int al_mikey_verify(const al_keyring_t *ring, const al_mikey_t *message,
		const al_mikey_address_t *address, al_err_t *err);
/* Tells whether this identity, byte for byte, has the signer's UID. */
bool al_mikey_is_signer(const al_keyring_t *ring,
		const al_mikey_address_t *address, al_str_t identity);

/* Draws a key whose ID begins with the four bits of `purpose`. */
int al_mikey_draw(unsigned purpose, al_mikey_key_t *key, al_err_t *err);
/* Writes the message that takes a key from the ring's owner to `responder`,
 * into an empty buffer of AL_MIKEY_MAX + 1. `hide` names both by their UIDs. */
int al_mikey_seal(const al_keyring_t *ring, al_str_t responder,
		const al_mikey_key_t *key, time_t now, bool hide, al_buf_t *out,
		al_err_t *err);

#endif
