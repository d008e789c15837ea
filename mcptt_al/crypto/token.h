/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The access token: a signed JWT (RFC 7519, TS 33.180 annex B). */

#ifndef AL_CRYPTO_TOKEN_H
#define AL_CRYPTO_TOKEN_H

#include "../wire/uri.h"
#include "token_keys.h"

#define AL_TOKEN_MAX 16384
#define AL_TOKEN_SKEW 30

typedef struct al_token_rules
{
	al_str_t issuer;   /* empty: not checked */
	al_str_t audience; /* likewise */
	al_str_t scopes;   /* separated by spaces; any one of them will do */
} al_token_rules_t;

typedef struct al_token
{
	al_id_t mcptt_id;
	int64_t good_until; /* exp and the skew */
} al_token_t;

/* Checks signature and claims, and fills in *token. Times are seconds since
 * 1970. No cause quotes the token. */
int al_token_verify(al_str_t text, const al_token_keys_t *keys,
		const al_token_rules_t *rules, int64_t now, al_token_t *token,
		al_err_t *err);

#endif
