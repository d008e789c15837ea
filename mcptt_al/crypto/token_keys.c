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

/* Fails, with the reason, for a key that is meant for something else. */
static int check_purpose(const json_t *jwk, al_err_t *err)
{
	const char *alg = has(jwk, "kty", "RSA") ? "RS256" : "ES256";

	if(!json_is_object(jwk))
		return al_fail(err, "it is not an object");
	if(!lacks_or_has(jwk, "use", "sig"))
		return al_fail(err, "its \"use\" is %.20s, not sig",
				member(jwk, "use", "no text"));
	if(!has(jwk, "kty", "RSA") && !has(jwk, "kty", "EC"))
		return al_fail(err, "its \"kty\" is %.20s, not RSA or EC",
				member(jwk, "kty", "missing"));
	if(has(jwk, "kty", "EC") && !has(jwk, "crv", "P-256"))
		return al_fail(err, "its \"crv\" is %.20s, not P-256",
				member(jwk, "crv", "missing"));
	if(!lacks_or_has(jwk, "alg", alg))
		return al_fail(err, "its \"alg\" is %.20s, not %s",
				member(jwk, "alg", "no text"), alg);
	return 0;
}

static int read_number(
		const json_t *jwk, const char *name, al_buf_t *out, al_err_t *err)
{
	al_str_t text = al_str(member(jwk, name, ""));

	if(text.len == 0)
		return al_fail(err, "\"%s\" is missing or not a text%s", name,
				json_object_get(jwk, "x5c") ? "; \"x5c\" is not read" : "");
	/* Some servers pad, though RFC 7515 says not to. */
	if(al_base64url_read(al_str_cut(&text, '='), out) && out->len > 0)
		return 0;
	return al_fail(err, "\"%s\" is %s", name,
			out->full ? "too long" : "not base64url");
}

static int import_jwk(const json_t *jwk, gnutls_pubkey_t key, al_err_t *err)
{
	bool is_rsa = has(jwk, "kty", "RSA");
	gnutls_datum_t a;
	gnutls_datum_t b;
	int code;
	AL_BUF(first, NUMBER_SIZE);
	AL_BUF(second, NUMBER_SIZE);

	if(read_number(jwk, is_rsa ? "n" : "x", &first, err) < 0
			|| read_number(jwk, is_rsa ? "e" : "y", &second, err) < 0)
		return -1;
	a = datum_of(al_buf_str(&first));
	b = datum_of(al_buf_str(&second));
	code = is_rsa ? gnutls_pubkey_import_rsa_raw(key, &a, &b)
				  : gnutls_pubkey_import_ecc_raw(
						  key, GNUTLS_ECC_CURVE_SECP256R1, &a, &b);
	return code < 0 ? al_fail(err, "not a sound public key") : 0;
}

/* Returns 1, with the reason, if the key is left out. */
static int add_jwk(al_token_keys_t *keys, const json_t *jwk, al_err_t *err)
{
	gnutls_pubkey_t key;
	int result;

	if(json_object_get(jwk, "d"))
		return al_fail(err, "a private key; give only the public one");
	if(check_purpose(jwk, err) < 0)
		return 1;
	if(gnutls_pubkey_init(&key) < 0)
		return al_fail(err, "out of memory");
	result = import_jwk(jwk, key, err);
	if(result == 0)
		result = add_key(keys, key, member(jwk, "kid", ""), err);
	gnutls_pubkey_deinit(key);
	return result;
}

static int add_jwks(al_token_keys_t *keys, const json_t *list, al_err_t *err)
{
	size_t count = json_array_size(list);
	al_err_t cause;

	if(count == 0)
		return al_fail(err, "no key: the array \"keys\" is empty");
	for(size_t i = 0; i < count; i++)
		if(add_jwk(keys, json_array_get(list, i), &cause) < 0)
			return al_fail(err, "key %zu: %s", i + 1, cause.text);
	if(keys->count == 0)
		return al_fail(err, "no key for RS256 or ES256; key %zu: %s", count,
				cause.text);
	return 0;
}

/* Jansson's own message is not shown, since it may quote a private key. */
static const char *json_fault(const json_error_t *error)
{
	switch(json_error_code(error)) {
		case json_error_duplicate_key:
			return "a member appears twice";
		case json_error_premature_end_of_input:
			return "the file is cut short";
		case json_error_end_of_input_expected:
			return "text follows the JWKS";
		case json_error_invalid_utf8:
			return "it is not UTF-8";
		default:
			return "a syntax error";
	}
}

static int read_jwks(al_str_t text, al_token_keys_t *keys, al_err_t *err)
{
	json_error_t error;
	json_t *root = json_loadb(
			text.s, (size_t)text.len, JSON_REJECT_DUPLICATES, &error);
	const json_t *list = json_object_get(root, "keys");
	int result;

	if(!root)
		return al_fail(err, "malformed JSON in line %d, column %d: %s",
				error.line, error.column, json_fault(&error));
	if(json_is_array(list))
		result = add_jwks(keys, list, err);
	else if(json_object_get(root, "jwks_uri"))
		result = al_fail(err, "a discovery document; save its \"jwks_uri\"");
	else
		result = al_fail(err, "a JWKS needs the array \"keys\"");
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

/* A line may also end with a CR alone. */
static al_str_t next_line(al_str_t *rest)
{
	al_str_t all = *rest;
	al_str_t line = al_str_line(rest);
	int end = al_str_find(line, '\r');

	if(end < 0)
		return line;
	*rest = al_str_skip(all, end + 1);
	return al_str_head(line, end);
}

static int read_pem(al_str_t text, al_token_keys_t *keys, al_err_t *err)
{
	const char *begin = NULL;
	al_err_t cause;

	while(text.len > 0) {
		al_str_t line = al_str_trim(next_line(&text));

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
	if(al_str_find(text, '\0') >= 0)
		return al_fail(err, "binary or UTF-16; save it as UTF-8 JWKS or PEM");
	if(al_str_starts(al_str_trim(text), "{")
			|| al_str_starts(al_str_trim(text), "["))
		return read_jwks(text, keys, err);
	result = read_pem(text, keys, err);
	if(result == 0 && keys->count == 0)
		return al_fail(err, "no key for RS256 or ES256, as JWKS or PEM");
	return result;
}
