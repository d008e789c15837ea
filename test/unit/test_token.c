/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "crypto/token.h"
#include "unit.h"

#define X "uM1krY5_32DJNHGlcjsJ7-R2G0DX5qP5fHKq41ntyMc"
#define Y "18hxHHezdLz9ELkVaZgNsFj636ybpecgE-tIw_HTOKY"
#define JWK(more) \
	"{\"kty\":\"EC\",\"crv\":\"P-256\",\"x\":\"" X "\",\"y\":\"" Y "\"" more "}"
#define JWKS(members) "{\"keys\":[" members "]}"
#define PEM                                                                \
	"-----BEGIN PUBLIC KEY-----\r\n"                                       \
	"MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAEuM1krY5/32DJNHGlcjsJ7+R2G0DX\r\n" \
	"5qP5fHKq41ntyMfXyHEcd7N0vP0QuRVpmA2wWPrfrJul5yAT60jD8dM4pg==\r\n"     \
	"-----END PUBLIC KEY-----\r\n"
/* Signed by PyJWT with that key: scope "a b", nbf 1000, exp 2000. */
#define TOKEN                                                          \
	"eyJhbGciOiJFUzI1NiIsImtpZCI6ImsiLCJ0eXAiOiJKV1QifQ.eyJtY3B0dF9pZ" \
	"CI6InNpcDpvZmZpY2VyMUBNQ1BUVC50ZXN0Iiwic2NvcGUiOiJhIGIiLCJuYmYiO" \
	"jEwMDAsImV4cCI6MjAwMH0.J-Py_5kVLuPOTgxEyqR5IMe8fXqYe4WHdxYTGpL4E" \
	"cbfXACVwTir3f47RWnqKvnBz9qfhQwvMtUKpF5iB6je4w"

static al_token_keys_t keys;
static al_token_t token;
static al_err_t err;

static int load(const char *text)
{
	return al_token_keys_read(al_str(text), &keys, &err);
}

static int verify(al_str_t text, int64_t now)
{
	al_token_rules_t rules = {.scopes = AL_STR("c b")};

	return al_token_verify(text, &keys, &rules, now, &token, &err);
}

static void the_skew_is_30_seconds(void **state)
{
	(void)state;
	assert_ok(load("\xef\xbb\xbf" PEM), err);
	assert_refused(verify(AL_STR(TOKEN), 969), err, "not valid yet");
	assert_ok(verify(AL_STR(TOKEN), 970), err);
	assert_ok(verify(AL_STR(TOKEN), 2029), err);
	assert_str(al_id_str(&token.mcptt_id), "sip:officer1@mcptt.test");
	assert_int_equal(token.good_until, 2030);
	assert_refused(verify(AL_STR(TOKEN), 2030), err, "expired");
}

static void keys_for_other_purposes_are_skipped(void **state)
{
	(void)state;
	assert_ok(load(JWKS(JWK(",\"use\":\"enc\"") "," JWK(
					  ",\"alg\":\"ES384\"") ",{\"kty\":\"oct\"}," JWK(""))),
			err);
	assert_int_equal(keys.count, 1);
	assert_ok(verify(AL_STR(TOKEN), 1500), err);
}

static void each_fault_of_a_jwks_is_named(void **state)
{
	static const char *const cases[][2] = {{JWKS(""), "is empty"},
			{JWKS("1"), "key 1: it is not an object"},
			{JWKS("{}"), "\"kty\" is missing"},
			{JWKS("{\"kty\":\"OKP\"}"), "\"kty\" is OKP"},
			{JWKS("{\"kty\":\"EC\",\"crv\":\"P-384\"}"), "\"crv\" is P-384"},
			{JWKS(JWK(",\"use\":\"enc\"")), "\"use\" is enc"},
			{JWKS(JWK(",\"alg\":\"RS256\"")), "RS256, not ES256"},
			{JWKS("{\"kty\":\"RSA\",\"n\":\"a+b/\"}"), "\"n\" is not base64"},
			{JWKS("{\"kty\":\"RSA\",\"n\":\"AQAB\"}"), "\"e\" is missing"},
			{JWKS("{\"kty\":\"RSA\",\"x5c\":[]}"), "\"x5c\" is not read"},
			{JWKS(JWK(",\"x\":\"\"")), "appears twice"},
			{JWKS(JWK("")) "x", "text follows"}, {"{\"keys\":[", "cut short"},
			{"[" JWK("") "]", "the array"},
			{"{\"jwks_uri\":\"\"}", "discovery document"}};

	(void)state;
	for(int i = 0; i < AL_COUNT(cases); i++)
		assert_refused(load(cases[i][0]), err, cases[i][1]);
	assert_refused(al_token_keys_read(AL_STR("\xff\xfe{\0"), &keys, &err), err,
			"UTF-16");
}

static void lines_of_pem_may_end_with_cr(void **state)
{
	char text[] = PEM PEM;

	(void)state;
	for(char *at = strchr(text, '\n'); at; at = strchr(at, '\n'))
		*at = '\r';
	assert_ok(load(text), err);
	assert_int_equal(keys.count, 2);
}

static void bad_key_files(void **state)
{
	AL_BUF(many, 16384);

	(void)state;
	assert_refused(load(""), err, "no key");
	assert_refused(load("{\n\"keys\""), err, "line 2");
	assert_refused(load(JWK("")), err, "the array");
	assert_refused(load(JWKS(JWK(",\"d\":\"AA\""))), err, "private");
	assert_refused(load(JWKS("{\"kty\":\"RSA\"}")), err, "missing");
	assert_refused(
			load(JWKS("{\"kty\":\"RSA\",\"e\":\"AQAB\",\"n\":\"" X "\"}")), err,
			"2048");
	assert_refused(load(PEM "-----BEGIN PUBLIC KEY-----\n"), err, "key 2");
	for(int i = 0; i <= AL_TOKEN_KEYS_MAX; i++)
		al_buf_put(&many, PEM);
	assert_refused(load(many.s), err, "limit");
}

/* The last digit has spare bits, so it has other spellings. */
static void only_the_original_verifies(al_str_t text)
{
	al_str_t original = AL_STR(TOKEN);

	if(verify(text, 1500) < 0)
		return;
	assert_int_equal(text.len, original.len);
	assert_memory_equal(text.s, original.s, text.len - 1);
}

static void damaged_tokens(void **state)
{
	(void)state;
	assert_ok(load(PEM), err);
	unit_mutate(AL_STR(TOKEN), 1000, only_the_original_verifies);
}

static void load_or_explain(al_str_t text)
{
	if(al_token_keys_read(text, &keys, &err) == 0)
		assert_true(keys.count > 0);
	else
		assert_lacks(al_str(err.text), X);
}

static void damaged_key_files(void **state)
{
	(void)state;
	unit_mutate(AL_STR(PEM), 300, load_or_explain);
	unit_mutate(AL_STR(JWKS(JWK(""))), 300, load_or_explain);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(the_skew_is_30_seconds),
			cmocka_unit_test(keys_for_other_purposes_are_skipped),
			cmocka_unit_test(each_fault_of_a_jwks_is_named),
			cmocka_unit_test(lines_of_pem_may_end_with_cr),
			cmocka_unit_test(bad_key_files),
			cmocka_unit_test(damaged_tokens),
			cmocka_unit_test(damaged_key_files),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
