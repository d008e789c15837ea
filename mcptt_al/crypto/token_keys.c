/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "token_keys.h"

#include <string.h>

#include <gnutls/abstract.h>
#include <jansson.h>

/* RFC 7518 3.3 */
#define RSA_BITS_MIN 2048
#define RSA_BITS_MAX 8192
#define NUMBER_SIZE (RSA_BITS_MAX / 8 + 8)

bool al_base64url_read(al_str_t text, al_buf_t *out)
{
	static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
								 "abcdefghijklmnopqrstuvwxyz0123456789-_";
	unsigned bits = 0;
	int held = 0;

	for(int i = 0; i < text.len; i++) {
		int value = al_str_find((al_str_t){digits, 64}, text.s[i]);

		if(value < 0)
			return false;
		bits = bits << 6 | (unsigned)value;
		held += 6;
		if(held >= 8) {
			held -= 8;
			al_buf_char(out, (char)(bits >> held & 0xff));
		}
	}
	return held < 6 && !out->full;
}

static gnutls_datum_t datum_of(al_str_t text)
{
	return (gnutls_datum_t){(unsigned char *)text.s, (unsigned)text.len};
}

static bool is_p256(gnutls_pubkey_t key)
{
	gnutls_ecc_curve_t curve;

	return gnutls_pubkey_export_ecc_raw(key, &curve, NULL, NULL) == 0
		   && curve == GNUTLS_ECC_CURVE_SECP256R1;
}

static int add_key(al_token_keys_t *keys, gnutls_pubkey_t key, const char *kid,
		al_err_t *err)
{
	al_token_key_t *item = &keys->item[keys->count];
	size_t size = sizeof(item->pem) - 1;
	unsigned bits = 0;
	int kind = gnutls_pubkey_get_pk_algorithm(key, &bits);

	if(keys->count == AL_TOKEN_KEYS_MAX)
		return al_fail(err, "over the limit of %d keys", AL_TOKEN_KEYS_MAX);
	if(strlen(kid) > AL_TOKEN_KID_MAX)
		return al_fail(
				err, "kid is over the limit of %d bytes", AL_TOKEN_KID_MAX);
	if(kind == GNUTLS_PK_RSA && (bits < RSA_BITS_MIN || bits > RSA_BITS_MAX))
		return al_fail(err, "an RSA key needs %d to %d bits, not %u",
				RSA_BITS_MIN, RSA_BITS_MAX, bits);
	if(kind != GNUTLS_PK_RSA && (kind != GNUTLS_PK_ECDSA || !is_p256(key)))
		return al_fail(err, "neither RSA nor P-256");
	memset(item, 0, sizeof(*item));
	if(gnutls_pubkey_verify_params(key) < 0
			|| gnutls_pubkey_export(key, GNUTLS_X509_FMT_PEM, item->pem, &size)
					   < 0)
		return al_fail(err, "not a sound public key");
	item->algorithm = kind == GNUTLS_PK_RSA ? AL_TOKEN_RS256 : AL_TOKEN_ES256;
	memcpy(item->kid, kid, strlen(kid) + 1);
	keys->count++;
	return 0;
}

static const char *member(const json_t *jwk, const char *name, const char *none)
{
	const char *text = json_string_value(json_object_get(jwk, name));

	return text ? text : none;
}

static bool has(const json_t *jwk, const char *name, const char *value)
{
	return strcmp(member(jwk, name, ""), value) == 0;
}

static bool lacks_or_has(const json_t *jwk, const char *name, const char *value)
{
	return !json_object_get(jwk, name) || has(jwk, name, value);
}

static bool is_for_us(const json_t *jwk)
{
	if(!lacks_or_has(jwk, "use", "sig"))
		return false;
	if(has(jwk, "kty", "RSA"))
		return lacks_or_has(jwk, "alg", "RS256");
	return has(jwk, "kty", "EC") && has(jwk, "crv", "P-256")
		   && lacks_or_has(jwk, "alg", "ES256");
}

static bool read_number(const json_t *jwk, const char *name, al_buf_t *out)
{
	al_str_t text = al_str(member(jwk, name, ""));

	/* Some servers pad, though RFC 7515 says not to. */
	return al_base64url_read(al_str_cut(&text, '='), out) && out->len > 0;
}

static bool import_jwk(const json_t *jwk, gnutls_pubkey_t key)
{
	bool is_rsa = has(jwk, "kty", "RSA");
	gnutls_datum_t a;
	gnutls_datum_t b;
	AL_BUF(first, NUMBER_SIZE);
	AL_BUF(second, NUMBER_SIZE);

	if(!read_number(jwk, is_rsa ? "n" : "x", &first)
			|| !read_number(jwk, is_rsa ? "e" : "y", &second))
		return false;
	a = datum_of(al_buf_str(&first));
	b = datum_of(al_buf_str(&second));
	if(is_rsa)
		return gnutls_pubkey_import_rsa_raw(key, &a, &b) == 0;
	return gnutls_pubkey_import_ecc_raw(key, GNUTLS_ECC_CURVE_SECP256R1, &a, &b)
		   == 0;
}

static int add_jwk(al_token_keys_t *keys, const json_t *jwk, al_err_t *err)
{
	gnutls_pubkey_t key;
	int result;

	if(json_object_get(jwk, "d"))
		return al_fail(err, "a private key; give only the public one");
	if(!is_for_us(jwk))
		return 0;
	if(gnutls_pubkey_init(&key) < 0)
		return al_fail(err, "out of memory");
	result = import_jwk(jwk, key)
					 ? add_key(keys, key, member(jwk, "kid", ""), err)
					 : al_fail(err, "its numbers are missing or malformed");
	gnutls_pubkey_deinit(key);
	return result;
}

static int read_jwks(al_str_t text, al_token_keys_t *keys, al_err_t *err)
{
	json_error_t error;
	json_t *root = json_loadb(
			text.s, (size_t)text.len, JSON_REJECT_DUPLICATES, &error);
	const json_t *list = json_object_get(root, "keys");
	al_err_t cause;
	int result = 0;

	if(!root)
		return al_fail(err, "malformed JSON in line %d", error.line);
	if(!json_is_array(list))
		result = al_fail(err, "a JWKS needs the array \"keys\"");
	for(size_t i = 0; result == 0 && i < json_array_size(list); i++)
		if(add_jwk(keys, json_array_get(list, i), &cause) < 0)
			result = al_fail(err, "key %zu: %s", i + 1, cause.text);
	json_decref(root);
	return result;
}

static int add_pem(al_token_keys_t *keys, al_str_t block, al_err_t *err)
{
	gnutls_datum_t datum = datum_of(block);
	gnutls_pubkey_t key;
	int result;

	if(al_str_contains(block, "PRIVATE KEY"))
		return al_fail(err, "a private key; give only the public one");
	if(gnutls_pubkey_init(&key) < 0)
		return al_fail(err, "out of memory");
	if(al_str_starts(block, "-----BEGIN CERTIFICATE"))
		result = gnutls_pubkey_import_x509_raw(
				key, &datum, GNUTLS_X509_FMT_PEM, 0);
	else
		result = gnutls_pubkey_import(key, &datum, GNUTLS_X509_FMT_PEM);
	result = result < 0 ? al_fail(err, "not a PUBLIC KEY or a CERTIFICATE")
						: add_key(keys, key, "", err);
	gnutls_pubkey_deinit(key);
	return result;
}

static int read_pem(al_str_t text, al_token_keys_t *keys, al_err_t *err)
{
	const char *begin = NULL;
	al_err_t cause;

	while(text.len > 0) {
		al_str_t line = al_str_trim(al_str_line(&text));

		if(!begin && al_str_starts(line, "-----BEGIN ")) {
			begin = line.s;
		} else if(begin && al_str_starts(line, "-----")) {
			al_str_t block = {begin, (int)(line.s - begin) + line.len};

			if(add_pem(keys, block, &cause) < 0)
				return al_fail(err, "key %d: %s", keys->count + 1, cause.text);
			begin = NULL;
		}
	}
	return begin ? al_fail(err, "key %d: no END line", keys->count + 1) : 0;
}

int al_token_keys_read(al_str_t text, al_token_keys_t *keys, al_err_t *err)
{
	int result;

	keys->count = 0;
	if(al_str_starts(text, "\xef\xbb\xbf"))
		text = al_str_skip(text, 3);
	result = al_str_starts(al_str_trim(text), "{") ? read_jwks(text, keys, err)
												   : read_pem(text, keys, err);
	if(result == 0 && keys->count == 0)
		return al_fail(err, "no key for RS256 or ES256, as JWKS or PEM");
	return result;
}
