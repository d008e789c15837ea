/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The client-server key that a client has uploaded (TS 33.180 5.4). */

#ifndef AL_CRYPTO_CSK_H
#define AL_CRYPTO_CSK_H

#include "../wire/uri.h"

#define AL_CSK_SIZE 16
#define AL_CSK_RAND_MAX 64

/* An upload that has waited longer to be opened is refused. */
#define AL_UPLOAD_WAIT_MAX_MS 120000

/* The upload that a key came in. */
typedef struct al_csk_origin
{
	uint64_t digest; /* of all its bytes */
	/* A digest without the signature, which anyone can respell. */
	uint64_t mark;
	int64_t fresh_until; /* by the wall clock; 0 if any age is taken */
} al_csk_origin_t;

typedef struct al_csk
{
	bool set;
	bool has_signed; /* the client has signed XML, so it must go on doing so */
	uint32_t id;	 /* the CSK-ID */
	uint8_t secret[AL_CSK_SIZE];
	int rand_len;
	uint8_t rand[AL_CSK_RAND_MAX]; /* of the I_MESSAGE; SRTCP needs it */
	al_csk_origin_t origin;
	al_id_t signer; /* the MCPTT ID as the client writes it, not canonical */
} al_csk_t;

/* Returns the secret in the form that the derivations take. */
static inline al_str_t al_csk_secret(const al_csk_t *csk)
{
	return (al_str_t){(const char *)csk->secret, sizeof(csk->secret)};
}

/* Tells whether the key is set, and its signer has that canonical ID. */
bool al_csk_is_of(const al_csk_t *csk, al_str_t mcptt_id);

#endif
