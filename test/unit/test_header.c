/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/header.h"
#include "wire/uri.h"

static al_headers_t headers;
static al_address_t address;
static al_err_t err;

static void add(const char *name, const char *value)
{
	headers.item[headers.count++] = (al_header_t){al_str(name), al_str(value)};
}

static void finds_headers_in_any_case_and_compact_form(void **state)
{
	(void)state;
	headers.count = 0;
	add("Contacts", "longer");
	add("M", "first");
	add("CONTACT", "second");
	add("x", "1800");
	add("q", "unassigned");
	add("Subject", NULL);
	assert_str(al_header_get(&headers, "Contact"), "first");
	assert_int_equal(al_header_count(&headers, "contact"), 2);
	assert_str(al_header_get(&headers, "Session-Expires"), "1800");
	assert_str(al_header_get(&headers, "Q"), "unassigned");
	assert_non_null(al_header_get(&headers, "Subject").s);
	assert_null(al_header_get(&headers, "Max-Forwards").s);
	assert_int_equal(al_header_count(&headers, "Max-Forwards"), 0);
}

static void walks_values_on_one_line_or_several(void **state)
{
	static const char *const expected[] = {"\"Night, \\\"<desk\" <sip:a,b@c>",
			"tel:+1", "<sip:d@e>;p=\"1,2\"", "\"open, to the end"};
	al_values_t values = al_values(&headers, "P-Asserted-Identity");
	al_str_t value;

	(void)state;
	headers.count = 0;
	add("P-Asserted-Identity", "\"Night, \\\"<desk\" <sip:a,b@c> ,\r\n tel:+1");
	add("From", "<sip:other@c>");
	add("P-Asserted-Identity", "");
	add("p-asserted-identity", ", ,<sip:d@e>;p=\"1,2\",");
	add("P-Asserted-Identity", "\"open, to the end");
	for(int i = 0; i < AL_COUNT(expected); i++) {
		assert_true(al_values_next(&values, &value));
		assert_str(value, expected[i]);
	}
	assert_false(al_values_next(&values, &value));
	assert_false(al_values_next(&values, &value));
}

static void lists_match_whole_tokens(void **state)
{
	(void)state;
	headers.count = 0;
	add("Supported", "100rel,timers");
	add("k", "path , TDialog");
	add("Require", "timer");
	assert_true(al_header_lists(&headers, "Supported", "tdialog"));
	assert_true(al_header_lists(&headers, "Supported", "100rel"));
	assert_false(al_header_lists(&headers, "Supported", "timer"));
	assert_false(al_header_lists(&headers, "Allow", "timer"));
}

static void finds_parameters_outside_quotes_and_brackets(void **state)
{
	static const char *const rows[][2] = {
			{"x;tag=1", "1"},
			{"x ;\r\n TAG = 1 ; y", "1"},
			{";tag=1;tag=2", "1"},
			{"x;tag", ""},
			{"x;tag=\"a;b=c\"", "a;b=c"},
			{"x;tag=\"", "\""},
			{"x;tags=2;a=tag;tag=1", "1"},
			{"\"a\\\";tag=2\" <sip:a@b;tag=3>;p=\";tag=4\";tag=1", "1"},
	};
	al_str_t value;

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_true(al_param_get(al_str(rows[i][0]), "tag", &value));
		assert_str(value, rows[i][1]);
	}
	assert_true(al_param_get(AL_STR("*;+g.3gpp.mcptt"), "+g.3gpp.mcptt", NULL));
	assert_false(al_param_get(AL_STR("tag=1"), "tag", NULL));
	assert_false(al_param_get(AL_STR("<sip:a@b;tag=1>"), "tag", NULL));
	assert_false(al_param_get(AL_STR_NONE, "tag", NULL));
	assert_int_equal(al_param_count(AL_STR("tag;tag;a;Tag=2"), "tag"), 2);
	assert_str(al_value_head(AL_STR(" 1800 ;refresher=uac")), "1800");
	assert_str(al_value_head(AL_STR("<sip:a;lr>;x")), "<sip:a;lr>");
}

static void a_token_has_the_characters_of_rfc_3261(void **state)
{
	AL_BUF(allowed, 257);

	(void)state;
	for(int byte = 0; byte <= UINT8_MAX; byte++)
		if(al_is_token((al_str_t){(char[]){'a', (char)byte}, 2}))
			al_buf_char(&allowed, (char)byte);
	assert_str(al_buf_str(&allowed),
			"!%'*+-.0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
			"_`abcdefghijklmnopqrstuvwxyz~");
	assert_false(al_is_token(AL_STR_NONE));
}

static void reads_addresses(void **state)
{
	static const char *const rows[][3] = {
			{"<sip:a@b>", "sip:a@b", ""},
			{"sip:a@b", "sip:a@b", ""},
			{" tel:+1555 ", "tel:+1555", ""},
			{"< sip:a@b >;", "sip:a@b", ";"},
			{"sip:a@b:5060;transport=tcp", "sip:a@b:5060", ";transport=tcp"},
			{"sip:a@[::1] ;i=\"<urn:x>\"", "sip:a@[::1]", ";i=\"<urn:x>\""},
			{"Night Desk\r\n <sip:a@b;lr> ; tag = 1", "sip:a@b;lr",
					"; tag = 1"},
			{"a@b<sip:c@d>", "sip:c@d", ""},
			{"D\xc3\xa9p\xc3\xb4t <sip:a@b>", "sip:a@b", ""},
			{"\"<sip:x@y>;\\\",\\\\\"<sip:a@b>", "sip:a@b", ""},
			{"<sip:a,b@c?x=y>;+g.3gpp.mcptt;r=[::1]", "sip:a,b@c?x=y",
					";+g.3gpp.mcptt;r=[::1]"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_ok(al_address_read(al_str(rows[i][0]), &address, &err), err);
		assert_str(address.uri, rows[i][1]);
		assert_str(address.params, rows[i][2]);
	}
}

static void refuses_broken_and_ambiguous_addresses(void **state)
{
	static const char *const rows[][2] = {
			{"", "empty"},
			{"<>", "empty"},
			{"*", "not sip"},
			{"<sip:123@<null>>", "host"},
			{"<", ">"},
			{"<sip:a@b", ">"},
			{"<sip:a@b> x", ">"},
			{"<sip:a@b><sip:c@d>", "host"},
			{"<sip:a@b>, <sip:c@d>", "comma"},
			{"sip:a,sip:c@d", "comma"},
			{"sip:a@b <sip:c@d>", "display name"},
			{"\"a\" b <sip:c@d>", "display name"},
			{"\"open <sip:c@d>", "not sip"},
			{"sip:a;x@b", "parameter"},
			{"sip:a@b;x=<sip:c@d>", "parameter"},
			{"<sip:a@b>;x=\"open", "parameter"},
			{"<sip:a@b>;=1", "parameter"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_refused(al_address_read(al_str(rows[i][0]), &address, &err), err,
				rows[i][1]);
		assert_int_equal(address.uri.len, 0);
	}
}

static void a_value_cannot_start_another_header(void **state)
{
	static const char *const rows[][2] = {
			{"", "X: \r\n"},
			{"a,\r\n \t b,\n\tc\td", "X: a, b, c d\r\n"},
			{"a\r\nVia: b", "X: a??Via: b\r\n"},
			{"a\rb\nc\x7f\r\n", "X: a?b?c???\r\n"},
			{"\xc3\xa9", "X: \xc3\xa9\r\n"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		AL_BUF(out, 64);

		al_header_write(&out, "X", al_str(rows[i][0]));
		assert_str(al_buf_str(&out), rows[i][1]);
	}
}

static void check_value(al_str_t text)
{
	al_values_t values = al_values(&headers, "Contact");
	AL_BUF(out, 1024);
	al_str_t value;
	al_str_t tag;
	al_uri_t uri;

	headers.count = 1;
	headers.item[0] = (al_header_t){AL_STR("m"), text};
	while(al_values_next(&values, &value)) {
		assert_int_equal(al_param_get(value, "tag", &tag),
				al_param_count(value, "tag") > 0);
		if(al_address_read(value, &address, &err) < 0)
			continue;
		assert_ok(al_uri_read(address.uri, &uri, &err), err);
		assert_int_equal(address.parts.scheme, uri.scheme);
		assert_true(al_str_eq(address.parts.host, uri.host));
		assert_int_equal(al_param_count(address.params, "tag"),
				al_param_count(value, "tag"));
	}
	al_header_write(&out, "Contact", text);
	assert_false(out.full);
	for(int i = 0; i < out.len - 2; i++)
		assert_false(al_is_control(out.s[i]));
}

static void mutated_values_stay_in_bounds(void **state)
{
	(void)state;
	unit_mutate(AL_STR("\"A \\\"b\\\\\" <sip:a@b;lr>;tag=1;i=\"<u>,\",\r\n "
					   "tel:+1;tag=\"2\", C <sip:[::1]>"),
			20000, check_value);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(finds_headers_in_any_case_and_compact_form),
			cmocka_unit_test(walks_values_on_one_line_or_several),
			cmocka_unit_test(lists_match_whole_tokens),
			cmocka_unit_test(finds_parameters_outside_quotes_and_brackets),
			cmocka_unit_test(a_token_has_the_characters_of_rfc_3261),
			cmocka_unit_test(reads_addresses),
			cmocka_unit_test(refuses_broken_and_ambiguous_addresses),
			cmocka_unit_test(a_value_cannot_start_another_header),
			cmocka_unit_test(mutated_values_stay_in_bounds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
