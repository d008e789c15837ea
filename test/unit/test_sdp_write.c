/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/sdp.h"

#define OFFER                                                                  \
	"v=0\no=desk 5 6 IN IP4 192.0.2.9\ns=Night desk\nt=1 2\nr=1 2 3\n"         \
	"a=key-mgmt:mikey AQ==\nc=IN IP4 "                                         \
	"192.0.2.1\nb=AS:40\np=+1\ne=desk@a.test\n"                                \
	"u=http://"                                                                \
	"a.test\ni=who\ni=again\na=tool:console\na=sendrecv\na=ice-lite\n"         \
	"m=video 5000 RTP/AVP 31  34\na=rtpmap:31 H261/90000\n"                    \
	"m=application 4001 UDP MCPTT\na=fmtp:MCPTT mc_queueing;mc_floor_ssrc=9\n" \
	"m=audio 4000 RTP/AVP 8 96 97\na=rtpmap:96 AMR-WB/16000\n"                 \
	"a=rtpmap:97 AMR-WB/16000/1\na=fmtp:97 octet-align=1\na=fmtp:96 "          \
	"max-red=0\n"                                                              \
	"a=rtcp-fb:96 nack\na=rtcp-fb:* trr-int 5\na=SendOnly x\nb=RR:0\ni=late\n" \
	"c=IN IP4 192.0.2.2\na=RTCP:4009 IN IP4 192.0.2.2\na=ptime:20"

static al_sdp_t content;
static al_sdp_plan_t plan;
static al_err_t err;

static al_endpoint_t endpoint_at(const char *address, uint16_t port)
{
	al_endpoint_t endpoint;

	assert_true(al_endpoint_read(al_str(address), &endpoint));
	endpoint.port = port;
	return endpoint;
}

static void plan_for(al_str_t text)
{
	assert_ok(al_sdp_read(text, &content, &err), err);
	plan = (al_sdp_plan_t){.content = &content,
			.only_payload_type = -1,
			.session_id = 7,
			.version = 8,
			.audio = endpoint_at("198.51.100.1", 6000),
			.direction = AL_RECVONLY,
			.floor = endpoint_at("2001:db8::1", 7000),
			.floor_params = {.ssrc = 1,
					.has_ssrc = true,
					.implicit_request = true,
					.priority = 5}};
}

static al_str_t written(void)
{
	static char space[AL_SDP_MAX + 1];
	al_buf_t out = al_buf(space, sizeof(space));

	al_sdp_write(&out, &plan);
	assert_false(out.full);
	return al_buf_str(&out);
}

static void writes_an_offer_in_the_standard_order(void **state)
{
	(void)state;
	plan_for(AL_STR(OFFER));
	assert_str(written(),
			"v=0\r\no=- 7 8 IN IP4 127.0.0.1\r\ns=-\r\n"
			"i=who\r\nu=http://a.test\r\ne=desk@a.test\r\np=+1\r\n"
			"c=IN IP4 198.51.100.1\r\nb=AS:40\r\nt=0 0\r\n"
			"a=key-mgmt:mikey AQ==\r\na=tool:console\r\na=ice-lite\r\n"
			"m=audio 6000 RTP/AVP 96 97\r\ni=speech\r\nb=RR:0\r\n"
			"a=rtpmap:96 AMR-WB/16000/1\r\na=fmtp:96 max-red=0\r\n"
			"a=rtpmap:97 AMR-WB/16000/1\r\na=fmtp:97 octet-align=1\r\n"
			"a=rtcp-fb:* trr-int 5\r\n"
			"a=RTCP:4009 IN IP4 192.0.2.2\r\na=ptime:20\r\na=recvonly\r\n"
			"m=application 7000 udp MCPTT\r\nc=IN IP6 2001:db8::1\r\n"
			"a=fmtp:MCPTT "
			"mc_priority=5;mc_implicit_request;mc_floor_ssrc=1\r\n");
}

static void writes_a_narrow_answer_in_the_layout_of_the_offer(void **state)
{
	(void)state;
	plan_for(AL_STR(OFFER));
	plan.layout = &content;
	plan.only_payload_type = 97;
	plan.relayed = true;
	plan.discreet = true;
	plan.direction = AL_SENDONLY;
	plan.floor_params = (al_floor_params_t){0};
	assert_str(written(),
			"v=0\r\no=- 7 8 IN IP4 127.0.0.1\r\ns=-\r\n"
			"c=IN IP4 198.51.100.1\r\nb=AS:40\r\nt=0 0\r\n"
			"a=key-mgmt:mikey AQ==\r\n"
			"m=video 0 RTP/AVP 31 34\r\n"
			"m=application 7000 udp MCPTT\r\nc=IN IP6 2001:db8::1\r\n"
			"m=audio 6000 RTP/AVP 97\r\ni=speech\r\nb=RS:0\r\nb=RR:0\r\n"
			"a=rtpmap:97 AMR-WB/16000/1\r\na=fmtp:97 octet-align=1\r\n"
			"a=ptime:20\r\na=sendonly\r\n");
}

static void a_type_that_is_not_speech_falls_back(void **state)
{
	(void)state;
	plan_for(AL_STR(OFFER));
	plan.only_payload_type = 8;
	assert_contains(written(), "m=audio 6000 RTP/AVP 96\r\n");
}

static void the_floor_section_may_be_absent_or_declined(void **state)
{
	(void)state;
	plan_for(AL_STR(OFFER));
	plan.floor_params =
			(al_floor_params_t){.implicit_request = true, .talker_ssrc = 3};
	assert_contains(
			written(), "a=fmtp:MCPTT mc_implicit_request;mc_ssrc=3\r\n");
	plan.floor_params = (al_floor_params_t){.priority = 1};
	assert_contains(written(), "a=fmtp:MCPTT mc_priority=1\r\n");
	plan.floor.port = 0;
	assert_lacks(written(), "m=application");
	plan.layout = &content;
	assert_contains(written(), "m=application 0 udp MCPTT\r\nm=audio");
}

static void an_answer_adds_no_section_and_declines_the_rest(void **state)
{
	al_sdp_t offer;

	(void)state;
	assert_ok(
			al_sdp_read(
					AL_STR("v=0\nc=IN IP4 192.0.2.1\nm=text 0 RTP/AVP\n"
						   "m=audio 1 RTP/AVP 96\na=rtpmap:96 AMR-WB/16000\n"
						   "m=audio 2 RTP/AVP 96\na=rtpmap:96 AMR-WB/16000\n"),
					&offer, &err),
			err);
	plan_for(AL_STR(OFFER));
	plan.layout = &offer;
	assert_contains(written(), "m=text 0 RTP/AVP 0\r\nm=audio 6000 ");
	assert_contains(written(), "a=recvonly\r\nm=audio 0 RTP/AVP 96\r\n");
	assert_lacks(written(), "MCPTT");

	plan_for(AL_STR("v=0"));
	plan.layout = &offer;
	assert_lacks(written(), "6000");
}

static void the_origin_stays_when_audio_moves(void **state)
{
	(void)state;
	plan_for(AL_STR(OFFER));
	plan.audio = endpoint_at("::1", 6000);
	plan.session_id = UINT64_MAX;
	assert_contains(
			written(), "o=- 9223372036854775807 8 IN IP4 127.0.0.1\r\n");
	assert_contains(written(), "c=IN IP6 ::1\r\n");
}

static void nothing_leads_round_the_relay(void **state)
{
	static const char *const names[] = {"candidate", "Remote-Candidates",
			"end-of-candidates", "ICE-ufrag", "ice-pwd", "rtcp", "rtcp-mux",
			"altc", "group", "source-filter", "acap", "tcap", "pcfg", "acfg",
			"ccap"};

	(void)state;
	for(int i = 0; i < AL_COUNT(names); i++) {
		AL_BUF(text, 256);

		al_buf_printf(&text,
				"v=0\nc=IN IP4 192.0.2.1\na=%s:far-end\n"
				"m=audio 1 RTP/AVP 96\na=rtpmap:96 AMR-WB/16000\n a= %s "
				"far-end\n",
				names[i], names[i]);
		plan_for(al_buf_str(&text));
		assert_contains(written(), "far-end");
		plan.relayed = true;
		assert_lacks(written(), "far-end");
	}
}

static void a_result_too_long_to_read_back_is_not_written(void **state)
{
	AL_BUF(text, AL_SDP_MAX + 1);
	AL_BUF(out, 2 * AL_SDP_MAX);

	(void)state;
	al_buf_printf(&text, "v=0\na=%0*d", AL_SDP_MAX - 6, 0);
	plan_for(al_buf_str(&text));
	al_sdp_write(&out, &plan);
	assert_true(out.full);
}

static void check_plan_is_obeyed(al_str_t text)
{
	AL_BUF(first, AL_SDP_MAX);
	al_sdp_t again;

	if(al_sdp_read(text, &content, &err) < 0 || content.audio < 0)
		return;
	plan_for(text);
	plan.layout = text.len & 1 ? &content : NULL;
	plan.only_payload_type = text.len & 2 ? 97 : -1;
	plan.relayed = text.len & 4;
	plan.discreet = text.len & 8;
	al_sdp_write(&first, &plan);
	assert_ok(al_sdp_read(al_buf_str(&first), &again, &err), err);
	assert_int_equal(again.audio, plan.layout ? content.audio : 0);
	assert_int_equal(again.floor, plan.layout ? content.floor : 1);
	assert_int_equal(again.media[again.audio].direction, plan.direction);
	assert_true(
			al_endpoint_eq(&again.media[again.audio].endpoint, &plan.audio));
	for(int i = 0; i < again.count; i++)
		assert_int_equal(again.media[i].endpoint.port != 0,
				i == again.audio || i == again.floor);
	plan.content = &again;
	plan.layout = plan.layout ? &again : NULL;
	assert_str(written(), first.s);
}

static void mutated_offers_cannot_override_the_plan(void **state)
{
	(void)state;
	unit_mutate(AL_STR(OFFER), 8000, check_plan_is_obeyed);
}

static void an_answer_of_our_own_echoes_only_the_codec(void **state)
{
	static const char *const kept[] = {"m=audio 6000 RTP/AVP 97\r\n",
			"a=rtpmap:97 AMR-WB/16000/1\r\n", "a=fmtp:97 octet-align=1\r\n",
			"a=ptime:20\r\n", "b=RR:0\r\n", "a=recvonly\r\n",
			"m=application 7000 "};
	static const char *const dropped[] = {"key-mgmt", "ice-lite", "rtcp-fb",
			"a=RTCP", "a=tool", "i=who", "desk@", "a=fmtp:96"};

	(void)state;
	plan_for(AL_STR(OFFER));
	plan.only_payload_type = 97;
	assert_contains(written(), "key-mgmt");
	plan.codec_only = true;
	for(int i = 0; i < AL_COUNT(kept); i++)
		assert_contains(written(), kept[i]);
	for(int i = 0; i < AL_COUNT(dropped); i++)
		assert_lacks(written(), dropped[i]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(writes_an_offer_in_the_standard_order),
			cmocka_unit_test(writes_a_narrow_answer_in_the_layout_of_the_offer),
			cmocka_unit_test(a_type_that_is_not_speech_falls_back),
			cmocka_unit_test(the_floor_section_may_be_absent_or_declined),
			cmocka_unit_test(an_answer_adds_no_section_and_declines_the_rest),
			cmocka_unit_test(the_origin_stays_when_audio_moves),
			cmocka_unit_test(nothing_leads_round_the_relay),
			cmocka_unit_test(a_result_too_long_to_read_back_is_not_written),
			cmocka_unit_test(mutated_offers_cannot_override_the_plan),
			cmocka_unit_test(an_answer_of_our_own_echoes_only_the_codec),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
