/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/sdp.h"

#define SESSION                                                            \
	"v=0\r\no=- 1 1 IN IP4 192.0.2.9\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 " \
	"0\r\n"
#define AUDIO "m=audio 4000 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n"
#define FLOOR "m=application 4001 udp MCPTT\r\n"

static al_sdp_t sdp;
static al_err_t err;

static int read_sdp(const char *text)
{
	return al_sdp_read(al_str(text), &sdp, &err);
}

static void assert_endpoint(int section, const char *expected)
{
	AL_BUF(out, 64);

	al_endpoint_write(&out, &sdp.media[section].endpoint);
	assert_str(al_buf_str(&out), expected);
}

static void reads_an_offer(void **state)
{
	(void)state;
	assert_ok(read_sdp(SESSION AUDIO "a=ssrc:4294967296 x\r\n"
									 "a=ssrc:4294967295 cname:x\r\na=ssrc:2 "
									 "x\r\na=recvonly\r\n" FLOOR
									 "c=IN IP6 2001:DB8:0::1\r\n"),
			err);
	assert_str(sdp.session_lines, SESSION);
	assert_int_equal(sdp.count, 2);
	assert_int_equal(sdp.audio, 0);
	assert_int_equal(sdp.floor, 1);
	assert_int_equal(sdp.payload_type, 96);
	assert_true(sdp.has_ssrc);
	assert_int_equal(sdp.ssrc, UINT32_MAX);
	assert_str(sdp.media[0].type, "audio");
	assert_str(sdp.media[0].proto, "RTP/AVP");
	assert_str(sdp.media[0].formats, "96");
	assert_lacks(sdp.media[0].lines, "m=");
	assert_str(sdp.media[1].lines, "c=IN IP6 2001:DB8:0::1\r\n");
	assert_endpoint(0, "192.0.2.1:4000");
	assert_endpoint(1, "[2001:db8::1]:4001");
}

static void reads_loose_layouts(void **state)
{
	static const char *const rows[] = {
			"v=0\nc=IN IP4 192.0.2.1\nm=audio 4000 RTP/AVP 96\n"
			"a=rtpmap:96 AMR-WB/16000\nm=application 4001 UDP MCPTT",
			"\r\n v=0 \r\n\r\nm=AUDIO  4000/2\trtp/avp  96 \r\n"
			"\ta=RTPMAP: 96  amr-wb/16000/1 \r\nc=in ip4 192.0.2.1/127\r\n"
			"i=speech\r\nt=0 0\r\nm=Application 4001 udp mcptt\r\n"
			"c=IN IP4 192.0.2.1\r\nc=IN IP4 192.0.2.1\r\n\r\n",
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_ok(read_sdp(rows[i]), err);
		assert_int_equal(sdp.audio, 0);
		assert_int_equal(sdp.floor, 1);
		assert_false(sdp.has_ssrc);
		assert_endpoint(0, "192.0.2.1:4000");
	}
}

static void a_section_overrides_the_session_direction(void **state)
{
	static const char *const rows[][2] = {
			{SESSION AUDIO, "sendrecv"},
			{SESSION "a=sendonly\r\n" AUDIO, "sendonly"},
			{SESSION "a=sendonly\r\n" AUDIO "a=inactive\r\n", "inactive"},
			{SESSION AUDIO "a=RecvOnly \r\na=recvonly\r\n", "recvonly"},
			{SESSION AUDIO "a= sendonly:x\r\n", "sendonly"},
			{SESSION AUDIO "a=sendonlyx\r\ni=inactive\r\n", "sendrecv"},
			{SESSION AUDIO FLOOR "a=inactive\r\n", "sendrecv"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_ok(read_sdp(rows[i][0]), err);
		assert_string_equal(
				al_direction_name(sdp.media[0].direction), rows[i][1]);
	}
}

static void finds_speech_among_sections_and_codecs(void **state)
{
	(void)state;
	assert_ok(read_sdp(SESSION
					  "m=audio 5000 RTP/AVP 0\r\na=ssrc:1 x\r\n"
					  "m=audio 0 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n"
					  "m=audio 4000 RTP/SAVP 8 127 35 101\r\n"
					  "a=rtpmap:35 AMR-WB/16000\r\na=rtpmap:99 AMR-WB/16000\r\n"
					  "a=rtpmap:127 AMR-WB/16000/1\r\na=fmtp:127 "
					  "octet-align=1\r\n"
					  "a=rtpmap:101 telephone-event/16000\r\n" AUDIO),
			err);
	assert_int_equal(sdp.audio, 2);
	assert_int_equal(sdp.payload_type, 127);
	assert_false(sdp.has_ssrc);
	for(int type = -70; type < 300; type++)
		assert_int_equal(
				al_sdp_has_speech_type(&sdp, type), type == 35 || type == 127);
}

static void other_media_is_not_speech_or_floor(void **state)
{
	static const char *const rows[] = {
			SESSION,
			SESSION "m=audio 4000 RTP/AVP 96\r\na=rtpmap:96 AMR/8000\r\n",
			SESSION "m=audio 4000 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/160000\r\n",
			SESSION "m=audio 4000 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000/2\r\n",
			SESSION "m=audio 4000 RTP/AVP 9\r\na=rtpmap:96 AMR-WB/16000\r\n",
			SESSION "m=audio 4000 RTP/AVP 128\r\na=rtpmap:128 AMR-WB/16000\r\n",
			SESSION "m=video 4000 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n",
			SESSION
			"m=audio 4000 TCP/RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n",
			SESSION AUDIO "a=rtpmap:96 PCMU/8000\r\n",
			SESSION "m=application 0 udp MCPTT\r\n",
			SESSION "m=application 4001 tcp MCPTT\r\n",
			SESSION "m=application 4001 udp MCVideo\r\n",
			"v=0\r\nm=video 0 RTP/AVP\r\n",
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_ok(read_sdp(rows[i]), err);
		assert_int_equal(sdp.audio, -1);
		assert_int_equal(sdp.floor, -1);
		assert_false(al_sdp_has_speech_type(&sdp, 96));
	}
}

static void a_host_name_gives_no_address(void **state)
{
	(void)state;
	assert_ok(read_sdp(SESSION AUDIO "c=IN IP4 handset.test\r\n"), err);
	assert_int_equal(sdp.media[0].endpoint.family, 0);
	assert_false(al_endpoint_usable(&sdp.media[0].endpoint));
}

static void reads_floor_parameters(void **state)
{
	static const struct
	{
		const char *fmtp;
		al_floor_params_t expected;
	} rows[] = {
			{"MCPTT", {0}},
			{"MCPTT mc_priority=5;mc_implicit_request", {0, false, true, 5, 0}},
			{"mcptt MC_Priority = 255 ; mc_floor_ssrc=7;",
					{7, true, false, 255, 0}},
			{"MCPTT mc_queueing:mc_implicit_request,mc_priority=1",
					{0, false, true, 1, 0}},
			{"MCPTT mc_queuing;;=;mc_priority=3;mc_priority=9",
					{0, false, false, 3, 0}},
			{"MCPTT mc_priority=0;mc_floor_ssrc=0", {0, true, false, 0, 0}},
			{"MCPTT mc_priority=257;mc_floor_ssrc=4294967296", {0}},
			{"MCPTT mc_priority=-1;mc_floor_ssrc;mc_ssrc=1",
					{.talker_ssrc = 1}},
			{"MCPTT mc_implicit_requests;x=mc_implicit_request", {0}},
			{"MCPTT mc_priority=2\r\na=fmtp:MCPTT mc_implicit_request",
					{0, false, true, 2, 0}},
			{"MCVideo mc_implicit_request", {0}},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		const al_floor_params_t *expected = &rows[i].expected;
		const al_floor_params_t *got = &sdp.floor_params;
		AL_BUF(text, 512);

		al_buf_printf(&text, SESSION FLOOR "a=fmtp:%s\r\n", rows[i].fmtp);
		assert_ok(read_sdp(text.s), err);
		if(got->ssrc != expected->ssrc || got->has_ssrc != expected->has_ssrc
				|| got->implicit_request != expected->implicit_request
				|| got->priority != expected->priority)
			fail_msg("misread: %s", rows[i].fmtp);
	}
}

static void refuses_with_the_cause(void **state)
{
	static const char *const rows[][2] = {
			{"", "v=0"},
			{"v=1\r\n", "v=0"},
			{AUDIO, "v=0"},
			{SESSION AUDIO SESSION, "second v="},
			{SESSION AUDIO "a=x\ra=sendrecv\r\n", "control character 0x0d"},
			{SESSION "i=\x1b\r\n", "control character 0x1b"},
			{SESSION AUDIO "sendonly\r\n", "malformed: sendonly"},
			{SESSION AUDIO "a =sendonly\r\n", "malformed"},
			{SESSION AUDIO "A=sendonly\r\n", "unknown line type A="},
			{SESSION AUDIO "a=sendonly\r\na=recvonly\r\n", "two directions"},
			{SESSION "a=sendrecv\r\na=inactive\r\n", "two directions"},
			{SESSION "c=IN IP4 192.0.2.2\r\n", "two c= lines"},
			{SESSION "c=IN IP4 handset.test\r\n", "two c= lines"},
			{"v=0\r\nc=IN IP4 a.test\r\nc=IN IP4 192.0.2.1\r\n",
					"two c= lines"},
			{"v=0\r\n" AUDIO, "no c= line for m=audio"},
			{"v=0\r\n" AUDIO "c=IN IP4 192.0.2.1\r\n" FLOOR, "m=application"},
			{"v=0\r\nc=IN IP4\r\n", "c= line is malformed"},
			{"v=0\r\nc=IN IP4 ::1\r\n", "c= line is malformed"},
			{"v=0\r\nc=IN IP6 192.0.2.1\r\n", "c= line is malformed"},
			{"v=0\r\nc=IN IP6 1::2::3\r\n", "c= line is malformed"},
			{"v=0\r\nc=ATM IP4 192.0.2.1\r\n", "c= line is malformed"},
			{"v=0\r\nc=IN IP4 192.0.2.1 192.0.2.2\r\n", "c= line is malformed"},
			{SESSION "m=audio 65536 RTP/AVP 0\r\n", "0 to 65535"},
			{SESSION "m=audio -1 RTP/AVP 0\r\n", "0 to 65535"},
			{SESSION "m=audio 0\r\n", "incomplete"},
			{SESSION "m=audio 4000 RTP/AVP\r\n", "incomplete"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_refused(read_sdp(rows[i][0]), err, rows[i][1]);
		assert_int_equal(sdp.audio, -1);
	}
	assert_refused(al_sdp_read(AL_STR(SESSION "\0"), &sdp, &err), err, "0x00");
}

static void each_limit_is_named(void **state)
{
	AL_BUF(text, AL_SDP_MAX + 64);

	(void)state;
	al_buf_put(&text, SESSION);
	for(int i = 0; i < AL_SDP_MEDIA_MAX; i++)
		al_buf_put(&text, FLOOR);
	assert_ok(read_sdp(text.s), err);
	al_buf_put(&text, FLOOR);
	assert_refused(read_sdp(text.s), err, "limit of 16 media sections");

	text = al_buf(text.s, text.size);
	al_buf_printf(&text, "v=0\na=%0*d", AL_SDP_MAX - 6, 0);
	assert_ok(read_sdp(text.s), err);
	al_buf_char(&text, '\n');
	assert_refused(
			read_sdp(text.s), err, "SDP is over the limit of 8192 bytes");
}

static void the_same_speech_has_one_type_and_one_packing(void **state)
{
	static const struct
	{
		const char *text;
		bool aligned;
	} rows[] = {
			{SESSION AUDIO, false},
			{SESSION AUDIO "a=fmtp:96 octet-align=0\r\n", false},
			{SESSION AUDIO "a=fmtp:97 octet-align=1\r\n", false},
			{SESSION AUDIO "a=fmtp:96 x-octet-align=1\r\n", false},
			{SESSION AUDIO FLOOR "a=fmtp:96 octet-align=1\r\n", false},
			{SESSION AUDIO "a=fmtp:96 octet-align=1\r\n", true},
			{SESSION AUDIO "a=fmtp:96 max-red=0; Octet-Align = 1\r\n", true},
	};
	al_sdp_t other;

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_ok(al_sdp_read(al_str(rows[i].text), &other, &err), err);
		for(int j = 0; j < AL_COUNT(rows); j++) {
			assert_ok(read_sdp(rows[j].text), err);
			assert_int_equal(al_sdp_same_speech(&sdp, &other, 96),
					rows[i].aligned == rows[j].aligned);
			assert_false(al_sdp_same_speech(&sdp, &other, 97));
		}
	}
	assert_ok(al_sdp_read(AL_STR(SESSION FLOOR), &other, &err), err);
	assert_false(al_sdp_same_speech(&sdp, &other, 96));
	assert_false(al_sdp_same_speech(&other, &sdp, 96));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(reads_an_offer),
			cmocka_unit_test(reads_loose_layouts),
			cmocka_unit_test(a_section_overrides_the_session_direction),
			cmocka_unit_test(finds_speech_among_sections_and_codecs),
			cmocka_unit_test(other_media_is_not_speech_or_floor),
			cmocka_unit_test(a_host_name_gives_no_address),
			cmocka_unit_test(reads_floor_parameters),
			cmocka_unit_test(refuses_with_the_cause),
			cmocka_unit_test(each_limit_is_named),
			cmocka_unit_test(the_same_speech_has_one_type_and_one_packing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
