/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "crypto/srtcp.h"

#define GRANTED AL_STR("\x91\xcc\x00\x03\x00\x00\x00\x07MCPT\x01\x02\x00\x1e")

static al_err_t err;
static al_srtcp_key_t key;
static al_srtcp_label_t label;

static int derive(void **state)
{
	al_csk_t csk = {.id = 0x20000001, .rand_len = 16};

	(void)state;
	for(int i = 0; i < 16; i++) {
		csk.secret[i] = (uint8_t)i;
		csk.rand[i] = (uint8_t)(16 + i);
	}
	return al_srtcp_key_derive(&csk, &key, &err);
}

/* The bytes are from test/integration/harness/srtcp.py. */
static void a_packet_is_as_another_implementation_makes_it(void **state)
{
	AL_BUF(out, 64);

	(void)state;
	assert_ok(al_srtcp_protect(&key, 0x40020003, GRANTED, &out, &err), err);
	assert_true(al_str_eq(al_buf_str(&out),
			AL_STR("\x91\xcc\x00\x03\x00\x00\x00\x07\xbc\x26"
				   "\xf1\xf6\xcb\xd4\x8a\x63\xa4\x6c\x7a\x9a"
				   "\x68\x7a\x19\x11\x81\x33\x36\x4c\xe2\xe9"
				   "\x56\xb6\xc0\x02\x00\x03\x20\x00\x00\x01")));
}

static void each_index_is_used_as_given(void **state)
{
	static const uint32_t indexes[] = {
			1, 2, 127, 128, 129, AL_SRTCP_SERVER_INDEX, AL_SRTCP_INDEX_MAX, 3};

	(void)state;
	for(int i = 0; i < AL_COUNT(indexes); i++) {
		AL_BUF(out, 64);
		AL_BUF(clear, 64);

		assert_ok(al_srtcp_protect(&key, indexes[i], GRANTED, &out, &err), err);
		assert_ok(al_srtcp_unprotect(
						  &key, al_buf_str(&out), &label, &clear, &err),
				err);
		assert_true(al_str_eq(al_buf_str(&clear), GRANTED));
		assert_int_equal(label.index, indexes[i]);
		assert_int_equal(label.ssrc, 7);
	}
}

static void what_cannot_be_sent_is_refused(void **state)
{
	static const char large[AL_SRTCP_PACKET_MAX] = "\x80";
	AL_BUF(out, 2 * AL_SRTCP_PACKET_MAX);

	(void)state;
	assert_refused(
			al_srtcp_protect(&key, 0, GRANTED, &out, &err), err, "range");
	assert_refused(
			al_srtcp_protect(&key, AL_SRTCP_INDEX_MAX + 1, GRANTED, &out, &err),
			err, "range");
	assert_refused(
			al_srtcp_protect(&key, 1, al_str_head(GRANTED, 7), &out, &err), err,
			"7 bytes");
	assert_refused(al_srtcp_protect(&key, 1, (al_str_t){large, sizeof(large)},
						   &out, &err),
			err, "1500 bytes");
	assert_int_equal(out.len, 0);
}

static void any_flipped_bit_or_missing_byte_is_noticed(void **state)
{
	AL_BUF(out, 64);
	AL_BUF(clear, 64);

	(void)state;
	assert_ok(al_srtcp_protect(&key, 5, GRANTED, &out, &err), err);
	for(int bit = 0; bit < out.len * 8; bit++) {
		out.s[bit / 8] = (char)(out.s[bit / 8] ^ 1 << bit % 8);
		assert_refused(al_srtcp_unprotect(
							   &key, al_buf_str(&out), &label, &clear, &err),
				err, "SRTCP");
		out.s[bit / 8] = (char)(out.s[bit / 8] ^ 1 << bit % 8);
		assert_refused(al_srtcp_unprotect(&key, (al_str_t){out.s, bit / 8},
							   &label, &clear, &err),
				err, "SRTCP");
	}
	assert_int_equal(clear.len, 0);
}

static void the_window_takes_each_recent_index_once(void **state)
{
	static bool seen[30000];
	al_replay_window_t window = {0};
	uint64_t seed = 1;
	int highest = 0;

	(void)state;
	for(int turn = 0; turn < 5000 && highest < AL_COUNT(seen) - 100; turn++) {
		int ahead = unit_random(&seed, 20) ? 5 : 90;
		int index =
				turn ? abs(highest - 70 + unit_random(&seed, 70 + ahead)) : 0;
		al_srtcp_label_t packet = {.index = (uint32_t)index};

		assert_int_equal(al_replay_window_has(&window, &packet),
				seen[index] || index <= highest - 64);
		al_replay_window_add(&window, &packet);
		seen[index] = true;
		highest = index > highest ? index : highest;
	}
	assert_false(al_replay_window_has(&window, &(al_srtcp_label_t){.ssrc = 1}));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(a_packet_is_as_another_implementation_makes_it),
			cmocka_unit_test(each_index_is_used_as_given),
			cmocka_unit_test(what_cannot_be_sent_is_refused),
			cmocka_unit_test(any_flipped_bit_or_missing_byte_is_noticed),
			cmocka_unit_test(the_window_takes_each_recent_index_once),
	};

	return cmocka_run_group_tests(tests, derive, NULL);
}
