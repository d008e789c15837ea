/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The identity server's public keys, from a JWKS (RFC 7517) or from PEM. */

#ifndef AL_CRYPTO_TOKEN_KEYS_H
#define AL_CRYPTO_TOKEN_KEYS_H

#include "../util/text.h"

#define AL_TOKEN_KEYS_MAX 32
#define AL_TOKEN_KID_MAX 255

typedef enum al_token_algorithm
{
	AL_TOKEN_RS256,
	AL_TOKEN_ES256
} al_token_algorithm_t;

typedef struct al_token_key
{
	al_token_algorithm_t algorithm; /* the only one that it may verify */
	char kid[AL_TOKEN_KID_MAX + 1]; /* "" if it has none */
	char pem[2048];
} al_token_key_t;

/* Holds no pointer, so that it can be copied between processes. */
typedef struct al_token_keys
{
	int count;
	al_token_key_t item[AL_TOKEN_KEYS_MAX];
} al_token_keys_t;

/* Reads the keys, skipping those of a JWKS that are for another use or
 * algorithm. It fails if none is left. No cause quotes the text. */
int al_token_keys_read(al_str_t text, al_token_keys_t *keys, al_err_t *err);
/* Decodes base64url (RFC 7515 2). Returns false if it is bad or too long. */
bool al_base64url_read(al_str_t text, al_buf_t *out);

#endif
