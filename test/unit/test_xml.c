/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What holds for every XML format: each test runs on all three readers. */

#include "unit.h"

#include <iconv.h>
#include <stdio.h>

#include <libxml/globals.h>
#include <libxml/parser.h>
#include <libxml/xmlerror.h>

#include "document/info.h"
#include "document/profile.h"
#include "document/resource_list.h"

#define USER "sip:officer1@mcptt.test"
#define MARK "\xef\xbb\xbf"
#define DECLARE(charset) "<?xml version='1.0' encoding='" charset "'?>"
#define ACCENT "<!-- caf\xc3\xa9 -->"
#define ROOM 4096

/* A document is `before`, an identity, `after`, other content, `end`. */
typedef struct format
{
	const char *name;
	const char *before;
	const char *after;
	const char *end;
	bool id_is_text;
	int size_max;
	int (*read)(al_str_t xml);
} format_t;

static const format_t *format;
static al_id_t found;
static al_err_t err;
static int complaints;

static int read_info(al_str_t xml)
{
	al_info_t info = {0};
	int result = al_info_read(xml, &info, &err);

	found = info.request_uri;
	return result;
}

static int read_list(al_str_t xml)
{
	al_list_t list = {0};
	int result = al_list_read(xml, &list, &err);

	found = list.entry[0];
	return result;
}

static int read_profile(al_str_t xml)
{
	al_profile_t profile;
	int result = al_profile_read(xml, &profile, &err);

	found = profile.id;
	al_profile_free(&profile);
	return result;
}

static const format_t formats[] = {
		{"mcptt-info",
				"<mcpttinfo xmlns='urn:3gpp:ns:mcpttInfo:1.0'><mcptt-Params>"
				"<mcptt-request-uri><mcpttURI>",
				"</mcpttURI></mcptt-request-uri></mcptt-Params>",
				"</mcpttinfo>", true, AL_BODY_MAX, read_info},
		{"resource list",
				"<resource-lists xmlns='urn:ietf:params:xml:ns:resource-lists'>"
				"<list><entry uri='",
				"'/></list>", "</resource-lists>", false, AL_BODY_MAX,
				read_list},
		{"profile",
				"<mcptt-user-profile xmlns='urn:3gpp:mcptt:user-profile:1.0'>"
				"<Common><MCPTTUserID><uri-entry>",
				"</uri-entry></MCPTTUserID></Common>", "</mcptt-user-profile>",
				true, AL_PROFILE_MAX, read_profile},
};

static al_str_t document(const char *prolog, const char *id, const char *more)
{
	static char space[AL_PROFILE_MAX + ROOM];
	al_buf_t out = al_buf(space, sizeof(space));

	al_buf_printf(&out, "%s%s%s%s%s%s", prolog, format->before, id,
			format->after, more, format->end);
	assert_false(out.full);
	return al_buf_str(&out);
}

static al_str_t encoded(al_str_t utf8, const char *charset)
{
	static char space[ROOM];
	iconv_t converter = iconv_open(charset, "UTF-8");
	char *in = (char *)utf8.s;
	char *out = space;
	size_t in_left = (size_t)utf8.len;
	size_t room = sizeof(space);

	assert_true((intptr_t)converter != -1);
	assert_int_equal(iconv(converter, &in, &in_left, &out, &room), 0);
	iconv_close(converter);
	return (al_str_t){space, (int)(out - space)};
}

static const char *repeated(const char *first, const char *second, int count)
{
	static char space[AL_PROFILE_MAX + 1];
	al_buf_t out = al_buf(space, sizeof(space));

	for(int i = 0; i < 2 * count; i++)
		al_buf_put(&out, i < count ? first : second);
	assert_false(out.full);
	return space;
}

static void assert_reads_user(al_str_t xml)
{
	assert_ok(format->read(xml), err);
	assert_str(al_id_str(&found), USER);
}

static const struct
{
	const char *prolog;
	const char *charset;
} encodings[] = {
		{"", "UTF-8"},
		{MARK, "UTF-8"},
		{MARK DECLARE("utf-8"), "UTF-8"},
		{MARK DECLARE("UTF-16"), "UTF-16LE"},
		{MARK DECLARE("UTF-16"), "UTF-16BE"},
		{DECLARE("UTF-16LE"), "UTF-16LE"},
		{DECLARE("UTF-16BE"), "UTF-16BE"},
		{MARK, "UTF-16LE"},
		{MARK, "UTF-32LE"},
		{MARK, "UTF-32BE"},
		{DECLARE("UTF-32"), "UTF-32LE"},
		{DECLARE("UTF-32"), "UTF-32BE"},
		{DECLARE("ISO-8859-1"), "ISO-8859-1"},
		{"<?xml version = \"1.0\"\r\n encoding = \"latin1\" ?>", "ISO-8859-1"},
		{DECLARE("windows-1252"), "CP1252"},
		/* Saved in another encoding than the one declared. */
		{MARK DECLARE("UTF-8"), "UTF-16LE"},
		{MARK DECLARE("ISO-8859-1"), "UTF-8"},
		{DECLARE("utf-16"), "UTF-8"},
		{"\r\n  " DECLARE("ISO-8859-1"), "ISO-8859-1"},
};

static void reads_every_encoding(void **state)
{
	(void)state;
	for(int i = 0; i < AL_COUNT(encodings); i++)
		assert_reads_user(encoded(document(encodings[i].prolog, USER, ACCENT),
				encodings[i].charset));
}

static void reads_double_byte_codes(void **state)
{
	static const char *const charsets[] = {
			"Shift_JIS", "GBK", "Big5", "EUC-KR"};

	(void)state;
	for(int i = 0; i < AL_COUNT(charsets); i++) {
		AL_BUF(prolog, ROOM);

		al_buf_printf(&prolog, DECLARE("%s"), charsets[i]);
		assert_ok(format->read(encoded(document(prolog.s, "sip:~@mcptt.test",
											   "<![CDATA[\xe4\xb8\xad]]>"),
						  charsets[i])),
				err);
		assert_str(al_id_str(&found), "sip:~@mcptt.test");
	}
	assert_refused(format->read(document(DECLARE("GBK"), USER,
						   "<![CDATA[\x81]]><a/><![CDATA[]]>")),
			err, "not valid GBK");
}

static void refuses_a_doctype_in_every_encoding(void **state)
{
	(void)state;
	for(int i = 0; i < AL_COUNT(encodings); i++) {
		AL_BUF(prolog, ROOM);

		al_buf_printf(&prolog, "%s<!DOCTYPE x [<!ENTITY user '" USER "'>]>",
				encodings[i].prolog);
		assert_refused(format->read(encoded(document(prolog.s, "&user;", ""),
							   encodings[i].charset)),
				err, "a DOCTYPE is not allowed");
	}
	assert_refused(
			format->read(document("<?xml broken?>\n<!DOCTYPE x>", USER, "")),
			err, "DOCTYPE");
	assert_int_equal(err.line, 2);
}

static void refuses_encodings_that_can_hide_markup(void **state)
{
	(void)state;
	assert_refused(format->read(document(DECLARE("UTF-7"), USER, "")), err,
			"encoding 'UTF-7' is not supported");
	assert_refused(format->read(document(DECLARE("latin99"), USER, "")), err,
			"encoding 'latin99' is not supported");
	assert_refused(format->read(document(DECLARE("ASCII//IGNORE"), USER, "")),
			err, "is not supported");
	assert_refused(format->read(encoded(
						   document(DECLARE("IBM037"), USER, ""), "IBM037")),
			err, "not valid UTF-8");
}

static void names_the_line_of_undecodable_text(void **state)
{
	al_str_t cut;

	(void)state;
	assert_refused(format->read(document("\r\n\r\n", USER, "<!-- \xe9 -->")),
			err, "not valid UTF-8");
	assert_int_equal(err.line, 3);
	assert_refused(format->read(document(DECLARE("US-ASCII"), USER, ACCENT)),
			err, "not valid US-ASCII");
	cut = encoded(document(MARK, USER, ""), "UTF-16LE");
	cut.len--;
	assert_refused(format->read(cut), err, "not valid UTF-16LE");
}

static void reads_every_spelling_of_a_value(void **state)
{
	(void)state;
	assert_reads_user(document("", "\r\n\t  " USER "\r\n\t", ""));
	assert_reads_user(document("", "&#115;ip:officer1&#x40;mcptt.test", ""));
	assert_reads_user(document("", "SIP:%6ffficer1@MCPTT.test", ""));
	if(!format->id_is_text)
		return;
	assert_reads_user(document("", "\n <![CDATA[" USER "]]>\n", ""));
	assert_reads_user(document("",
			"<!-- a -->sip:off<!-- b -->icer1<?c d?>@<![CDATA[mcptt]]>.test",
			""));
}

static void passes_over_what_surrounds_the_data(void **state)
{
	al_str_t terminated;

	(void)state;
	assert_reads_user(document("<?xml version='1.1' standalone='yes'?>\r\n"
							   "<!-- a -->\r\n<?xml-stylesheet href='a'?>",
			USER, "<v:a xmlns:v='not a URI' xml:id='1'>&lt;</v:a>"));
	terminated = document("", USER, "");
	terminated.len++;
	assert_reads_user(terminated);
}

static void refuses_what_is_not_one_document(void **state)
{
	AL_BUF(two, ROOM);

	(void)state;
	assert_refused(format->read(AL_STR_NONE), err, "it is empty");
	assert_refused(format->read(AL_STR(MARK "\r\n")), err, "it is empty");
	assert_refused(format->read(AL_STR("{}")), err, "does not start with '<'");
	assert_refused(format->read(AL_STR("<html/>")), err, "the root must be");
	assert_contains(al_str(err.text), format->name);
	assert_refused(format->read(document("", "&user;", "")), err, "'user'");
	assert_refused(format->read(document("", USER, "<v:a/>")), err, "prefix v");
	assert_refused(format->read(document(
						   "\n" DECLARE("UTF-8") "\n", USER, "\n<a></b>\n\n")),
			err, "tag mismatch");
	assert_int_equal(err.line, 4);
	al_buf_add(&two, document("", USER, ""));
	al_buf_add(&two, AL_STR("\0<a/>"));
	assert_refused(format->read(al_buf_str(&two)), err, "NUL character");
	two.s[strlen(two.s)] = ' ';
	assert_refused(format->read(al_buf_str(&two)), err, "malformed XML");
}

static void refuses_a_broken_identity(void **state)
{
	AL_BUF(id, ROOM);

	(void)state;
	assert_int_equal(
			format->read(document("\n", "sip:123@&lt;null&gt;", "")), -1);
	assert_int_equal(err.line, 2);
	assert_int_equal(
			format->read(document("", USER "&#13;&#10;To: x", "")), -1);
	al_buf_printf(&id, "sip:%s@mcptt.test", repeated("a", "", AL_ID_MAX));
	assert_refused(format->read(document("", id.s, "")), err, "255");
}

static void limits_the_depth(void **state)
{
	(void)state;
	assert_reads_user(
			document("", USER, repeated("<a>", "</a>", AL_XML_DEPTH_MAX - 1)));
	assert_reads_user(document("", USER, repeated("<a/>", "<a></a>", 100)));
	assert_refused(format->read(document("\n", USER,
						   repeated("<a>", "</a>", AL_XML_DEPTH_MAX))),
			err, "XML depth is over the limit of 32");
	assert_int_equal(err.line, 2);
	assert_refused(format->read(document("", USER, repeated("<a>", "", 9000))),
			err, "XML depth is over the limit of 32");
}

static void limits_the_size(void **state)
{
	int spare = format->size_max - document("", USER, "").len;
	AL_BUF(cause, ROOM);

	(void)state;
	assert_reads_user(document("", USER, repeated(" ", "", spare)));
	al_buf_printf(&cause, "size is over the limit of %d", format->size_max);
	assert_refused(
			format->read(document("", USER, repeated(" ", "", spare + 1))), err,
			cause.s);
}

static void ignores_what_other_modules_do_to_libxml2(void **state)
{
	(void)state;
	xmlCleanupParser();
	assert_reads_user(document("", USER, ""));
	if(format->id_is_text) {
		int before = xmlKeepBlanksDefault(0);
		int result = format->read(
				document("", "<![CDATA[sip:a]]> <![CDATA[b@mcptt.test]]>", ""));

		assert_int_equal(xmlKeepBlanksDefault(before), 0);
		assert_int_equal(result, -1);
	}
}

/* Stands where libxml2 has the function that prints to stderr. */
static void on_complaint(void *context, const char *message, ...)
{
	(void)context;
	(void)message;
	complaints++;
}

static void check_quiet(al_str_t xml)
{
	if(format->read(xml) < 0)
		assert_contains(al_str(err.text), format->name);
	assert_int_equal(complaints, 0);
}

static void prints_nothing_for_any_mutation(void **state)
{
	(void)state;
	xmlSetGenericErrorFunc(NULL, on_complaint);
	for(int i = 0; i < AL_COUNT(encodings); i++)
		unit_mutate(encoded(document(encodings[i].prolog, USER, ACCENT),
							encodings[i].charset),
				100, check_quiet);
	check_quiet(document("", USER, "<a xml:id='1' xml:space='x' xmlns='y'/>"));
	check_quiet(document("", USER, "<a xml:id='b'/><a xml:id='b'/>"));
	assert_true(xmlGenericError == on_complaint);
	assert_true(xmlStructuredError == NULL);
	xmlSetGenericErrorFunc(NULL, NULL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(reads_every_encoding),
			cmocka_unit_test(reads_double_byte_codes),
			cmocka_unit_test(refuses_a_doctype_in_every_encoding),
			cmocka_unit_test(refuses_encodings_that_can_hide_markup),
			cmocka_unit_test(names_the_line_of_undecodable_text),
			cmocka_unit_test(reads_every_spelling_of_a_value),
			cmocka_unit_test(passes_over_what_surrounds_the_data),
			cmocka_unit_test(refuses_what_is_not_one_document),
			cmocka_unit_test(refuses_a_broken_identity),
			cmocka_unit_test(limits_the_depth),
			cmocka_unit_test(limits_the_size),
			cmocka_unit_test(ignores_what_other_modules_do_to_libxml2),
			cmocka_unit_test(prints_nothing_for_any_mutation),
	};
	int failed = 0;

	for(int i = 0; i < AL_COUNT(formats); i++) {
		format = &formats[i];
		failed += cmocka_run_group_tests_name(format->name, tests, NULL, NULL);
	}
	return failed;
}
