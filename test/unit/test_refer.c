/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "sample_message.h"

#include "request/request.h"

#define TO(value) "Refer-To: " value "\r\n"
#define ID(value) "Content-ID: " value "\r\n"
#define DIALOG(value) "Target-Dialog: " value "\r\n"
#define HEADERS TO("<cid:l@h>") ID("<l@h>") TYPED(LIST_TYPE)
#define PARAMS(session, type)                                               \
	"%3Cmcpttinfo "                                                         \
	"xmlns=%22urn:3gpp:ns:mcpttInfo:1.0%22%3E%3Cmcptt-Params%3E%3Csession-" \
	"type%3E" session                                                       \
	"%3C/session-type%3E%3CanyExt%3E%3Cambient-listening-type%3E" type      \
	"%3C/ambient-listening-type%3E%3C/anyExt%3E%3C/mcptt-Params%3E%3C/"     \
	"mcpttinfo%3E"
#define XML PARAMS("ambient-listening", "remote-init")
#define KEYED_SDP                                                            \
	"v%3D0%0D%0Ao=- 1 1 IN IP4 127.0.0.1%0D%0As=-%0D%0Ac=IN IP4 "            \
	"127.0.0.1%0D%0At=0 0%0D%0Aa=key-mgmt:mikey a+b%2541%0D%0Am=audio 4000 " \
	"RTP/AVP 96%0D%0Aa=rtpmap:96 AMR-WB/16000%0D%0A"
#define INNER(type, data) \
	"--i%0D%0AContent-Type: " type "%0D%0A%0D%0A" data "%0D%0A"
#define BOTH INNER(SDP_TYPE, KEYED_SDP) INNER(INFO_TYPE, XML) "--i--"
#define AND "&amp;"
#define SOUND_LIST LIST(ENTRY(CALLEE "?body=" XML))
#define NAMED(id, data) "--b\r\n" ID(id) TYPED(LIST_TYPE) "\r\n" data "\r\n"

static al_request_t request;

static int read_slice(al_str_t text)
{
	al_message_t *message = sample_message_of(text);

	message->method = AL_STR("REFER");
	al_request_read(message, &request);
	return request.defect == AL_DEFECT_NONE ? 0 : -1;
}

static int read_text(const char *text)
{
	return read_slice(al_str(text));
}

static int read_entry(const char *uri)
{
	static char space[4096];
	al_buf_t text = al_buf(space, sizeof(space));

	al_buf_printf(&text, HEADERS "\r\n" LIST(ENTRY("%s")), uri);
	assert_false(text.full);
	return read_slice(al_buf_str(&text));
}

static void assert_calls(int result, const char *callee)
{
	assert_ok(result, request.err);
	assert_string_equal(request.refer.no_party.text, "");
	assert_str(request.refer.released, "");
	assert_int_equal(request.subject, AL_SUBJECT_AMBIENT);
	assert_int_equal(request.body.info.type, AL_TYPE_REMOTE_INIT);
	assert_int_equal(request.body.list.count, 1);
	assert_string_equal(request.body.list.entry[0].s, callee);
}

static void the_list_is_found_by_any_spelling_of_its_id(void **state)
{
	static const char *const rows[] = {
			HEADERS "\r\n" SOUND_LIST,
			TO("cid:l@h;x=1") ID("l@h") TYPED(LIST_TYPE) "\r\n" SOUND_LIST,
			TO("list <CID:l%40h>") ID("<l@h>")
					TYPED(LIST_TYPE) "\r\n" SOUND_LIST,
			TO("\"<sip:a@b>;\" <cid:l@h>") ID("<l@h>")
					TYPED(LIST_TYPE) "\r\n" SOUND_LIST,
			TO("cid:l@h;x=\"<y>\"") ID("<l@h>")
					TYPED(LIST_TYPE) "\r\n" SOUND_LIST,
			TO("<cid:l%40h>") ID("<cid:l%40h>")
					TYPED(LIST_TYPE) "\r\n" SOUND_LIST,
			"r: <cid:l@h>\r\n" ID("cid:l@h") TYPED(LIST_TYPE) "\r\n" SOUND_LIST,
			TO("<cid:l@h>") ID("<l@h>") MIXED "\r\n" PART(LIST_TYPE, SOUND_LIST)
					LAST,
			TO("<cid:l@h>") MIXED "\r\n" PART("text/plain", "x")
					NAMED("<l@h>", SOUND_LIST) LAST,
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++)
		assert_calls(read_text(rows[i]), CALLEE);
}

static void mcptt_info_is_read_in_any_spelling(void **state)
{
	static const char *const rows[] = {
			CALLEE ";body=" XML,
			CALLEE "?BODY=" XML,
			CALLEE "?%62ody=" PARAMS("%61mbient-listening", "remote%2dinit"),
			CALLEE "?body=%3C?xml version=%221.0%22?%3E" XML,
			CALLEE ";body=%3C?xml version=%221.0%22?%3E" XML,
			CALLEE "?Priv-Answer-Mode=Auto" AND "X=1" AND "X=2" AND "body=" XML,
			CALLEE "?body=" XML AND "Content-Type=" INFO_TYPE,
			CALLEE "?c=" INFO_TYPE AND "content-type=" INFO_TYPE AND
				   "body=" XML,
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_calls(read_entry(rows[i]), CALLEE);
		assert_str(request.body.sdp_text, "");
	}
	assert_calls(read_entry("sip:a?b@h?body=" XML), "sip:a?b@h");
}

static void sdp_is_unescaped_once_and_keeps_its_plus(void **state)
{
	static const char *const rows[] = {
			CALLEE "?Content-Type=multipart/mixed%3Bboundary%3Di" AND
				   "body=" BOTH,
			CALLEE "?body=" BOTH,
			CALLEE ";body=%0D%0A" BOTH,
			CALLEE "?body=" KEYED_SDP AND "X=overwrite" AND "body=" XML,
			CALLEE "?c=" INFO_TYPE AND "body=" XML AND "c=" SDP_TYPE AND
				   "body=" KEYED_SDP,
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_calls(read_entry(rows[i]), CALLEE);
		assert_contains(request.body.sdp_text, "mikey a+b%41\r\n");
		assert_int_equal(request.body.sdp.payload_type, 96);
	}
}

static void a_broken_entry_is_refused_with_the_cause(void **state)
{
	static const char *const rows[][2] = {
			{CALLEE "?body=" XML "%", "broken % escape"},
			{CALLEE "?body=" XML "%4", "broken % escape"},
			{CALLEE "?body=%zz" XML, "broken % escape"},
			{CALLEE "?X=%g0" AND "body=" XML, "broken % escape"},
			{CALLEE "?%=1" AND "body=" XML, "broken % escape"},
			{CALLEE "?c=%" AND "body=" XML, "broken % escape"},
			{CALLEE "?body=%3Cmcpttinfo", "mcptt-info"},
			{CALLEE "?body=" XML AND "body=v=1", "SDP"},
			{CALLEE "?c=multipart/mixed" AND "body=" BOTH, "boundary"},
			{CALLEE "?c=a/b" AND "c=a/c" AND "body=" XML, "disagree"},
			{CALLEE "?body=" XML AND
					"body=" PARAMS("ambient-listening", "local-init"),
					"disagree"},
			{CALLEE "?body=" PARAMS("ambient-listening", "both"), "neither"},
			{CALLEE "?body=1" AND "body=2" AND "body=3" AND "body=4" AND
					"body=5",
					"limit of 4"},
			{"nobody?body=" XML, "the entry's URI: "},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++)
		assert_refused(read_entry(rows[i][0]), request.err, rows[i][1]);
}

static void broken_headers_are_refused_with_the_cause(void **state)
{
	static const char *const rows[][2] = {
			{"", "exactly one Refer-To"},
			{TO("<cid:l@h>") HEADERS "\r\n" SOUND_LIST, "exactly one Refer-To"},
			{TO("<cid:l%4>"), "Refer-To: broken % escape"},
			{TO("<nobody>"), "Refer-To: "},
			{HEADERS "\r\n<", "resource"},
			{TO("<cid:l@h>") MIXED "\r\n" NAMED("<m@h>", LIST(ENTRY(CALLER)))
							NAMED("<l@h>", SOUND_LIST) LAST,
					"disagree"},
			{"Max-Forwards: x\r\n" HEADERS "\r\n" SOUND_LIST, "Max-Forwards"},
			{DIALOG("c;local-tag=a") HEADERS, "Target-Dialog"},
			{DIALOG("c;remote-tag=b") HEADERS, "Target-Dialog"},
			{DIALOG(";local-tag=a;remote-tag=b") HEADERS, "Target-Dialog"},
			{DIALOG("c;local-tag=a;remote-tag=b") DIALOG("d") HEADERS,
					"Target-Dialog"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++)
		assert_refused(read_text(rows[i][0]), request.err, rows[i][1]);
}

/* 11.1.6.3.1.4 steps 4 to 6 */
static void no_called_party_has_a_cause_and_is_no_defect(void **state)
{
	static const char *const rows[][2] = {
			{TO("<" CALLEE ">"), "not a cid: URL"},
			{TO("<" CALLEE ";method=INVITE>"), "not a cid: URL"},
			{TO("<cid:l@h>"), "Content-ID of cid:l@h"},
			{TO("<cid:>") TYPED(LIST_TYPE) "\r\n" SOUND_LIST, "Content-ID"},
			{TO("<cid:m@h>") ID("<l@h>") TYPED(LIST_TYPE) "\r\n" SOUND_LIST,
					"Content-ID of cid:m@h"},
			{TO("<cid:l@h>") ID("<l@h>") TYPED("text/xml") "\r\n" SOUND_LIST,
					"no resource list"},
			{HEADERS "\r\n" LIST(""), "one entry"},
			{HEADERS "\r\n" LIST("<entry/>"), "one entry"},
			{HEADERS "\r\n" LIST(ENTRY(CALLEE "?body=" XML) ENTRY(CALLER)),
					"one entry"},
			{HEADERS "\r\n" LIST(ENTRY(CALLEE)), "no session-type"},
			{HEADERS "\r\n" LIST(
					 ENTRY(CALLEE "?body=" PARAMS("private", "local-init"))),
					"no session-type"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_ok(read_text(rows[i][0]), request.err);
		assert_contains(al_str(request.refer.no_party.text), rows[i][1]);
		assert_int_equal(request.body.list.count, 0);
		assert_str(request.refer.released, "");
	}
}

static void method_bye_names_what_to_release(void **state)
{
	static const char *const rows[][2] = {
			{TO("<sip:c@h;method=BYE>"), "sip:c@h;method=BYE"},
			{TO("call <sip:c@h;x;Method=bye>;y"), "sip:c@h;x;Method=bye"},
			{TO("sip:c@h;method=BYE"), "sip:c@h"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_ok(read_text(rows[i][0]), request.err);
		assert_str(request.refer.released, rows[i][1]);
		assert_int_equal(request.body.list.count, 0);
	}
	assert_ok(read_text(CONTACT TO("<" CALLEE ">")), request.err);
	assert_str(request.refer.released, "");
}

static void target_dialog_is_read_in_either_order(void **state)
{
	(void)state;
	assert_calls(read_text(DIALOG("c\"<@h ;Remote-Tag=b; local-tag=a") HEADERS
						 "\r\n" SOUND_LIST),
			CALLEE);
	assert_str(request.refer.dialog.call_id, "c\"<@h");
	assert_str(request.refer.dialog.tags[0], "a");
	assert_str(request.refer.dialog.tags[1], "b");
	assert_calls(read_text(HEADERS "\r\n" SOUND_LIST), CALLEE);
	assert_str(request.refer.dialog.call_id, "");
}

static void check_mutant(al_str_t text)
{
	const char *cause = request.refer.no_party.text;

	if(read_slice(text) < 0) {
		cause = request.err.text;
	} else if(request.body.list.count > 0) {
		assert_int_equal(request.subject, AL_SUBJECT_AMBIENT);
		assert_int_not_equal(request.body.info.type, AL_TYPE_NONE);
		assert_true(request.body.list.entry[0].len > 0);
		return;
	}
	assert_true(cause[0] != '\0');
	assert_int_equal(al_str_stray_control(al_str(cause)), -1);
	assert_null(strpbrk(cause, "\r\n"));
}

static void damage_gives_a_whole_call_or_a_cause(void **state)
{
	(void)state;
	unit_mutate(AL_STR(DIALOG("c;local-tag=a;remote-tag=b") HEADERS
						"\r\n" LIST(ENTRY(CALLEE "?X=1" AND "body=" BOTH))),
			6000, check_mutant);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(the_list_is_found_by_any_spelling_of_its_id),
			cmocka_unit_test(mcptt_info_is_read_in_any_spelling),
			cmocka_unit_test(sdp_is_unescaped_once_and_keeps_its_plus),
			cmocka_unit_test(a_broken_entry_is_refused_with_the_cause),
			cmocka_unit_test(broken_headers_are_refused_with_the_cause),
			cmocka_unit_test(no_called_party_has_a_cause_and_is_no_defect),
			cmocka_unit_test(method_bye_names_what_to_release),
			cmocka_unit_test(target_dialog_is_read_in_either_order),
			cmocka_unit_test(damage_gives_a_whole_call_or_a_cause),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
