/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/app_packet.h"
#include "wire/floor.h"

/* The sender's SSRC, then "MCPT". */
#define FROM " 00000001 4d435054 "
#define GRANTED "91cc0005" FROM "0102001e 00020000 0d028000"
#define TAKEN_FIELDS \
	"04077369 703a6240 78000000 05020000 08020001 0e060000 00070000"
#define ACK "8acc0004" FROM "0a020000 0c020100"
#define RECEIVER_REPORT "80c90001 00000009 "

static al_floor_msg_t msg;
static al_err_t err;

/* Valid until the next call. */
static al_str_t bytes(const char *hex)
{
	static char space[256];
	al_buf_t out = al_buf(space, sizeof(space));

	while(*hex) {
		char pair[3] = {hex[0], hex[1], '\0'};

		if(*hex != ' ')
			al_buf_char(&out, (char)strtol(pair, NULL, 16));
		hex += *hex == ' ' ? 1 : 2;
	}
	return al_buf_str(&out);
}

static void assert_bytes(const al_buf_t *out, const char *hex)
{
	al_str_t expected = bytes(hex);

	assert_false(out->full);
	assert_int_equal(out->len, expected.len);
	assert_memory_equal(out->s, expected.s, expected.len);
}

static void assert_same(const al_floor_msg_t *a, const al_floor_msg_t *b)
{
	assert_int_equal(a->type, b->type);
	assert_int_equal(a->wants_ack, b->wants_ack);
	assert_int_equal(a->ssrc, b->ssrc);
	assert_int_equal(a->duration, b->duration);
	assert_int_equal(a->priority, b->priority);
	assert_int_equal(a->talker_ssrc, b->talker_ssrc);
	assert_true(al_str_eq(a->granted_party, b->granted_party));
	assert_int_equal(a->may_request, b->may_request);
	assert_int_equal(a->sequence, b->sequence);
	assert_int_equal(a->cause, b->cause);
	assert_int_equal(a->source, b->source);
	assert_int_equal(a->acked, b->acked);
}

static void each_type_matches_its_bytes_both_ways(void **state)
{
	const struct
	{
		const char *hex;
		al_floor_msg_t msg;
	} rows[] = {
			{GRANTED, {.type = AL_FLOOR_GRANTED,
							  .wants_ack = true,
							  .ssrc = 1,
							  .duration = 30}},
			{"81cc0007 fffefdfc 4d435054 0102ffff 0e06f1f2 f3f40000 0002ff00 "
			 "0d028000",
					{.type = AL_FLOOR_GRANTED,
							.ssrc = 0xfffefdfc,
							.duration = 65535,
							.talker_ssrc = 0xf1f2f3f4,
							.priority = 255}},
			{"82cc000a" FROM TAKEN_FIELDS "0d028000",
					{.type = AL_FLOOR_TAKEN,
							.ssrc = 1,
							.granted_party = AL_STR("sip:b@x"),
							.sequence = 1,
							.talker_ssrc = 7}},
			{"92cc0005" FROM "05020001 08020000 0d028000",
					{.type = AL_FLOOR_TAKEN,
							.wants_ack = true,
							.ssrc = 1,
							.may_request = true}},
			{"80cc0004" FROM "00020500 0d028000",
					{.type = AL_FLOOR_REQUEST, .ssrc = 1, .priority = 5}},
			{"83cc0004" FROM "02020005 0d028000",
					{.type = AL_FLOOR_DENY,
							.ssrc = 1,
							.cause = AL_FLOOR_DENY_RECEIVE_ONLY}},
			{"94cc0003" FROM "0d028000",
					{.type = AL_FLOOR_RELEASE, .wants_ack = true, .ssrc = 1}},
			{"85cc0004" FROM "08028001 0d028000",
					{.type = AL_FLOOR_IDLE, .ssrc = 1, .sequence = 0x8001}},
			{"86cc0004" FROM "020200ff 0d028000",
					{.type = AL_FLOOR_REVOKE, .ssrc = 1, .cause = 255}},
			{ACK, {.type = AL_FLOOR_ACK, .ssrc = 1, .acked = AL_FLOOR_GRANTED}},
			{"8acc0004" FROM "0a020002 0c020400",
					{.type = AL_FLOOR_ACK,
							.ssrc = 1,
							.source = AL_FLOOR_SOURCE_CONTROLLING,
							.acked = AL_FLOOR_RELEASE}},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		AL_BUF(out, 128);

		al_floor_write(&out, &rows[i].msg);
		assert_bytes(&out, rows[i].hex);
		assert_ok(al_floor_read(bytes(rows[i].hex), &msg, &err), err);
		assert_same(&msg, &rows[i].msg);
	}
}

static void reads_a_request_in_every_wrapping(void **state)
{
	static const char *const rows[] = {
			RECEIVER_REPORT "80cc0003" FROM "00020500",
			"80cc0002 00000009 4d435043 80cc0003" FROM "00020500" ACK,
			"80cc0003" FROM "00020500 ff",
			"a0cc0004" FROM "00020500 00ff0004",
			"80cc0006" FROM "63036162 63000000 00020500 00020900",
			"80cc0005" FROM "c0000200 02000000 00020500",
			"80cc0005" FROM "00000000 00010500 00000000",
	};
	al_floor_msg_t expected = {
			.type = AL_FLOOR_REQUEST, .ssrc = 1, .priority = 5};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_ok(al_floor_read(bytes(rows[i]), &msg, &err), err);
		assert_same(&msg, &expected);
	}
}

static void reads_what_other_senders_add_or_omit(void **state)
{
	(void)state;
	assert_ok(al_floor_read(bytes("82cc0009" FROM TAKEN_FIELDS), &msg, &err),
			err);
	assert_str(msg.granted_party, "sip:b@x");
	assert_int_equal(msg.talker_ssrc, 7);
	assert_ok(
			al_floor_read(bytes("8acc0003" FROM "0c021100"), &msg, &err), err);
	assert_int_equal(msg.acked, AL_FLOOR_GRANTED);
	assert_ok(al_floor_read(
					  bytes("83cc0004" FROM "02040005 6e6f0000"), &msg, &err),
			err);
	assert_int_equal(msg.cause, 5);
	assert_ok(al_floor_read(bytes("88cc0002" FROM), &msg, &err), err);
	assert_int_equal(msg.type, 8);
}

static void refuses_with_the_cause(void **state)
{
	static const char *const rows[][2] = {
			{"", "no MCPT packet"},
			{RECEIVER_REPORT, "no MCPT packet"},
			{"80cc0002 00000001 6d637074", "no MCPT packet"},
			{"80cb0002" FROM, "no MCPT packet"},
			{"80cc0001 00000001", "no MCPT packet"},
			{"40cc0002" FROM, "not RTCP version 2"},
			{"80cc0003" FROM, "end of its datagram"},
			{"80ccffff" FROM, "end of its datagram"},
			{"80cc0003" FROM "06036162 63000000", "field 6 runs past"},
			{"80cc0003" FROM "c0010000", "field 192 runs past"},
			{"a0cc0003" FROM "00000005", "padding"},
			{"a0cc0003" FROM "00000000", "padding"},
			{"82cc0003" FROM "0e020007", "field 14 is too short"},
	};
	static const char big[AL_FLOOR_PACKET_MAX + 1] = "";

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++)
		assert_refused(
				al_floor_read(bytes(rows[i][0]), &msg, &err), err, rows[i][1]);
	assert_refused(al_floor_read((al_str_t){big, sizeof(big)}, &msg, &err), err,
			"limit of 1500 bytes");
}

static void some_types_never_ask_for_an_ack(void **state)
{
	static const al_floor_type_t types[] = {
			AL_FLOOR_REQUEST, AL_FLOOR_REVOKE, AL_FLOOR_ACK};

	(void)state;
	for(int i = 0; i < AL_COUNT(types); i++) {
		AL_BUF(out, 64);

		al_floor_write(
				&out, &(al_floor_msg_t){.type = types[i], .wants_ack = true});
		assert_int_equal((uint8_t)out.s[0], 0x80 | types[i]);
	}
}

static void an_identity_of_any_length_is_padded_or_refused(void **state)
{
	char name[256];

	(void)state;
	memset(name, 'x', sizeof(name));
	for(int len = 0; len <= 256; len++) {
		al_floor_msg_t taken = {.type = AL_FLOOR_TAKEN,
				.granted_party = {name, len},
				.sequence = 3};
		AL_BUF(out, 512);

		al_floor_write(&out, &taken);
		assert_int_equal(out.full, len == 256);
		if(out.full)
			continue;
		assert_int_equal(out.len % 4, 0);
		assert_ok(al_floor_read(al_buf_str(&out), &msg, &err), err);
		assert_same(&msg, &taken);
	}
}

static void a_small_buffer_is_only_marked_full(void **state)
{
	(void)state;
	for(int size = 1; size <= 25; size++) {
		char space[size];
		al_buf_t out = al_buf(space, size);

		al_floor_write(&out, &(al_floor_msg_t){.type = AL_FLOOR_GRANTED});
		assert_int_equal(out.full, size < 25);
	}
}

static void framing_serves_other_names_and_long_fields(void **state)
{
	al_app_packet_t packet = {.type = 1, .wants_ack = true, .ssrc = 2};
	AL_BUF(out, 64);
	int start;

	(void)state;
	al_buf_add(&out, bytes(RECEIVER_REPORT));
	start = al_app_begin(&out, "MCPC", &packet);
	al_app_add(&out, 192, AL_STR("ab"));
	al_app_end(&out, start);
	assert_bytes(&out,
			RECEIVER_REPORT "91cc0004 00000002 4d435043 c0000261 62000000");
	assert_ok(al_app_read(al_buf_str(&out), "MCPC", &packet, &err), err);
	assert_str(al_app_field(&packet, 192), "ab");
	assert_str(al_app_field(&packet, 1), "");
}

static void check_rewrite_is_stable(al_str_t datagram)
{
	AL_BUF(first, 512);
	AL_BUF(second, 512);

	if(al_floor_read(datagram, &msg, &err) < 0)
		return;
	al_floor_write(&first, &msg);
	assert_ok(al_floor_read(al_buf_str(&first), &msg, &err), err);
	al_floor_write(&second, &msg);
	assert_true(al_str_eq(al_buf_str(&first), al_buf_str(&second)));
}

static void mutated_packets_stay_in_bounds(void **state)
{
	static const char *const samples[] = {GRANTED, RECEIVER_REPORT ACK,
			"82cc0009" FROM TAKEN_FIELDS, "a0cc0004" FROM "c0000161 c0000001"};

	(void)state;
	for(int i = 0; i < AL_COUNT(samples); i++)
		unit_mutate(bytes(samples[i]), 10000, check_rewrite_is_stable);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(each_type_matches_its_bytes_both_ways),
			cmocka_unit_test(reads_a_request_in_every_wrapping),
			cmocka_unit_test(reads_what_other_senders_add_or_omit),
			cmocka_unit_test(refuses_with_the_cause),
			cmocka_unit_test(some_types_never_ask_for_an_ack),
			cmocka_unit_test(an_identity_of_any_length_is_padded_or_refused),
			cmocka_unit_test(a_small_buffer_is_only_marked_full),
			cmocka_unit_test(framing_serves_other_names_and_long_fields),
			cmocka_unit_test(mutated_packets_stay_in_bounds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
