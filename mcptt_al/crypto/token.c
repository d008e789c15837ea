/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "token.h"

#include <string.h>

#include <jansson.h>
#include <jwt.h>

/* 64 bytes (RFC 7518 3.4). libjwt would also take those of larger curves. */
#define ES256_SIGNATURE_DIGITS 86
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

static bool is_signed_by(const char *token, const al_token_key_t *key)
{
	jwt_alg_t wanted =
			key->algorithm == AL_TOKEN_RS256 ? JWT_ALG_RS256 : JWT_ALG_ES256;
	jwt_t *jwt = NULL;
	bool verified = jwt_decode(&jwt, token, (const unsigned char *)key->pem,
							(int)strlen(key->pem))
							== 0
					&& jwt_get_alg(jwt) == wanted;

	jwt_free(jwt);
	return verified;
}

/* libjwt uses whichever algorithm the token names, so that is settled first,
 * and only keys of that kind are offered (RFC 8725 3.1). */
static int check_signature(const char *token, const json_t *header,
		al_str_t signature, const al_token_keys_t *keys, al_err_t *err)
{
	al_str_t name = text_of(json_object_get(header, "alg"));
	al_str_t kid = text_of(json_object_get(header, "kid"));
	al_str_t type = text_of(json_object_get(header, "typ"));
	bool is_rsa = al_str_eq(name, AL_STR("RS256"));
	bool tried = false;

	if(!is_rsa && !al_str_eq(name, AL_STR("ES256")))
		return al_fail(err, "its algorithm is neither RS256 nor ES256");
	if(json_object_get(header, "crit"))
		return al_fail(err, "it has a critical extension");
	if(signature.len == 0
			|| (!is_rsa && signature.len != ES256_SIGNATURE_DIGITS))
		return al_fail(err, "its signature has the wrong length");
	for(int i = 0; i < keys->count; i++) {
		const al_token_key_t *key = &keys->item[i];

		if(is_rsa != (key->algorithm == AL_TOKEN_RS256)
				|| (kid.len > 0 && key->kid[0]
						&& !al_str_eq(kid, al_str(key->kid))))
			continue;
		if(is_signed_by(token, key))
			return 0;
		tried = true;
	}
	if(tried && type.len > 0 && !al_str_is(type, "JWT"))
		return al_fail(err, "its typ is not JWT, which libjwt may not accept");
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
	AL_BUF(terminated, AL_TOKEN_MAX + 1);
	AL_BUF(signature, AL_TOKEN_MAX);

	al_buf_add(&terminated, text);
	if(keys->count == 0)
		al_fail(err, "no keys are configured");
	else if(terminated.full)
		al_fail(err, "it is over the limit of %d bytes", AL_TOKEN_MAX);
	else if(!header || !claims || !al_base64url_read(rest, &signature))
		al_fail(err, "it is not a signed JWT");
	else if(check_signature(terminated.s, header, rest, keys, err) == 0
			&& check_times(claims, now, token, err) == 0)
		result = check_claims(claims, rules, token, err);
	json_decref(header);
	json_decref(claims);
	return result;
}
