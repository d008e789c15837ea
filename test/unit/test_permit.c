/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>

#include "unit.h"

#include "policy/permit.h"

static char kept[8];
static al_err_t err;

static int set(al_str_t text)
{
	return al_permit_set_text(kept, sizeof(kept), text, &err);
}

static void a_text_is_whole_utf8_or_refused(void **state)
{
	static const char *const good[] = {"", "\x01\r\n\x7f", "\xc2\x80\xdf\xbf",
			"\xe0\xa0\x80\xef\xbf\xbf", "\xed\x9f\xbf\xf4\x8f\xbf\xbf"};
	static const char *const bad[] = {"\x80", "\xc3", "\xc3(", "\xc0\xaf",
			"\xe0\x9f\xbf", "\xed\xa0\x80", "\xf0\x8f\xbf\xbf",
			"\xf4\x90\x80\x80", "\xf8\x90\x80\x80", "\xff"};

	(void)state;
	for(int i = 0; i < AL_COUNT(good); i++) {
		assert_ok(set(al_str(good[i])), err);
		assert_string_equal(kept, good[i]);
	}
	for(int i = 0; i < AL_COUNT(bad); i++)
		assert_refused(set(al_str(bad[i])), err, "byte 1 is not UTF-8");
	assert_refused(set(AL_STR("a\0b")), err, "byte 2 is NUL");
	assert_refused(set(AL_STR("12345678")), err, "the limit is 7");
}

static bool read_row(al_str_t text, al_permit_t *permit)
{
	AL_BUF(space, sizeof(al_permit_t));
	al_fields_t fields = {.text = text, .space = &space};

	memset(permit, 0, sizeof(*permit));
	al_permit_fields(permit, &fields);
	return !fields.failed;
}

static void the_longest_permit_is_read_back(void **state)
{
	static al_permit_t permit = {.granted = 1, .ends = 2};
	static al_permit_t read;
	AL_BUF(row, AL_PERMIT_FIELDS_SIZE);

	(void)state;
	memset(permit.reason, '\n', AL_PERMIT_REASON_MAX);
	memset(permit.authoriser, '\'', AL_PERMIT_NAME_MAX);
	memset(permit.reference, '&', AL_PERMIT_NAME_MAX);
	memset(permit.listener.s, '%', AL_ID_MAX);
	permit.listener.len = AL_ID_MAX;
	permit.talker = permit.listener;
	al_permit_fields(&permit, &(al_fields_t){.out = &row});
	assert_false(row.full);
	assert_true(read_row(al_buf_str(&row), &read));
	assert_memory_equal(&read, &permit, sizeof(read));
}

static void a_row_that_lacks_a_part_is_no_permit(void **state)
{
	static const char *const parts[] = {"&ends=2", "&listening=a",
			"&listened_to=b", "&reason=c", "&authoriser=d"};
	al_permit_t permit;

	(void)state;
	for(int missing = 0; missing <= AL_COUNT(parts); missing++) {
		AL_BUF(row, 256);

		for(int i = 0; i < AL_COUNT(parts); i++)
			al_buf_put(&row, i == missing ? "" : parts[i]);
		assert_int_equal(read_row(al_buf_str(&row), &permit),
				missing == AL_COUNT(parts));
	}
}

static void ids_rise_with_time_and_are_no_numbers(void **state)
{
	const int64_t time = 0x10000000000;
	char *end;
	AL_BUF(text, 32);

	(void)state;
	assert_true(al_permit_id(time, UINT64_MAX) < al_permit_id(time + 1, 0));
	al_buf_hex(&text, al_permit_id(time, 0));
	(void)strtod(text.s, &end);
	assert_int_not_equal(*end, '\0');
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(a_text_is_whole_utf8_or_refused),
			cmocka_unit_test(the_longest_permit_is_read_back),
			cmocka_unit_test(a_row_that_lacks_a_part_is_no_permit),
			cmocka_unit_test(ids_rise_with_time_and_are_no_numbers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
