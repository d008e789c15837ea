/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/multipart.h"

#define MIXED "multipart/mixed;boundary=b"
#define SDP "Content-Type: application/sdp\r\n"
#define INFO "Content-Type: application/vnd.3gpp.mcptt-info+xml\r\n"
#define ONE_PART(text) "--b\r\n" text "\r\n--b--\r\n"

static al_parts_t parts;
static al_err_t err;

static int split(const char *type, const char *body)
{
	return al_parts_read(al_str(type), al_str(body), &parts, &err);
}

static void knows_types_in_every_spelling(void **state)
{
	static const struct
	{
		const char *type;
		al_part_kind_t kind;
	} rows[] = {
			{"Application / SDP ; charset=utf-8", AL_PART_SDP},
			{"application/vnd.3gpp.mcptt-info+xml", AL_PART_INFO},
			{"application/vnd.3gpp.MCPTT-info", AL_PART_INFO},
			{"application/resource-lists+xml", AL_PART_LIST},
			{"application/resource-lists", AL_PART_LIST},
			{"application/vnd.3gpp.mcvideo-info+xml", AL_PART_OTHER},
			{"application/resource-lists-diff+xml", AL_PART_OTHER},
			{"text/sdp", AL_PART_OTHER},
			{"text/plain;x=application/sdp", AL_PART_OTHER},
			{"", AL_PART_OTHER},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++)
		assert_int_equal(al_part_kind(al_str(rows[i].type)), rows[i].kind);
}

static void a_plain_body_is_one_part_and_an_empty_one_none(void **state)
{
	(void)state;
	assert_ok(split("application/sdp", "v=0\r\n"), err);
	assert_int_equal(parts.count, 1);
	assert_ptr_equal(al_parts_find(&parts, AL_PART_SDP), &parts.item[0]);
	assert_str(parts.item[0].data, "v=0\r\n");
	assert_null(al_parts_find(&parts, AL_PART_INFO));
	assert_ok(split(MIXED, ""), err);
	assert_int_equal(parts.count, 0);
	assert_ok(split(NULL, "\r\n"), err);
	assert_int_equal(parts.count, 0);
}

static void reads_every_form_of_boundary(void **state)
{
	static const char *const rows[][2] = {
			{"multipart/mixed; boundary=1", "1"},
			{"multipart/mixed;boundary=a.b.c;x=y", "a.b.c"},
			{"MULTIPART/Related;type=\"a;boundary=x\";\r\n BOUNDARY = \"a "
			 "b:c\"",
					"a b:c"},
			{"multipart/x-new;boundary=----=_Part_1--", "----=_Part_1--"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		AL_BUF(body, 256);

		al_buf_printf(&body, "--%s\r\n" SDP "\r\nv=0\r\n--%s--", rows[i][1],
				rows[i][1]);
		assert_ok(split(rows[i][0], body.s), err);
		assert_int_equal(parts.count, 1);
		assert_str(parts.item[0].data, "v=0");
	}
}

static void reads_every_form_of_part(void **state)
{
	static const char *const rows[][2] = {
			{ONE_PART(SDP "\r\nv=0\r\n"), "v=0\r\n"},
			{ONE_PART(SDP "\r\nv=0\r\n\r\n"), "v=0\r\n\r\n"},
			{ONE_PART(SDP "\r\n"), ""},
			{ONE_PART(SDP), ""},
			{"--b\nContent-Type:application/sdp\n\nv=0\n\n--b--\n", "v=0\n"},
			{"--b \t\r\n" SDP "\r\nv=0\r\n--b-- \t", "v=0"},
			{"preamble --b\r\n\r\n" ONE_PART(SDP "\r\nv=0") ONE_PART(INFO),
					"v=0"},
			{ONE_PART(
					 "content-TYPE :\r\n\tapplication/sdp;\r\n x=y\r\n\r\nv=0"),
					"v=0"},
			{ONE_PART("c: application/sdp\r\n\r\nv=0"), "v=0"},
			{ONE_PART("Content-Length:   999\r\n" SDP "\r\nv=0"), "v=0"},
			{ONE_PART(SDP "Content-Transfer-Encoding: 8BIT\r\n\r\nv=0"), "v=0"},
			{ONE_PART(SDP "\r\n v=0\r\n" INFO), " v=0\r\n" INFO},
			{ONE_PART(SDP "\r\n--b2\r\n--B\r\n --b\r\nx--b\r\n--b--x\r\n--"),
					"--b2\r\n--B\r\n --b\r\nx--b\r\n--b--x\r\n--"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_ok(split(MIXED, rows[i][0]), err);
		assert_int_equal(parts.count, 1);
		assert_int_equal(parts.item[0].kind, AL_PART_SDP);
		assert_str(parts.item[0].data, rows[i][1]);
	}
}

#define NESTED                                                       \
	"--b\r\nContent-Type: image/x-map;v=1\r\n\r\n\0\xff\r\0\r\n"     \
	"--b\r\nContent-Type: multipart/alternative;boundary=b1\r\n\r\n" \
	"--b1\r\n\r\nno headers\r\n"                                     \
	"--b1\r\n" INFO "Content-ID: <i@x>\r\n\r\n<x/>\r\n--b1--\r\n"    \
	"--b\r\nContent-Type: a/b\r\nContent-Transfer-Encoding: "        \
	"base64\r\n\r\nAA==\r\n"                                         \
	"--b\r\n" SDP "Content-Id: s@x\r\n\r\nv=0\r\n--b--\r\n"

static void flattens_nested_and_foreign_parts(void **state)
{
	(void)state;
	assert_ok(al_parts_read(AL_STR(MIXED), AL_STR(NESTED), &parts, &err), err);
	assert_int_equal(parts.count, 5);
	assert_str(parts.item[0].type, "image/x-map;v=1");
	assert_true(al_str_eq(parts.item[0].data, AL_STR("\0\xff\r\0")));
	assert_str(parts.item[1].type, "text/plain");
	assert_str(parts.item[1].data, "no headers");
	assert_int_equal(parts.item[2].kind, AL_PART_INFO);
	assert_str(parts.item[2].id, "i@x");
	assert_str(parts.item[2].data, "<x/>");
	assert_str(parts.item[3].encoding, "base64");
	assert_str(parts.item[4].id, "s@x");
}

static void two_bodies_of_a_kind_must_agree(void **state)
{
	(void)state;
	assert_ok(split(MIXED, "--b\r\n" INFO
						   "\r\n<a/>\r\n" ONE_PART(INFO "\r\n<a/>\r\n")),
			err);
	assert_refused(
			split(MIXED,
					"--b\r\n" INFO "\r\n<a/>\r\n" ONE_PART(
							"Content-Type: "
							"application/vnd.3gpp.mcptt-info\r\n\r\n<b/>")),
			err, "two application/vnd.3gpp.mcptt-info+xml bodies disagree");
}

static void refuses_with_the_cause(void **state)
{
	static const char *const rows[][3] = {
			{"", "v=0", "no Content-Type"},
			{"sdp", "v=0", "Content-Type is malformed"},
			{"text/plain, application/sdp", "v=0", "Content-Type is malformed"},
			{"multipart/mixed", ONE_PART(SDP), "no boundary"},
			{"multipart/mixed;boundary=\"\"", ONE_PART(SDP), "no boundary"},
			{MIXED ";boundary=c", ONE_PART(SDP), "two boundaries"},
			{"multipart/mixed;boundary=\"\\b\"", ONE_PART(SDP), "0x5c"},
			{MIXED "2", ONE_PART(SDP), "does not hold its boundary"},
			{MIXED, "--b--\r\n", "no part"},
			{MIXED, "--b", "no closing delimiter"},
			{MIXED, "--b\r\n" SDP "\r\nv=0\r\n--b\r\n", "no closing delimiter"},
			{MIXED, ONE_PART(SDP "v=0"), "malformed header"},
			{MIXED, ONE_PART(SDP "a=fmtp:96 x"), "malformed header"},
			{MIXED, ONE_PART("Content-Type:\r\n"), "Content-Type is malformed"},
			{MIXED, ONE_PART("X: a\r" SDP), "malformed header"},
			{"text/\rplain", "x", "Content-Type is malformed"},
			{MIXED, ONE_PART(SDP INFO), "two Content-Types"},
			{MIXED, ONE_PART(SDP "c: text/plain\r\n"), "two Content-Types"},
			{MIXED, ONE_PART("Content-ID: <a>\r\nContent-ID: <b>\r\n"),
					"two Content-IDs"},
			{MIXED,
					ONE_PART("Content-Transfer-Encoding: base64\r\n"
							 "Content-Transfer-Encoding: binary\r\n" INFO),
					"transfer encoding: base64"},
			{MIXED,
					ONE_PART("Content-Type: multipart/mixed;boundary=c\r\n"
							 "Content-Transfer-Encoding: quoted-printable\r\n"),
					"transfer encoding"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_refused(split(rows[i][0], rows[i][1]), err, rows[i][2]);
		assert_int_equal(parts.count, 0);
	}
}

static int split_shape(int depth, int count)
{
	static char space[2048];
	al_buf_t body = al_buf(space, sizeof(space));

	for(int i = 1; i < depth; i++)
		al_buf_printf(
				&body, "--%d\nc: multipart/mixed;boundary=%d\n\n", i, i + 1);
	for(int i = 0; i < count; i++)
		al_buf_printf(&body, "--%d\n\n%d\n", depth, i);
	for(int i = depth; i > 0; i--)
		al_buf_printf(&body, "--%d--\n", i);
	return split("multipart/mixed;boundary=1", body.s);
}

static void each_limit_is_named(void **state)
{
	static const char big[AL_BODY_MAX + 1] = "x";
	al_str_t body = {big, AL_BODY_MAX};
	AL_BUF(type, 128);

	(void)state;
	assert_ok(split_shape(AL_MULTIPART_DEPTH_MAX, AL_PARTS_MAX), err);
	assert_int_equal(parts.count, AL_PARTS_MAX);
	assert_refused(split_shape(1, AL_PARTS_MAX + 1), err, "limit of 16 parts");
	assert_refused(split_shape(AL_MULTIPART_DEPTH_MAX + 1, 1), err,
			"depth is over the limit of 4");
	assert_ok(al_parts_read(AL_STR("a/b"), body, &parts, &err), err);
	body.len++;
	assert_refused(al_parts_read(AL_STR("a/b"), body, &parts, &err), err,
			"body is over the limit of 32768 bytes");
	al_buf_printf(&type, "multipart/mixed;boundary=%071d", 0);
	assert_refused(split(type.s, "x"), err, "boundary is over the limit of 70");
}

static void writes_one_strict_form(void **state)
{
	al_parts_t two = {
			.item = {{.kind = AL_PART_SDP, .data = AL_STR("v=0\r\n")},
					{.kind = AL_PART_LIST,
							.type = AL_STR("application/resource-lists;a=b"),
							.id = AL_STR("x"),
							.data = AL_STR("<x/>")}}};
	static const char *const expected[][2] = {
			{"", ""},
			{SDP, "v=0\r\n"},
			{"Content-Type: multipart/mixed;boundary=mcptt-boundary\r\n",
					"--mcptt-boundary\r\n" SDP "\r\nv=0\r\n\r\n"
					"--mcptt-boundary\r\n"
					"Content-Type: "
					"application/resource-lists+xml\r\n\r\n<x/>\r\n"
					"--mcptt-boundary--\r\n"},
	};

	(void)state;
	for(two.count = 0; two.count <= 2; two.count++) {
		AL_BUF(headers, 128);
		AL_BUF(body, 256);

		al_parts_write(&two, &headers, &body);
		assert_str(al_buf_str(&headers), expected[two.count][0]);
		assert_str(al_buf_str(&body), expected[two.count][1]);
	}
}

static void check_round_trip(al_str_t text)
{
	AL_BUF(headers, 512);
	AL_BUF(body, 4096);
	al_parts_t again;
	al_str_t type;

	if(al_parts_read(AL_STR(MIXED), text, &parts, &err) < 0 || parts.count < 2)
		return;
	al_parts_write(&parts, &headers, &body);
	type = al_buf_str(&headers);
	al_str_cut(&type, ':');
	assert_ok(al_parts_read(type, al_buf_str(&body), &again, &err), err);
	assert_int_equal(again.count, parts.count);
	for(int i = 0; i < parts.count; i++) {
		assert_int_equal(again.item[i].kind, parts.item[i].kind);
		assert_true(al_str_eq(again.item[i].data, parts.item[i].data));
		assert_int_equal(
				again.item[i].encoding.len > 0, parts.item[i].encoding.len > 0);
	}
}

static void a_part_cannot_forge_another(void **state)
{
	al_str_t forged = AL_STR("--b\r\n\r\n--mcptt-boundary\r\n" INFO
							 "\r\n<x/>\r\n" ONE_PART(SDP "\r\nv=0"));

	(void)state;
	check_round_trip(forged);
	assert_int_equal(parts.count, 2);
}

static void mutated_bodies_round_trip(void **state)
{
	(void)state;
	unit_mutate(AL_STR(NESTED), 20000, check_round_trip);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(knows_types_in_every_spelling),
			cmocka_unit_test(a_plain_body_is_one_part_and_an_empty_one_none),
			cmocka_unit_test(reads_every_form_of_boundary),
			cmocka_unit_test(reads_every_form_of_part),
			cmocka_unit_test(flattens_nested_and_foreign_parts),
			cmocka_unit_test(two_bodies_of_a_kind_must_agree),
			cmocka_unit_test(refuses_with_the_cause),
			cmocka_unit_test(each_limit_is_named),
			cmocka_unit_test(writes_one_strict_form),
			cmocka_unit_test(a_part_cannot_forge_another),
			cmocka_unit_test(mutated_bodies_round_trip),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
