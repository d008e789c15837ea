/* SPDX-License-Identifier: GPL-2.0-or-later */
/* End-to-end keys of a private call: steps 1 to 7 of TS 24.379 11.1.6.2.2.1.
 * Functions that return int give 0, or -1 with the cause in *err. */

#ifndef AL_CLIENT_KEYS_H
#define AL_CLIENT_KEYS_H

#include "mikey/exchange.h"

/* AEAD_AES_128_GCM, RFC 7714. */
#define AL_KEYS_MASTER_KEY_BYTES 16
#define AL_KEYS_MASTER_SALT_BYTES 12
/* "0100", the four most significant bits of a PCK-ID in step 3. */
#define AL_KEYS_PCK_ID_PREFIX 4
/* Room for any value that al_keys_offer() writes. */
#define AL_KEYS_OFFER_BYTES 4096
/* RFC 3830 5.4 leaves the allowed clock skew to local policy. */
#define AL_CLOCK_SKEW_SECONDS 300
#define AL_REPLAY_CACHE_SIZE 256

/* One user's key material. */
typedef struct al_keys
{
	al_keyring_t ring;
	/* The time and PCK-ID of the last messages accepted. */
	uint64_t accepted[AL_REPLAY_CACHE_SIZE];
	unsigned accepted_count;
} al_keys_t;

typedef struct al_srtp_master
{
	uint8_t key[AL_KEYS_MASTER_KEY_BYTES];
	uint8_t salt[AL_KEYS_MASTER_SALT_BYTES];
} al_srtp_master_t;

/* Each direction of speech has its own key. */
typedef struct al_call_key
{
	uint32_t pck_id;
	al_srtp_master_t from_caller; /* locally initiated */
	al_srtp_master_t from_callee; /* remotely initiated */
} al_call_key_t;

/* NULL with the cause if the file cannot be read or is not a key file. */
al_keys_t *al_keys_load(const char *path, al_err_t *err);
/* Accepts NULL. */
void al_keys_free(al_keys_t *keys);
/* The MCPTT ID that the material was issued to. */
al_str_t al_keys_owner(const al_keys_t *keys);

/* Reads four binary digits, such as "0100". */
int al_keys_prefix(al_str_t digits, unsigned *prefix, al_err_t *err);

/* Makes a PCK for a call from the owner to `callee`, and appends the value of
 * the SDP attribute key-mgmt (RFC 4567), "mikey BASE64", to *value. `now` is
 * time(NULL). */
int al_keys_offer(const al_keys_t *keys, al_str_t callee, time_t now,
		unsigned prefix, al_buf_t *value, al_call_key_t *key, al_err_t *err);

/* Opens such a value, which `caller` must have signed for the owner. A value
 * opens only once. The answer to a failure is 488 with warning 136. */
int al_keys_accept(al_keys_t *keys, al_str_t value, al_str_t caller, time_t now,
		al_call_key_t *key, al_err_t *err);

#endif
