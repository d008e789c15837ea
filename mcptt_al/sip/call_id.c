/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/crypto/md5utils.h"

#include "../base/table.h"
#include "call_id.h"
#include "message.h"

#define NONCE_LEN 16
#define SEAL_LEN 16

static uint64_t secret[2];

void al_call_id_init(void)
{
	secret[0] = al_random();
	secret[1] = al_random();
}

uint64_t *al_call_id_secret(void)
{
	return secret;
}

/* The nonce is sealed as the auth module seals its nonces. */
static void seal(const char *nonce, const uint64_t key[2], char digest[MD5_LEN])
{
	str parts[] = {{(char *)nonce, NONCE_LEN}, {(char *)key, sizeof(secret)}};

	MD5StringArray(digest, parts, AL_COUNT(parts));
}

void al_call_id_write(al_buf_t *out)
{
	char digest[MD5_LEN];
	AL_BUF(nonce, NONCE_LEN + 1);

	al_buf_hex(&nonce, al_random());
	seal(nonce.s, secret, digest);
	al_buf_add(out, al_buf_str(&nonce));
	al_buf_add(out, (al_str_t){digest, SEAL_LEN});
}

bool al_call_id_is_ours(al_str_t call_id)
{
	return al_call_id_has_seal(call_id, secret);
}

bool al_call_id_has_seal(al_str_t call_id, const uint64_t key[2])
{
	char digest[MD5_LEN];

	if(call_id.len != NONCE_LEN + SEAL_LEN)
		return false;
	seal(call_id.s, key, digest);
	return memcmp(digest, call_id.s + NONCE_LEN, SEAL_LEN) == 0;
}
