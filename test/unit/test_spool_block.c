/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/spool_block.h"

#define ID 0x1122334455667788ULL
#define POSITION (5ULL << 32)

/* The first release wrote this block. */
static const char block[] = "\xdb\x6c\x30\xb6\x57\xef\xe4\xa3"
							"\x88\x77\x66\x55\x44\x33\x22\x11"
							"\0\0\0\0\5\0\0\0"
							"\13\0\0\0\7\0\0\0"
							"jklmnopqrst";
static char file[AL_BLOCK_UNIT];

static void assert_reads(int len, uint64_t id, uint64_t position,
		const char *expected, bool whole)
{
	AL_BUF(sql, 64);

	assert_int_equal(
			al_spool_read((al_str_t){file, len}, id, position, &sql), whole);
	assert_string_equal(sql.s, expected);
}

static int lay_block(void **state)
{
	(void)state;
	memcpy(file, block, sizeof(block));
	return 0;
}

static void a_released_block_is_read(void **state)
{
	(void)state;
	assert_reads(AL_BLOCK_UNIT, ID, POSITION, "jklmnopqrst", true);
}

static void a_block_after_a_gap_is_read_and_the_gap_reported(void **state)
{
	(void)state;
	assert_reads(
			AL_BLOCK_UNIT, ID, POSITION - AL_BLOCK_UNIT, "jklmnopqrst", false);
}

static void any_flipped_bit_is_noticed(void **state)
{
	(void)state;
	for(int bit = 0; bit < (AL_COUNT(block) - 1) * 8; bit++) {
		file[bit / 8] = (char)(file[bit / 8] ^ 1 << bit % 8);
		assert_reads(AL_BLOCK_UNIT, ID, POSITION, "", true);
		file[bit / 8] = (char)(file[bit / 8] ^ 1 << bit % 8);
	}
}

static void another_file_or_lap_or_a_part_is_no_block(void **state)
{
	(void)state;
	assert_reads(AL_BLOCK_UNIT, ID + 1, POSITION, "", true);
	assert_reads(AL_BLOCK_UNIT, ID, POSITION + AL_SPOOL_LAP, "", true);
	assert_reads(AL_BLOCK_UNIT, ID, POSITION + AL_BLOCK_UNIT, "", true);
	for(int len = 0; len < AL_BLOCK_UNIT; len += 13)
		assert_reads(len, ID, POSITION, "", true);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(a_released_block_is_read),
			cmocka_unit_test(a_block_after_a_gap_is_read_and_the_gap_reported),
			cmocka_unit_test(any_flipped_bit_is_noticed),
			cmocka_unit_test(another_file_or_lap_or_a_part_is_no_block),
	};

	return cmocka_run_group_tests(tests, lay_block, NULL);
}
