/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/call_control.h"

/* The RTCP header, an SSRC of 0x01020304 and the name. */
#define HEAD(first, words) first "\xcc\x00" words "\x01\x02\x03\x04MCPC"
#define IDENTITY "\x01\x08\x01sip:a@h\x00\x00"
#define CONNECT                        \
	HEAD("\x90", "\x09")               \
	IDENTITY "\x00\x02\x01\x02"        \
			 "\x02\x03why\x00\x00\x00" \
			 "\x04\x02\x00\x01"
#define DISCONNECT HEAD("\x91", "\x05") IDENTITY
#define BUSY HEAD("\x82", "\x03") "\x06\x02\x00\x01"

static al_control_msg_t msg;
static al_err_t err;

static al_str_t written(const al_control_msg_t *given)
{
	static char space[1024];
	al_buf_t out = al_buf(space, sizeof(space));

	al_control_write(&out, given);
	assert_false(out.full);
	return al_buf_str(&out);
}

static void check_both_ways(al_str_t bytes, al_control_msg_t expected)
{
	expected.ssrc = 0x01020304;
	assert_int_equal(written(&expected).len, bytes.len);
	assert_memory_equal(written(&expected).s, bytes.s, bytes.len);
	assert_ok(al_control_read(bytes, &msg, &err), err);
	assert_int_equal(msg.type, expected.type);
	assert_int_equal(msg.wants_ack, expected.wants_ack);
	assert_int_equal(msg.ssrc, expected.ssrc);
	assert_true(al_str_eq(msg.session, expected.session));
	assert_true(al_str_eq(msg.warning, expected.warning));
	assert_int_equal(msg.audio_line, expected.audio_line);
	assert_int_equal(msg.floor_line, expected.floor_line);
	assert_int_equal(msg.answer_state, expected.answer_state);
	assert_int_equal(msg.reason, expected.reason);
}

static void each_type_matches_its_bytes_both_ways(void **state)
{
	(void)state;
	check_both_ways(
			AL_STR(CONNECT), (al_control_msg_t){.type = AL_CONTROL_CONNECT,
									 .wants_ack = true,
									 .session = AL_STR("sip:a@h"),
									 .warning = AL_STR("why"),
									 .audio_line = 1,
									 .floor_line = 2,
									 .answer_state = AL_ANSWER_CONFIRMED});
	check_both_ways(AL_STR(HEAD("\x80", "\x06") IDENTITY "\x04\x02\x00\x00"),
			(al_control_msg_t){.type = AL_CONTROL_CONNECT,
					.session = AL_STR("sip:a@h"),
					.answer_state = AL_ANSWER_UNCONFIRMED});
	check_both_ways(AL_STR(DISCONNECT),
			(al_control_msg_t){.type = AL_CONTROL_DISCONNECT,
					.wants_ack = true,
					.session = AL_STR("sip:a@h")});
	check_both_ways(AL_STR(BUSY),
			(al_control_msg_t){.type = AL_CONTROL_ACK, .reason = 1});
}

static void a_mandatory_field_must_be_there(void **state)
{
	(void)state;
	assert_refused(al_control_read(AL_STR(HEAD("\x90", "\x02")), &msg, &err),
			err, "Session Identity");
	assert_refused(al_control_read(AL_STR(HEAD("\x91", "\x02")), &msg, &err),
			err, "Session Identity");
	assert_refused(al_control_read(AL_STR(HEAD("\x82", "\x02")), &msg, &err),
			err, "Reason Code");
	assert_refused(
			al_control_read(AL_STR(HEAD("\x82", "\x03") "\x06\x01\x00\x00"),
					&msg, &err),
			err, "Reason Code");
	assert_ok(al_control_read(AL_STR(HEAD("\x87", "\x02")), &msg, &err), err);
	assert_int_equal(msg.type, 7);
}

static void floor_control_is_not_call_control(void **state)
{
	(void)state;
	assert_int_equal(al_control_read(AL_STR("\x82\xcc\x00\x03\x01\x02\x03\x04MC"
											"PT\x06\x02\x00\x00"),
							 &msg, &err),
			-1);
}

static void a_long_warning_is_cut_but_an_identity_never(void **state)
{
	char filler[300];
	al_control_msg_t given = {.type = AL_CONTROL_DISCONNECT,
			.session = {filler, 254},
			.warning = {filler, sizeof(filler)}};
	AL_BUF(out, 1024);

	(void)state;
	memset(filler, 'a', sizeof(filler));
	assert_ok(al_control_read(written(&given), &msg, &err), err);
	assert_int_equal(msg.session.len, 254);
	assert_int_equal(msg.warning.len, 255);
	given.session.len++;
	al_control_write(&out, &given);
	assert_true(out.full);
}

static void check_rewrite_is_stable(al_str_t datagram)
{
	AL_BUF(first, 1024);

	if(al_control_read(datagram, &msg, &err) < 0)
		return;
	al_control_write(&first, &msg);
	assert_ok(al_control_read(al_buf_str(&first), &msg, &err), err);
	assert_true(al_str_eq(written(&msg), al_buf_str(&first)));
}

static void mutated_packets_stay_in_bounds(void **state)
{
	(void)state;
	unit_mutate(AL_STR(CONNECT), 10000, check_rewrite_is_stable);
	unit_mutate(AL_STR(BUSY), 10000, check_rewrite_is_stable);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(each_type_matches_its_bytes_both_ways),
			cmocka_unit_test(a_mandatory_field_must_be_there),
			cmocka_unit_test(floor_control_is_not_call_control),
			cmocka_unit_test(a_long_warning_is_cut_but_an_identity_never),
			cmocka_unit_test(mutated_packets_stay_in_bounds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
