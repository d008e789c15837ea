/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/uri.h"

static al_uri_t uri;
static al_id_t id;
static al_err_t err;

static void splits_a_sip_uri(void **state)
{
	(void)state;
	assert_ok(al_uri_read(AL_STR("SIPS:a;b?c:pw@[::1]:5061;lr;gr=urn:x?h=1&i="),
					  &uri, &err),
			err);
	assert_int_equal(uri.scheme, AL_SCHEME_SIPS);
	assert_str(uri.user, "a;b?c");
	assert_str(uri.password, "pw");
	assert_str(uri.host, "[::1]");
	assert_int_equal(uri.port, 5061);
	assert_str(uri.params, ";lr;gr=urn:x");
	assert_str(uri.headers, "h=1&i=");

	assert_ok(al_uri_read(AL_STR("sip:mcptt.test"), &uri, &err), err);
	assert_int_equal(uri.scheme, AL_SCHEME_SIP);
	assert_str(uri.user, "");
	assert_str(uri.host, "mcptt.test");
	assert_int_equal(uri.port, 0);
	assert_int_equal(uri.params.len + uri.headers.len + uri.password.len, 0);
}

static void splits_a_tel_uri(void **state)
{
	(void)state;
	assert_ok(al_uri_read(AL_STR("tel:+1-555-0100;ext=7"), &uri, &err), err);
	assert_int_equal(uri.scheme, AL_SCHEME_TEL);
	assert_str(uri.user, "+1-555-0100");
	assert_str(uri.host, "");
	assert_str(uri.params, ";ext=7");
}

static void a_body_may_be_a_header_or_a_parameter(void **state)
{
	(void)state;
	assert_ok(al_uri_read(
					  AL_STR("sip:a@b?Content-Type=a/b+xml;x=1&body=%3Cx/%3E"),
					  &uri, &err),
			err);
	assert_str(uri.headers, "Content-Type=a/b+xml;x=1&body=%3Cx/%3E");
	assert_ok(al_uri_read(AL_STR("sip:a@b;body=v=0%0D%0A+"), &uri, &err), err);
	assert_str(uri.params, ";body=v=0%0D%0A+");
}

static void refuses_with_the_cause(void **state)
{
	static const char *const rows[][2] = {
			{"", "empty"},
			{"officer1@mcptt.test", "not sip, sips or tel"},
			{"http://mcptt.test", "not sip, sips or tel"},
			{" sip:a@b", "not sip, sips or tel"},
			{"sip", "no host"},
			{"sip:a@", "no host"},
			{"sip:a@:5060", "no host"},
			{"sip:@b", "empty user"},
			{"sip:123@<null>", "host"},
			{"sip:a@b@c", "host"},
			{"sip:a@b c", "host"},
			{"sip:a@b..c", "host"},
			{"sip:a@.b", "host"},
			{"sip:a@-b", "host"},
			{"sip:a@b-.c", "host"},
			{"sip:a@%62", "host"},
			{"sip:a@127.1", "host"},
			{"sip:a@2130706433", "host"},
			{"sip:a@127.0.0.01", "host"},
			{"sip:a@[::1", "host"},
			{"sip:a@[::1]x", "host"},
			{"sip:a@[192.0.2.1]", "host"},
			{"sip:a@b:", "port"},
			{"sip:a@b:0", "port"},
			{"sip:a@b:65536", "port"},
			{"sip:a@b:1:2", "port"},
			{"sip:a b@c", "user holds the forbidden character 0x20"},
			{"sip:a\"@c", "0x22"},
			{"sip:\xc3\xa9@c", "0xc3"},
			{"sip:a:p:q@c", "password"},
			{"sip:a%4@c", "broken % escape"},
			{"sip:a@b;x=%", "broken % escape"},
			{"sip:a@b;x=>", "parameter holds"},
			{"sip:a@b;x=c@d", "parameter holds"},
			{"sip:a@b;x\r\nVia:y", "0x0d"},
			{"sip:a@b;", "no name"},
			{"sip:a@b;;x", "no name"},
			{"sip:a@b;=x", "no name"},
			{"sip:a@b?", "no header"},
			{"sip:a@b?x=<", "header holds"},
			{"tel:", "no valid number"},
			{"tel:+-", "no valid number"},
			{"tel:+1a", "no valid number"},
			{"tel:1+2", "no valid number"},
			{"tel:+1 2", "no valid number"},
			{"tel:+1@b", "no valid number"},
			{"tel:+1;x=\"", "0x22"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++)
		assert_refused(
				al_uri_read(al_str(rows[i][0]), &uri, &err), err, rows[i][1]);
	assert_refused(al_uri_read(AL_STR("sip:a\0@b"), &uri, &err), err, "0x00");
}

static void identities_take_a_canonical_form(void **state)
{
	static const char *const rows[][2] = {
			{"SIP:Officer1@MCPTT.Test", "sip:Officer1@mcptt.test"},
			{"sips:a:Pw@b:05061", "sips:a:Pw@b:5061"},
			{"sip:a:@b", "sip:a:@b"},
			{"sip:a@b:5060", "sip:a@b:5060"},
			{"sip:a@scscf_1.test.", "sip:a@scscf_1.test."},
			{"sip:%61%2e%41@b", "sip:a.A@b"},
			{"sip:a%40%3b%2b%00%25%5b%c3@b", "sip:a%40%3B%2B%00%25%5B%C3@b"},
			{"sip:a@[2001:DB8:0::0001]", "sip:a@[2001:db8::1]"},
			{"sip:a@[::FFFF:c000:201]", "sip:a@[::ffff:192.0.2.1]"},
			{"sip:a@b;lr;gr=x;users=1;transports", "sip:a@b"},
			{"sip:a@b;USER=Phone;x;ttl=1;Transport=TCP;method=BYE;maddr=%5B::"
			 "1]",
					"sip:a@b;maddr=[::1];method=bye;transport=tcp;ttl=1;user="
					"phone"},
			{"sip:a@b;%75ser=%49p", "sip:a@b;user=ip"},
			{"sip:+1-555@b;user=phone", "sip:+1-555@b;user=phone"},
			{"TEL:+1-(555).0100", "tel:+15550100"},
			{"tel:0100", "tel:0100"},
			{"tel:*7A#;Phone-Context=MCPTT.a-b",
					"tel:*7a#;phone-context=mcptt.a-b"},
			{"tel:1;b;ab;a=X;phone-context=+1-555;EXT=1-2",
					"tel:1;ext=12;phone-context=+1555;a=x;ab;b"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_ok(al_id_read(al_str(rows[i][0]), &id, &err), err);
		assert_str(al_id_str(&id), rows[i][1]);
		assert_string_equal(id.s, rows[i][1]);
	}
}

static void a_refused_identity_is_none(void **state)
{
	static const char *const rows[][2] = {
			{"sip:a@b?subject=x", "headers"},
			{"sip:a@b;user=ip;%55SER=phone", "repeats the parameter user"},
			{"tel:+1;a;z;b;a=2", "repeats the parameter a"},
			{"sip:123@<null>", "host"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		al_id_set(&id, AL_STR("sip:earlier@b"));
		assert_refused(
				al_id_read(al_str(rows[i][0]), &id, &err), err, rows[i][1]);
		assert_int_equal(id.len, 0);
	}
}

static void the_length_limit_is_on_the_canonical_form(void **state)
{
	AL_BUF(fits, 2048);
	AL_BUF(over, 2048);
	AL_BUF(many, 2048);

	(void)state;
	al_buf_printf(&fits, "sip:%%61%0248d@b;gr=%0900d", 0, 0);
	assert_ok(al_id_read(al_buf_str(&fits), &id, &err), err);
	assert_int_equal(id.len, AL_ID_MAX);
	al_buf_printf(&over, "sip:%0250d@b", 0);
	assert_refused(al_id_read(al_buf_str(&over), &id, &err), err,
			"identity is over the limit of 255 bytes");
	al_buf_put(&many, "tel:+1");
	for(int i = 0; i < 300; i++)
		al_buf_printf(&many, ";%d", i);
	assert_refused(al_id_read(al_buf_str(&many), &id, &err), err, "255 bytes");
	al_id_set(&id, al_buf_str(&over));
	assert_int_equal(id.len, 0);
}

static void addresses_compare_without_parameters(void **state)
{
	static const char *const others[] = {"sips:psi@b", "sip:PSI@b", "sip:b",
			"sip:psi@b:5060", "sip:psi@b.c", "sip:psi%40b", "tel:1", ""};

	(void)state;
	assert_true(al_uri_same_address(
			AL_STR("sip:psi@b"), AL_STR("SIP:%70si@B;transport=tcp?x=y")));
	assert_true(
			al_uri_same_address(AL_STR("sip:[::1]"), AL_STR("sip:[0::01];lr")));
	for(int i = 0; i < AL_COUNT(others); i++)
		assert_false(
				al_uri_same_address(AL_STR("sip:psi@b"), al_str(others[i])));
	assert_false(al_uri_same_address(AL_STR("broken"), AL_STR("broken")));
}

static void a_psi_is_reached_over_any_transport(void **state)
{
	static const char *const same[] = {
			"SIPS:psi@b", "sip:psi@b:5060", "sips:psi@b:5061;transport=tcp"};
	static const char *const others[] = {"sip:psi@b:5062", "sips:PSI@b", ""};

	(void)state;
	for(int i = 0; i < AL_COUNT(same); i++) {
		assert_true(al_uri_leads_to(al_str(same[i]), AL_STR("sip:psi@b")));
		assert_true(al_uri_leads_to(AL_STR("sip:psi@b"), al_str(same[i])));
	}
	for(int i = 0; i < AL_COUNT(others); i++)
		assert_false(al_uri_leads_to(al_str(others[i]), AL_STR("sip:psi@b")));
	assert_true(al_uri_is_sips(AL_STR("SIPS:b")));
	assert_false(al_uri_is_sips(AL_STR("sip:sips@b")));
}

static void finds_the_domain(void **state)
{
	static const char *const rows[][2] = {
			{"sip:a;x=c.test@b.test:5060;user=ip", "b.test"},
			{"sip:b.test", "b.test"},
			{"sip:a@[::1]:5060", "[::1]"},
			{"tel:1;ext=2;phone-context=b.test;x", "b.test"},
			{"tel:1;phone-context=+1555", ""},
			{"tel:+1555", ""},
			{"", ""},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++)
		assert_str(al_id_domain(al_str(rows[i][0])), rows[i][1]);
}

static void unescapes_once(void **state)
{
	AL_BUF(out, 16);
	AL_BUF(small, 3);

	(void)state;
	assert_ok(al_unescape(AL_STR("%3ca+%2541%0D%0a"), &out, &err), err);
	assert_str(al_buf_str(&out), "<a+%41\r\n");
	assert_refused(al_unescape(AL_STR("%4"), &out, &err), err, "broken");
	assert_refused(al_unescape(AL_STR("%g0"), &out, &err), err, "broken");
	assert_refused(al_unescape(AL_STR("ab%63"), &small, &err), err,
			"limit of 2 bytes");
}

static void check_canonical_is_stable(al_str_t text)
{
	AL_BUF(plain, 64);
	al_id_t again;

	al_unescape(text, &plain, &err);
	if(al_uri_read(text, &uri, &err) < 0)
		return;
	for(int i = 0; i < text.len; i++)
		assert_true(text.s[i] > ' ' && text.s[i] <= '~'
					&& !strchr("<>\"", text.s[i]));
	if(al_id_read(text, &id, &err) < 0)
		return;
	assert_ok(al_id_read(al_id_str(&id), &again, &err), err);
	assert_string_equal(again.s, id.s);
	assert_true(al_uri_same_address(text, al_id_str(&id)));
}

static void mutated_uris_are_refused_or_safe(void **state)
{
	static const char *const samples[] = {
			"sip:Off%69cer%3b1:pw@MCPTT.test:5060;user=phone;lr;maddr=%5Bx",
			"sips:a@[2001:db8::0:1]:5061;transport=TCP?body=%3Cx%3E",
			"tel:+1-555-0100;isub=%41;ext=1-2;phone-context=+1.2;a;b=c"};

	(void)state;
	for(int i = 0; i < AL_COUNT(samples); i++)
		unit_mutate(al_str(samples[i]), 10000, check_canonical_is_stable);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(splits_a_sip_uri),
			cmocka_unit_test(splits_a_tel_uri),
			cmocka_unit_test(a_body_may_be_a_header_or_a_parameter),
			cmocka_unit_test(refuses_with_the_cause),
			cmocka_unit_test(identities_take_a_canonical_form),
			cmocka_unit_test(a_refused_identity_is_none),
			cmocka_unit_test(the_length_limit_is_on_the_canonical_form),
			cmocka_unit_test(addresses_compare_without_parameters),
			cmocka_unit_test(a_psi_is_reached_over_any_transport),
			cmocka_unit_test(finds_the_domain),
			cmocka_unit_test(unescapes_once),
			cmocka_unit_test(mutated_uris_are_refused_or_safe),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
