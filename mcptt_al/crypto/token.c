/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "token.h"

#include <string.h>

#include <gnutls/abstract.h>
#include <gnutls/crypto.h>
#include <jansson.h>

/* RFC 7518 3.4: the numbers R and S, one after the other. */
#define ES256_NUMBER_SIZE 32
/* Far beyond any binding, and safe to count in milliseconds. */
#define LATEST_TIME 1e12

static al_str_t text_of(const json_t *value)
{
	return (al_str_t){json_string_value(value), (int)json_string_length(value)};
}

static json_t *read_object(al_str_t segment)
{
	json_t *value;
	AL_BUF(json, AL_TOKEN_MAX);

	if(!al_base64url_read(segment, &json))
		return NULL;
	value = json_loadb(json.s, (size_t)json.len, JSON_REJECT_DUPLICATES, NULL);
	if(json_is_object(value))
		return value;
	json_decref(value);
	return NULL;
}

static gnutls_datum_t datum_of(al_str_t text)
{
	return (gnutls_datum_t){(unsigned char *)text.s, (unsigned)text.len};
}

static bool verifies(gnutls_pubkey_t key, gnutls_sign_algorithm_t algorithm,
		al_str_t input, gnutls_datum_t signature)
{
	gnutls_datum_t data = datum_of(input);

	return gnutls_pubkey_verify_data2(key, algorithm, 0, &data, &signature)
		   >= 0;
}

static bool verifies_es256(
		gnutls_pubkey_t key, al_str_t input, al_str_t signature)
{
	gnutls_datum_t r = datum_of(al_str_head(signature, ES256_NUMBER_SIZE));
	gnutls_datum_t s = datum_of(al_str_skip(signature, ES256_NUMBER_SIZE));
	gnutls_datum_t der;
	bool verified;

	if(gnutls_encode_rs_value(&der, &r, &s) < 0)
		return false;
	verified = verifies(key, GNUTLS_SIGN_ECDSA_SHA256, input, der);
	gnutls_free(der.data);
	return verified;
}

static bool is_signed_by(
		al_str_t input, al_str_t signature, const al_token_key_t *key)
{
	gnutls_datum_t pem = datum_of(al_str(key->pem));
	gnutls_pubkey_t imported;
	bool verified;

	if(gnutls_pubkey_init(&imported) < 0)
		return false;
	if(gnutls_pubkey_import(imported, &pem, GNUTLS_X509_FMT_PEM) < 0)
		verified = false;
	else if(key->algorithm == AL_TOKEN_ES256)
		verified = verifies_es256(imported, input, signature);
	else
		verified = verifies(
				imported, GNUTLS_SIGN_RSA_SHA256, input, datum_of(signature));
	gnutls_pubkey_deinit(imported);
	return verified;
}

/* RFC 8725 3.11: a JWT that is typed for another purpose is no access token.
 * RFC 7515 4.1.9 lets the type go with or without "application/". */
static bool has_access_type(const json_t *header)
{
	al_str_t type = text_of(json_object_get(header, "typ"));
	al_str_t rest = type;

	if(al_str_is(al_str_cut(&rest, '/'), "application"))
		type = rest;
	return !json_is_string(json_object_get(header, "typ"))
		   || al_str_is(type, "at+jwt") || al_str_is(type, "JWT")
		   || al_str_is(type, "JOSE");
}

/* A key verifies only with its own algorithm (RFC 8725 3.1). */
static int check_signature(al_str_t input, const json_t *header,
		al_str_t signature, const al_token_keys_t *keys, al_err_t *err)
{
	al_str_t name = text_of(json_object_get(header, "alg"));
	al_str_t kid = text_of(json_object_get(header, "kid"));
	bool is_rsa = al_str_eq(name, AL_STR("RS256"));
	bool tried = false;

	if(!is_rsa && !al_str_eq(name, AL_STR("ES256")))
		return al_fail(err, "its algorithm is neither RS256 nor ES256");
	if(json_object_get(header, "crit"))
		return al_fail(err, "it has a critical extension");
	if(!has_access_type(header))
		return al_fail(err, "its typ is not that of an access token");
	if(signature.len == 0
			|| (!is_rsa && signature.len != 2 * ES256_NUMBER_SIZE))
		return al_fail(err, "its signature has the wrong length");
	for(int i = 0; i < keys->count; i++) {
		const al_token_key_t *key = &keys->item[i];

		if(is_rsa != (key->algorithm == AL_TOKEN_RS256)
				|| (kid.len > 0 && key->kid[0]
						&& !al_str_eq(kid, al_str(key->kid))))
			continue;
		if(is_signed_by(input, signature, key))
			return 0;
		tried = true;
	}
	return al_fail(err, tried ? "its signature does not verify"
							  : "no key has its kid and algorithm");
}

static bool share_a_word(al_str_t these, al_str_t those)
{
	al_str_t word;

	while((word = al_str_word(&these)).len > 0)
		for(al_str_t rest = those; rest.len > 0;)
			if(al_str_eq(word, al_str_word(&rest)))
				return true;
	return false;
}

/* The claim is a string, or an array of them. */
static bool any_matches(const json_t *claim, al_str_t wanted,
		bool (*matches)(al_str_t, al_str_t))
{
	for(size_t i = 0; i < json_array_size(claim); i++)
		if(matches(text_of(json_array_get(claim, i)), wanted))
			return true;
	return matches(text_of(claim), wanted);
}

static int check_times(
		const json_t *claims, int64_t now, al_token_t *token, al_err_t *err)
{
	const json_t *exp = json_object_get(claims, "exp");
	const json_t *nbf = json_object_get(claims, "nbf");
	double end = json_number_value(exp) + AL_TOKEN_SKEW;

	if(!json_is_number(exp) || (nbf && !json_is_number(nbf)))
		return al_fail(err, "exp is missing, or exp or nbf is not a number");
	if(end <= (double)now)
		return al_fail(err, "it has expired");
	if(json_number_value(nbf) - AL_TOKEN_SKEW > (double)now)
		return al_fail(err, "it is not valid yet");
	token->good_until = (int64_t)(end < LATEST_TIME ? end : LATEST_TIME);
	return 0;
}

static int check_claims(const json_t *claims, const al_token_rules_t *rules,
		al_token_t *token, al_err_t *err)
{
	al_str_t id = text_of(json_object_get(claims, "mcptt_id"));
	al_err_t unused;

	if(rules->issuer.len > 0
			&& !al_str_eq(
					text_of(json_object_get(claims, "iss")), rules->issuer))
		return al_fail(err, "it is from another issuer");
	if(rules->audience.len > 0
			&& !any_matches(
					json_object_get(claims, "aud"), rules->audience, al_str_eq))
		return al_fail(err, "it is for another audience");
	if(!any_matches(
			   json_object_get(claims, "scope"), rules->scopes, share_a_word))
		return al_fail(err, "its scope lacks the MCPTT service");
	if(id.len == 0 || al_id_read(id, &token->mcptt_id, &unused) < 0)
		return al_fail(err, "mcptt_id is missing or not a URI");
	return 0;
}

int al_token_verify(al_str_t text, const al_token_keys_t *keys,
		const al_token_rules_t *rules, int64_t now, al_token_t *token,
		al_err_t *err)
{
	al_str_t rest = text;
	json_t *header = read_object(al_str_cut(&rest, '.'));
	json_t *claims = read_object(al_str_cut(&rest, '.'));
	int result = -1;
	AL_BUF(signature, AL_TOKEN_MAX);

	if(keys->count == 0)
		al_fail(err, "no keys are configured");
	else if(text.len > AL_TOKEN_MAX)
		al_fail(err, "it is over the limit of %d bytes", AL_TOKEN_MAX);
	else if(!header || !claims || !al_base64url_read(rest, &signature))
		al_fail(err, "it is not a signed JWT");
	else if(check_signature(al_str_head(text, text.len - rest.len - 1), header,
					al_buf_str(&signature), keys, err)
					== 0
			&& check_times(claims, now, token, err) == 0)
		result = check_claims(claims, rules, token, err);
	json_decref(header);
	json_decref(claims);
	return result;
}
