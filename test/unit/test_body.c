/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "sample_message.h"

#include "request/body.h"

#define WHOLE                                                    \
	MIXED "\r\n" PART(SDP_TYPE, SDP("recvonly")) PART(INFO_TYPE, \
			AMBIENT("local-init")) PART(LIST_TYPE, LIST(ENTRY(CALLEE))) LAST
#define ONLY(sdp) TYPED(SDP_TYPE) "\r\n" sdp

static al_body_t body;
static al_err_t err;

static int read_kind(const char *text, al_part_kind_t kind)
{
	return al_body_read(sample_message(text), kind, &body, &err);
}

static int speech(const char *text, al_direction_t wanted)
{
	assert_ok(read_kind(text, AL_PART_SDP), err);
	return al_body_check_speech(&body, wanted, &err);
}

static void only_the_kind_asked_for_is_read(void **state)
{
	(void)state;
	assert_ok(read_kind(WHOLE, AL_PART_SDP), err);
	assert_str(body.sdp_text, SDP("recvonly"));
	assert_int_equal(al_body_audio(&body)->endpoint.port, 4000);
	assert_int_equal(body.info.type, AL_TYPE_NONE);

	assert_ok(read_kind(WHOLE, AL_PART_LIST), err);
	assert_int_equal(body.list.count, 1);
	assert_string_equal(body.list.entry[0].s, CALLEE);
	assert_int_equal(body.sdp_text.len, 0);
	assert_int_equal(body.sdp.audio, -1);
	assert_int_equal(body.sdp.floor, -1);

	assert_ok(read_kind(WHOLE, AL_PART_INFO), err);
	assert_int_equal(body.info.type, AL_TYPE_LOCAL_INIT);
	assert_int_equal(body.list.count, 0);
}

static void a_broken_part_fails_only_its_own_kind(void **state)
{
	const char *text = MIXED "\r\n" PART(SDP_TYPE, SDP("recvonly"))
			PART(INFO_TYPE, "<") LAST;

	(void)state;
	assert_ok(read_kind(text, AL_PART_SDP), err);
	assert_refused(read_kind(text, AL_PART_INFO), err, "mcptt-info");
	assert_refused(read_kind(ONLY("nonsense"), AL_PART_SDP), err, "SDP");
	assert_int_equal(body.sdp_text.len, 0);
	assert_refused(read_kind("\r\nv=0", AL_PART_SDP), err, "Content-Type");
}

static void two_descriptions_must_agree(void **state)
{
	al_parts_t parts = {.count = 2,
			.item = {{.kind = AL_PART_SDP, .data = AL_STR(SDP("recvonly"))},
					{.kind = AL_PART_SDP,
							.data = AL_STR(SDP("recvonly") "\r\n")}}};

	(void)state;
	al_body_clear(&body);
	assert_ok(al_body_add(&body, &parts, AL_PART_SDP, &err), err);
	parts.item[1].data = AL_STR(SDP("sendonly"));
	al_body_clear(&body);
	assert_refused(
			al_body_add(&body, &parts, AL_PART_SDP, &err), err, "disagree");
}

static void speech_needs_amr_wb_at_a_unicast_address(void **state)
{
	(void)state;
	assert_refused(speech("", AL_RECVONLY), err, "no SDP");
	assert_refused(speech(ONLY(SDP_AT("127.0.0.1", "AMR/8000", "recvonly")),
						   AL_RECVONLY),
			err, "no AMR-WB");
	assert_refused(speech(ONLY(SDP_AT("0.0.0.0", "AMR-WB/16000", "recvonly")),
						   AL_RECVONLY),
			err, "unicast");
	assert_refused(speech(ONLY(SDP_AT("ua.test", "AMR-WB/16000", "recvonly")),
						   AL_RECVONLY),
			err, "unicast");
}

static void speech_must_flow_the_wanted_way(void **state)
{
	(void)state;
	assert_ok(speech(ONLY(SDP("sendrecv")), AL_SENDONLY), err);
	assert_ok(speech(ONLY(SDP("sendrecv")), AL_RECVONLY), err);
	assert_ok(speech(ONLY(SDP("sendonly")), AL_SENDONLY), err);
	assert_ok(speech(ONLY(SDP("recvonly")), AL_RECVONLY), err);
	assert_refused(speech(ONLY(SDP("sendonly")), AL_RECVONLY), err,
			"must be recvonly");
	assert_refused(speech(ONLY(SDP("recvonly")), AL_SENDONLY), err,
			"must be sendonly");
	assert_refused(
			speech(ONLY(SDP("inactive")), AL_SENDONLY), err, "is inactive");
	assert_refused(
			speech(ONLY(SDP("inactive")), AL_RECVONLY), err, "is inactive");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(only_the_kind_asked_for_is_read),
			cmocka_unit_test(a_broken_part_fails_only_its_own_kind),
			cmocka_unit_test(two_descriptions_must_agree),
			cmocka_unit_test(speech_needs_amr_wb_at_a_unicast_address),
			cmocka_unit_test(speech_must_flow_the_wanted_way),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
