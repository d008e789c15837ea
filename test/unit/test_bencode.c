/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/bencode.h"

#define REPLY                             \
	"d1:n"                                \
	"i-7e"                                \
	"4:tagsd1:ald4:porti9eed4:porti8eeee" \
	"6:result2:ok"                        \
	"1:e0:e"

static al_str_t plain_at(al_str_t reply, const char *path)
{
	return al_bencode_plain(al_bencode_get(reply, path));
}

static void paths_lead_past_nested_values(void **state)
{
	(void)state;
	assert_str(plain_at(AL_STR(REPLY), "result"), "ok");
	assert_str(plain_at(AL_STR(REPLY), "n"), "-7");
	assert_str(plain_at(AL_STR(REPLY), "tags/a//port"), "9");
	assert_str(al_bencode_get(AL_STR(REPLY), "tags/a//"), "d4:porti9ee");
	assert_str(al_bencode_get(AL_STR(REPLY), "e"), "0:");
}

static void what_is_absent_or_malformed_is_empty(void **state)
{
	static const char *const replies[] = {"", "e", "le", "d1:ae", "d1:b1:ae",
			"d1:a", "d1:a3:xy", "d1:ai1", "d1:al", "d1:a-1:e",
			"d1:a99999999999999999999:e"};

	(void)state;
	for(int i = 0; i < AL_COUNT(replies); i++)
		assert_int_equal(al_bencode_get(al_str(replies[i]), "a").len, 0);
}

static void what_is_written_reads_back(void **state)
{
	AL_BUF(out, 64);

	(void)state;
	al_buf_char(&out, 'd');
	al_bencode_pair(&out, "sdp", "e1:d\r\n");
	al_bencode_pair(&out, "to", "x");
	al_buf_char(&out, 'e');
	assert_str(plain_at(al_buf_str(&out), "sdp"), "e1:d\r\n");
	assert_str(plain_at(al_buf_str(&out), "to"), "x");
}

static void read_inside(al_str_t reply)
{
	al_str_t found = plain_at(reply, "tags/a//port");

	assert_true(found.len == 0
				|| (found.s >= reply.s
						&& found.s + found.len <= reply.s + reply.len));
}

static void no_prefix_is_read_past_its_end(void **state)
{
	(void)state;
	for(int len = 0; len <= AL_STR(REPLY).len; len++)
		unit_exact(al_str_head(AL_STR(REPLY), len), read_inside);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(paths_lead_past_nested_values),
			cmocka_unit_test(what_is_absent_or_malformed_is_empty),
			cmocka_unit_test(what_is_written_reads_back),
			cmocka_unit_test(no_prefix_is_read_past_its_end),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
