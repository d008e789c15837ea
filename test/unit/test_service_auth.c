/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "request/service_auth.h"
#include "unit.h"

#define INFO_TYPE "application/vnd.3gpp.mcptt-info+xml"
#define INFO(elements)                                                     \
	"<mcpttinfo xmlns='urn:3gpp:ns:mcpttInfo:1.0'><mcptt-Params>" elements \
	"</mcptt-Params></mcpttinfo>"
#define TOKEN(text) "<mcptt-access-token>" text "</mcptt-access-token>"
#define ENCLOSED                                                             \
	"REGISTER sip:x.test SIP/2.0\r\nc :\r\n multipart/mixed;\n"              \
	"\tboundary=in\r\n\r\n--in\r\nContent-Type: " INFO_TYPE "\r\n\r\n" INFO( \
			TOKEN("<mcpttString> a.b.c </mcpttString>")) "\r\n--in--\r\n"

static al_message_t message;
static al_service_auth_t auth;
static al_err_t err;

static void add(const char *name, const char *value)
{
	message.headers.item[message.headers.count++] =
			(al_header_t){al_str(name), al_str(value)};
}

static int read_body(const char *type, al_str_t body, bool third_party)
{
	static char space[64];

	message = (al_message_t){.body = body};
	auth = (al_service_auth_t){.token = al_buf(space, sizeof(space))};
	add("Content-Type", type);
	return al_service_auth_read(&message, third_party, &auth, &err);
}

static int read_info(const char *xml)
{
	return read_body(INFO_TYPE, al_str(xml), false);
}

static void only_a_third_party_encloses_a_register(void **state)
{
	(void)state;
	assert_ok(read_body("Message/SIP", AL_STR(ENCLOSED), true), err);
	assert_str(al_buf_str(&auth.token), "a.b.c");
	assert_true(al_register_is_third_party(&message));
	assert_ok(read_body("message/sip", AL_STR(ENCLOSED), false), err);
	assert_int_equal(auth.token.len, 0);
}

#define MIXED "multipart/mixed;boundary=b"
#define KEY_BESIDE(type)                          \
	"--b\r\nContent-Type: " type "\r\n\r\n" INFO( \
			"") "\r\n--b\r\n"                     \
				"Content-Type: Application/MIKEY\r\n\r\n\1\0\n\r\r\n--b--\r\n"

static al_str_t upload_in(const char *type, al_str_t body, bool third_party)
{
	assert_ok(read_body(type, body, third_party), err);
	return al_service_auth_upload(&message, third_party);
}

static void an_upload_lies_beside_our_xml(void **state)
{
	al_str_t key = AL_STR("\1\0\n\r");
	al_str_t enclosed = AL_STR("REGISTER sip:x.test SIP/2.0\r\nc: " MIXED
							   "\r\n\r\n" KEY_BESIDE(INFO_TYPE));

	(void)state;
	assert_true(al_str_eq(
			upload_in(MIXED, AL_STR(KEY_BESIDE(INFO_TYPE)), false), key));
	assert_true(al_str_eq(upload_in("message/sip", enclosed, true), key));
	assert_null(upload_in("message/sip", enclosed, false).s);
	assert_null(upload_in(MIXED, AL_STR(KEY_BESIDE("text/xml")), false).s);
}

static void tokens_must_agree(void **state)
{
	(void)state;
	assert_ok(read_info(INFO(TOKEN("a") TOKEN("") TOKEN("a"))), err);
	assert_str(al_buf_str(&auth.token), "a");
	assert_false(al_register_is_third_party(&message));
	assert_refused(read_info(INFO(TOKEN("a") TOKEN("b"))), err, "disagree");
	assert_refused(read_info(INFO(TOKEN("a<mcpttString>b</mcpttString>"))), err,
			"more than one value");
}

static void a_cause_does_not_quote_the_token(void **state)
{
	(void)state;
	assert_refused(read_info(INFO("<eyJhbGciOiJFUzI1NiIsImtpZCI6ImxhYiJ9.e>")),
			err, "malformed XML");
	assert_lacks(al_str(err.text), "eyJ");
}

static void expiry(void **state)
{
	int64_t seconds;

	(void)state;
	message = (al_message_t){0};
	assert_int_equal(al_register_seconds(&message), AL_EXPIRES_DEFAULT);
	add("Expires", "99999999999999999999999");
	assert_ok(al_publish_seconds(&message, &seconds, &err), err);
	assert_int_equal(seconds, UINT32_MAX);
	add("m", "<sip:a@x.test;expires=90>;expires=0, sip:b@x.test ; Expires = 7");
	assert_int_equal(al_register_seconds(&message), 7);
	add("Expires", "0");
	assert_refused(al_publish_seconds(&message, &seconds, &err), err, "one");
}

static void the_event_in_compact_form(void **state)
{
	(void)state;
	message = (al_message_t){0};
	assert_false(al_publish_is_settings(&message));
	add("o", "poc-settings ;id=1");
	assert_true(al_publish_is_settings(&message));
}

static void read_or_explain(al_str_t body)
{
	err.text[0] = '\0';
	if(read_body("message/sip", body, true) < 0)
		assert_true(err.text[0]);
}

static void damaged_bodies(void **state)
{
	(void)state;
	unit_mutate(AL_STR(ENCLOSED), 2000, read_or_explain);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(only_a_third_party_encloses_a_register),
			cmocka_unit_test(an_upload_lies_beside_our_xml),
			cmocka_unit_test(tokens_must_agree),
			cmocka_unit_test(a_cause_does_not_quote_the_token),
			cmocka_unit_test(expiry),
			cmocka_unit_test(the_event_in_compact_form),
			cmocka_unit_test(damaged_bodies),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
