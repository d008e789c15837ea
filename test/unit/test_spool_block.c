/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/spool_block.h"

#define SPOOL 0x1122334455667788ULL
#define POSITION (5ULL << 32)

static char bytes[3 * AL_BLOCK_UNIT];

static int write_block(int len)
{
	for(int i = 0; i < AL_COUNT(bytes); i++)
		bytes[i] = (char)('a' + i % 23);
	return al_block_write(bytes,
			&(al_block_t){SPOOL, POSITION, 7, {bytes + AL_BLOCK_HEAD, len}});
}

static int read_block(int available, uint64_t spool, uint64_t position)
{
	return al_block_read((al_str_t){bytes, available},
			&(al_block_t){.spool = spool, .position = position});
}

static void it_reads_back_and_fills_whole_units(void **state)
{
	(void)state;
	for(int len = 0; len <= AL_COUNT(bytes) - AL_BLOCK_HEAD; len++) {
		al_block_t block = {.spool = SPOOL, .position = POSITION};
		int size = write_block(len);

		assert_int_equal(size % AL_BLOCK_UNIT, 0);
		assert_in_range(size - AL_BLOCK_HEAD - len, 0, AL_BLOCK_UNIT - 1);
		assert_int_equal(al_block_read((al_str_t){bytes, size}, &block), size);
		assert_int_equal(block.writes, 7);
		assert_ptr_equal(block.statements.s, bytes + AL_BLOCK_HEAD);
		assert_int_equal(block.statements.len, len);
	}
}

static void any_flipped_bit_is_noticed(void **state)
{
	int size = write_block(301);

	(void)state;
	for(int bit = 0; bit < (AL_BLOCK_HEAD + 301) * 8; bit++) {
		bytes[bit / 8] = (char)(bytes[bit / 8] ^ 1 << bit % 8);
		assert_int_equal(read_block(size, SPOOL, POSITION), 0);
		bytes[bit / 8] = (char)(bytes[bit / 8] ^ 1 << bit % 8);
	}
	assert_int_equal(read_block(size, SPOOL, POSITION), size);
}

static void another_file_or_lap_or_a_part_is_no_block(void **state)
{
	int size = write_block(AL_BLOCK_UNIT);

	(void)state;
	assert_int_equal(read_block(size, SPOOL + 1, POSITION), 0);
	assert_int_equal(read_block(size, SPOOL, POSITION + (8 << 20)), 0);
	for(int available = 0; available < size; available++)
		assert_int_equal(read_block(available, SPOOL, POSITION), 0);
}

/* What a crashed server has left must be readable after an upgrade. */
static void the_format_stays(void **state)
{
	static const char head[] = "\xdb\x6c\x30\xb6\x57\xef\xe4\xa3"
							   "\x88\x77\x66\x55\x44\x33\x22\x11"
							   "\0\0\0\0\5\0\0\0"
							   "\13\0\0\0\7\0\0\0";

	(void)state;
	write_block(11);
	assert_memory_equal(bytes, head, AL_BLOCK_HEAD);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(it_reads_back_and_fills_whole_units),
			cmocka_unit_test(any_flipped_bit_is_noticed),
			cmocka_unit_test(another_file_or_lap_or_a_part_is_no_block),
			cmocka_unit_test(the_format_stays),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
