/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Access tokens. No mutation gets past the signature, so an input of two lines
 * is taken as a header and claims, and signed first. */

#include "fuzz.h"

#include <gnutls/abstract.h>
#include <gnutls/crypto.h>

#include "crypto/token.h"

#define NOW 1000000
#define NUMBER_SIZE 32

static gnutls_privkey_t signer;
static al_token_keys_t keys;

static void make_key(void)
{
	gnutls_pubkey_t public_key;
	char pem[1024];
	size_t size = sizeof(pem);
	al_err_t err;
	bool failed =
			gnutls_privkey_init(&signer) || gnutls_pubkey_init(&public_key)
			|| gnutls_privkey_generate(signer, GNUTLS_PK_ECDSA,
					GNUTLS_CURVE_TO_BITS(GNUTLS_ECC_CURVE_SECP256R1), 0)
			|| gnutls_pubkey_import_privkey(public_key, signer, 0, 0)
			|| gnutls_pubkey_export(public_key, GNUTLS_X509_FMT_PEM, pem, &size)
			|| al_token_keys_read(al_str(pem), &keys, &err);

	assert(!failed);
	gnutls_pubkey_deinit(public_key);
	strcpy(keys.item[0].kid, "k1");
}

static void add_base64url(al_buf_t *out, al_str_t bytes)
{
	static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
								 "abcdefghijklmnopqrstuvwxyz0123456789-_";
	unsigned bits = 0;
	int held = 0;

	for(int i = 0; i < bytes.len; i++) {
		bits = bits << 8 | (unsigned char)bytes.s[i];
		for(held += 8; held >= 6; held -= 6)
			al_buf_char(out, digits[bits >> (held - 6) & 63]);
	}
	if(held > 0)
		al_buf_char(out, digits[bits << (6 - held) & 63]);
}

/* RFC 7518 3.4: R and S, each of a fixed width. */
static void add_signature(al_buf_t *token)
{
	gnutls_datum_t text = {(unsigned char *)token->s, (unsigned)token->len};
	gnutls_datum_t der;
	gnutls_datum_t numbers[2];
	char raw[2 * NUMBER_SIZE] = {0};
	bool failed =
			gnutls_privkey_sign_data(signer, GNUTLS_DIG_SHA256, 0, &text, &der)
			|| gnutls_decode_rs_value(&der, &numbers[0], &numbers[1]);

	assert(!failed);
	for(int i = 0; i < 2; i++) {
		unsigned size = numbers[i].size;
		unsigned used = size < NUMBER_SIZE ? size : NUMBER_SIZE;

		memcpy(raw + (i + 1) * NUMBER_SIZE - used,
				numbers[i].data + size - used, used);
		gnutls_free(numbers[i].data);
	}
	gnutls_free(der.data);
	al_buf_char(token, '.');
	add_base64url(token, (al_str_t){raw, sizeof(raw)});
}

static bool is_accepted(al_str_t text)
{
	al_token_rules_t rules = {
			AL_STR("idms"), AL_STR("mcptt"), AL_STR("3gpp:mc:ptt_service ptt")};
	al_err_t err = {0};
	al_token_t token;

	if(!al_fuzz_accepted(
			   al_token_verify(text, &keys, &rules, NOW, &token, &err), &err))
		return false;
	assert(token.mcptt_id.len > 0 && token.good_until >= NOW);
	al_fuzz_check_id(&token.mcptt_id);
	return true;
}

void al_fuzz(al_str_t input)
{
	al_str_t claims = input;
	al_str_t header = al_str_line(&claims);
	AL_BUF(token, 2 * AL_TOKEN_MAX);

	if(keys.count == 0)
		make_key();
	assert(!is_accepted(input));
	if(claims.len == 0)
		return;
	add_base64url(&token, header);
	al_buf_char(&token, '.');
	add_base64url(&token, claims);
	add_signature(&token);
	if(!is_accepted(al_fuzz_copy(al_buf_str(&token))))
		return;
	token.s[token.len - 2] = token.s[token.len - 2] == 'A' ? 'B' : 'A';
	assert(!is_accepted(al_buf_str(&token)));
}
