/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "sample_message.h"

#define ROUTE(value) "Record-Route: " value "\r\n"

static al_err_t err;
static al_parts_t parts;
static al_address_t contact;
static char written_space[AL_ROUTE_SET_MAX + 1];
static al_buf_t written;

static int split(const char *text)
{
	return al_message_parts(sample_message(text), &parts, &err);
}

static int read_contact(const char *text)
{
	return al_message_contact(sample_message(text), &contact, &err);
}

static int routes(const char *text, int status)
{
	al_message_t *message = sample_message(text);

	message->status = status;
	written = al_buf(written_space, sizeof(written_space));
	return al_message_routes(message, &written, &err);
}

/* `count` such headers, each with a URI of `len` bytes. */
static const char *repeated(const char *name, int count, int len)
{
	static char text[8192];
	al_buf_t buf = al_buf(text, sizeof(text));

	for(int i = 0; i < count; i++)
		al_buf_printf(&buf, "%s: <sip:%0*d@h>\r\n", name, len - 6, 0);
	assert_false(buf.full);
	return text;
}

static void methods_match_whole_in_any_case(void **state)
{
	(void)state;
	assert_true(al_message_is(sample_message(""), "INVITE"));
	assert_true(al_message_is(sample_message(""), "invite"));
	assert_false(al_message_is(sample_message(""), "INVIT"));
}

static void a_body_needs_one_type_and_no_coding(void **state)
{
	(void)state;
	assert_ok(split("c: " SDP_TYPE "\r\ne: Identity\r\n\r\nv=0"), err);
	assert_int_equal(parts.count, 1);
	assert_str(parts.item[0].data, "v=0");
	assert_ok(split(""), err);
	assert_int_equal(parts.count, 0);
	assert_refused(split("\r\nv=0"), err, "exactly one Content-Type");
	assert_refused(split(TYPED(SDP_TYPE) "c: a/b\r\n\r\nv=0"), err,
			"exactly one Content-Type");
	assert_refused(split(TYPED(SDP_TYPE) "e: identity, gzip\r\n\r\nv=0"), err,
			"Content-Encoding gzip");
}

static void a_cut_message_has_no_parts(void **state)
{
	al_message_t *message = sample_message("");

	(void)state;
	message->body_cut = true;
	assert_refused(
			al_message_parts(message, &parts, &err), err, "Content-Length");
	assert_refused(split(repeated("X", AL_HEADERS_MAX + 1, 7)), err,
			"limit of 192 headers");
}

static void the_first_contact_counts(void **state)
{
	(void)state;
	assert_ok(
			read_contact("m: \"a,b\" <sip:a@h;lr?x=y>;isfocus, <sip:b@h>\r\n"),
			err);
	assert_str(contact.uri, "sip:a@h;lr");
	assert_str(contact.params, ";isfocus");
	assert_refused(read_contact(""), err, "no Contact");
	assert_refused(read_contact("Contact: *\r\n"), err, "Contact: ");
	assert_refused(
			read_contact("Contact: <tel:+15550100>\r\n"), err, "not a SIP URI");
	assert_ok(read_contact(repeated("Contact", 1, AL_TARGET_MAX)), err);
	assert_refused(read_contact(repeated("Contact", 1, AL_TARGET_MAX + 1)), err,
			"limit of 1000 bytes");
}

static void a_response_reverses_the_route_set(void **state)
{
	const char *text = ROUTE("<sip:a;lr>;x=1, B <sip:b;lr>") ROUTE("<sip:c>");

	(void)state;
	assert_ok(routes(text, 0), err);
	assert_str(al_buf_str(&written), "<sip:a;lr>,<sip:b;lr>,<sip:c>");
	assert_ok(routes(text, 200), err);
	assert_str(al_buf_str(&written), "<sip:c>,<sip:b;lr>,<sip:a;lr>");
	assert_ok(routes("", 0), err);
	assert_str(al_buf_str(&written), "");
}

static void a_route_set_is_sound_and_bounded(void **state)
{
	(void)state;
	assert_refused(routes(ROUTE("<sip:a"), 0), err, "Record-Route: ");
	assert_ok(routes(repeated("Record-Route", AL_ROUTES_MAX, 7), 0), err);
	assert_refused(routes(repeated("Record-Route", AL_ROUTES_MAX + 1, 7), 0),
			err, "limit of 32");
	assert_refused(routes(repeated("Record-Route", 5, 900), 0), err,
			"limit of 4096 bytes");
}

static void a_copied_header_stays_one_header(void **state)
{
	(void)state;
	written = al_buf(written_space, sizeof(written_space));
	al_message_copy(
			sample_message(
					"warning: 399 h \"a,b\", 2\r\nX: y\r\nWarning: 3\x01\r\n"),
			"Warning", &written);
	assert_str(al_buf_str(&written),
			"Warning: 399 h \"a,b\"\r\nWarning: 2\r\nWarning: 3?\r\n");
}

static void the_text_of_the_first_warning_is_read(void **state)
{
	static const char *const rows[][2] = {
			{"warning: 399 h \"127 a, b\", 399 h \"c\"\r\n", "127 a, b"},
			{"Warning: 399 h \"a\"\r\nWarning: 399 h \"b\"\r\n", "a"},
			{"Warning: 399 h \"open\r\n", "open"},
			{"Warning: 399 h bare\r\n", ""},
			{"Subject: \"a\"\r\n", ""},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++)
		assert_str(al_message_warning(sample_message(rows[i][0])), rows[i][1]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(methods_match_whole_in_any_case),
			cmocka_unit_test(a_body_needs_one_type_and_no_coding),
			cmocka_unit_test(a_cut_message_has_no_parts),
			cmocka_unit_test(the_first_contact_counts),
			cmocka_unit_test(a_response_reverses_the_route_set),
			cmocka_unit_test(a_route_set_is_sound_and_bounded),
			cmocka_unit_test(a_copied_header_stays_one_header),
			cmocka_unit_test(the_text_of_the_first_warning_is_read),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
