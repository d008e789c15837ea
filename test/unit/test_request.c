/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "sample_message.h"

#include "request/request.h"

#define BODY                                               \
	"\r\n" PART(SDP_TYPE, SDP("recvonly")) PART(INFO_TYPE, \
			AMBIENT("remote-init")) PART(LIST_TYPE, LIST(ENTRY(CALLEE))) LAST
#define INVITE(headers) headers MIXED BODY
#define WITH(type, data) CONTACT TYPED(type) "\r\n" data
#define PAI(value) "P-Asserted-Identity: " value "\r\n"
#define PAI4 PAI("<sip:a@h>,<sip:b@h>,<sip:c@h>,<sip:d@h>")

static al_request_t request;

static int read_message(const al_message_t *message)
{
	al_request_read(message, &request);
	return request.defect == AL_DEFECT_NONE ? 0 : -1;
}

static int read_text(const char *text)
{
	return read_message(sample_message(text));
}

static void a_sound_invite_is_decoded(void **state)
{
	(void)state;
	assert_ok(read_text(INVITE(CONTACT)), request.err);
	assert_int_equal(request.subject, AL_SUBJECT_AMBIENT);
	assert_int_equal(request.body.info.type, AL_TYPE_REMOTE_INIT);
	assert_int_equal(request.body.list.count, 1);
	assert_int_equal(request.body.sdp.audio, 0);
	assert_str(request.contact.uri, "sip:ua@127.0.0.1:5070");
	assert_int_equal(request.max_forwards, 70);
}

static void what_counts_as_ambient(void **state)
{
	static const struct
	{
		const char *text;
		al_subject_t subject;
		const char *cause; /* NULL without a defect */
	} cases[] = {
			{CONTACT, AL_SUBJECT_NONE, NULL},
			{WITH(SDP_TYPE, SDP("sendrecv")), AL_SUBJECT_NONE, NULL},
			{WITH(INFO_TYPE, INFO("")), AL_SUBJECT_NONE, NULL},
			{CONTACT "\r\nhello", AL_SUBJECT_NONE, "Content-Type"},
			{"e: gzip\r\n" WITH(SDP_TYPE, "x"), AL_SUBJECT_NONE, "gzip"},
			{WITH(INFO_TYPE, INFO(SESSION("private"))), AL_SUBJECT_OTHER, NULL},
			{WITH(INFO_TYPE, AMBIENT("local-init")), AL_SUBJECT_AMBIENT, NULL},
			{WITH(INFO_TYPE, INFO(SESSION("&#97;mbient-listening"))),
					AL_SUBJECT_AMBIENT, "is missing"},
			{WITH(INFO_TYPE, AMBIENT("both")), AL_SUBJECT_AMBIENT, "neither"},
			{WITH(INFO_TYPE,
					 INFO(SESSION("private") AMBIENT_TYPE("remote-init"))),
					AL_SUBJECT_AMBIENT, "needs the session-type"},
			{WITH(INFO_TYPE, "<"), AL_SUBJECT_AMBIENT, "mcptt-info"},
			{"e: gzip\r\n" WITH(INFO_TYPE, "x"), AL_SUBJECT_AMBIENT, "gzip"},
			{WITH("Multipart/related", "x"), AL_SUBJECT_AMBIENT, "boundary"},
			{TYPED(SDP_TYPE) WITH(INFO_TYPE, "x"), AL_SUBJECT_AMBIENT,
					"exactly one"},
			{CONTACT "\r\n" AMBIENT("remote-init"), AL_SUBJECT_AMBIENT,
					"Content-Type"},
			{WITH("text/xml", AMBIENT("remote-init")), AL_SUBJECT_AMBIENT,
					"not mcptt-info"},
			{CONTACT MIXED "\r\n" PART(INFO_TYPE, INFO(SESSION("private")))
							PART("text/xml", AMBIENT("remote-init")) LAST,
					AL_SUBJECT_AMBIENT, "not mcptt-info"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(cases); i++) {
		int result = read_text(cases[i].text);

		if(request.subject != cases[i].subject)
			fail_msg("subject %d for %s", request.subject, cases[i].text);
		unit_result(result, &request.err, cases[i].cause, __FILE__, __LINE__);
	}
}

static void unread_headers_may_hide_an_ambient_call(void **state)
{
	al_message_t *message = sample_message(CONTACT);

	(void)state;
	message->headers_cut = true;
	assert_refused(read_message(message), request.err, "headers");
	assert_int_equal(request.subject, AL_SUBJECT_AMBIENT);
	assert_int_equal(request.defect, AL_DEFECT_MALFORMED);
}

static void a_body_past_the_limit_is_too_large(void **state)
{
	static char filler[AL_BODY_MAX + 1];
	al_message_t *message = sample_message(WITH(INFO_TYPE, ""));

	(void)state;
	memset(filler, ' ', sizeof(filler));
	message->body = (al_str_t){.s = filler, .len = AL_BODY_MAX + 1};
	assert_refused(read_message(message), request.err, "32768");
	assert_int_equal(request.defect, AL_DEFECT_TOO_LARGE);
	assert_int_equal(request.subject, AL_SUBJECT_AMBIENT);
	message->body.len--;
	read_message(message);
	assert_int_equal(request.defect, AL_DEFECT_MALFORMED);
}

static void what_names_the_dialog_is_bounded_text(void **state)
{
	static char filler[AL_TARGET_MAX + 1];
	al_message_t *message = sample_message(INVITE(CONTACT));
	al_str_t *fields[] = {&message->call_id, &message->from_tag,
			&message->from_uri, &message->to_uri};

	(void)state;
	memset(filler, 'a', sizeof(filler));
	for(int i = 0; i < AL_COUNT(fields); i++) {
		*fields[i] = AL_STR_NONE;
		assert_refused(read_message(message), request.err, "no ");
		*fields[i] = AL_STR("a\r\nb");
		assert_refused(read_message(message), request.err, "printable");
		*fields[i] = AL_STR("\xc3\xa9");
		assert_refused(read_message(message), request.err, "printable");
		*fields[i] = (al_str_t){.s = filler, .len = AL_TARGET_MAX + 1};
		assert_refused(read_message(message), request.err, "limit of 1000");
		fields[i]->len--;
		assert_ok(read_message(message), request.err);
	}
	assert_refused(read_text(INVITE("")), request.err, "no Contact");
	assert_refused(read_text(INVITE(CONTACT "Record-Route: <x\r\n")),
			request.err, "Record-Route");
}

static void max_forwards_is_a_number_up_to_70(void **state)
{
	(void)state;
	assert_ok(read_text(CONTACT "Max-Forwards: 0\r\n"), request.err);
	assert_int_equal(request.max_forwards, 0);
	assert_ok(read_text(CONTACT "Max-Forwards: 4294967296\r\n"), request.err);
	assert_int_equal(request.max_forwards, 70);
	assert_refused(read_text(CONTACT "Max-Forwards: -1\r\n"), request.err,
			"Max-Forwards");
}

static void isfocus_is_a_parameter_of_the_contact(void **state)
{
	(void)state;
	assert_ok(read_text("Contact: <sip:a@h>;audio;IsFocus\r\n"), request.err);
	assert_true(request.isfocus);
	assert_ok(read_text("Contact: isfocus <sip:a@h>;x=\";isfocus\"\r\n"),
			request.err);
	assert_false(request.isfocus);
}

static void asserted_identities_are_canonical_and_bounded(void **state)
{
	al_identities_t ids;
	al_err_t err;

	(void)state;
	assert_ok(al_request_asserted(sample_message(PAI("\"a,b\" <sip:a@H>")
												  PAI("<tel:+1-555>")),
					  &ids, &err),
			err);
	assert_int_equal(ids.count, 2);
	assert_string_equal(ids.item[0].s, "sip:a@h");
	assert_string_equal(ids.item[1].s, "tel:+1555");
	assert_ok(al_request_asserted(sample_message(""), &ids, &err), err);
	assert_int_equal(ids.count, 0);
	assert_ok(al_request_asserted(sample_message(PAI4 PAI4), &ids, &err), err);
	assert_refused(
			al_request_asserted(
					sample_message(PAI4 PAI4 PAI("<sip:e@h>")), &ids, &err),
			err, "limit of 8");
	assert_refused(
			al_request_asserted(sample_message(PAI("<nobody>")), &ids, &err),
			err, "P-Asserted-Identity: ");
}

static void unknown_option_tags_are_listed(void **state)
{
	AL_BUF(tags, 64);

	(void)state;
	al_request_unsupported(
			sample_message(
					"Require: Timer, a, tdialog, norefersub\r\nSupported: c\r\n"
					"Require: multiple-refer, b, recipient-list-invite\r\n"),
			&tags);
	assert_str(al_buf_str(&tags), "a, b");
}

static void check_mutant(al_str_t text)
{
	const al_message_t *message = sample_message_of(text);
	bool sound = read_message(message) == 0;

	/* No damage elsewhere turns an intact ambient part into another call. */
	if(al_str_contains(message->body, "\r\n\r\n" AMBIENT("remote-init") "\r\n")
			&& request.subject != AL_SUBJECT_AMBIENT)
		fail_msg("not ambient: %.*s", AL_FMT(text));
	if(!sound) {
		assert_true(request.err.text[0] != '\0');
		assert_int_equal(al_str_stray_control(al_str(request.err.text)), -1);
	} else if(request.subject == AL_SUBJECT_AMBIENT) {
		assert_int_not_equal(request.body.info.type, AL_TYPE_NONE);
		assert_true(request.contact.uri.len > 0);
	}
}

static void damage_never_hides_an_ambient_call(void **state)
{
	(void)state;
	unit_mutate(AL_STR(INVITE(CONTACT "Record-Route: <sip:a;lr>\r\n")), 5000,
			check_mutant);
}

static void bytes_past_the_body_may_hide_an_ambient_call(void **state)
{
	static const struct
	{
		const char *text;
		const char *cause;
	} cases[] = {
			{CONTACT, "longer than its Content-Length"},
			{WITH(SDP_TYPE, SDP("sendrecv")), "longer than its Content-Length"},
			{WITH(INFO_TYPE, INFO(SESSION("private"))),
					"longer than its Content-Length"},
			{CONTACT "\r\nhello", "Content-Type"},
			{INVITE(CONTACT), NULL},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(cases); i++) {
		al_message_t *message = sample_message(cases[i].text);

		message->surplus = true;
		unit_result(read_message(message), &request.err, cases[i].cause,
				__FILE__, __LINE__);
		assert_int_equal(request.subject, AL_SUBJECT_AMBIENT);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(a_sound_invite_is_decoded),
			cmocka_unit_test(what_counts_as_ambient),
			cmocka_unit_test(unread_headers_may_hide_an_ambient_call),
			cmocka_unit_test(a_body_past_the_limit_is_too_large),
			cmocka_unit_test(what_names_the_dialog_is_bounded_text),
			cmocka_unit_test(max_forwards_is_a_number_up_to_70),
			cmocka_unit_test(isfocus_is_a_parameter_of_the_contact),
			cmocka_unit_test(asserted_identities_are_canonical_and_bounded),
			cmocka_unit_test(unknown_option_tags_are_listed),
			cmocka_unit_test(damage_never_hides_an_ambient_call),
			cmocka_unit_test(bytes_past_the_body_may_hide_an_ambient_call),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
