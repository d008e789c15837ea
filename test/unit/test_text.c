/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

static void compares_by_length_and_ascii_case(void **state)
{
	(void)state;
	assert_true(al_str_eq(AL_STR_NONE, AL_STR("")));
	assert_true(al_str_eq(al_str(NULL), AL_STR_NONE));
	assert_false(al_str_eq(AL_STR("a\0b"), AL_STR("a\0c")));
	assert_false(al_str_eq(AL_STR("a"), AL_STR("A")));
	assert_true(al_str_is(AL_STR("AmR-wB"), "aMr-Wb"));
	assert_true(al_str_is(AL_STR_NONE, ""));
	assert_false(al_str_is(AL_STR("timer"), "time"));
	assert_false(al_str_is(AL_STR("time"), "timer"));
	assert_false(al_str_is(AL_STR("a\0"), "a"));
	assert_false(al_str_is(AL_STR("[@"), "{`"));
	assert_true(al_str_starts(AL_STR("Timer"), "tim"));
	assert_false(al_str_starts(AL_STR_NONE, "t"));
}

static void searches_within_the_slice(void **state)
{
	(void)state;
	assert_true(al_str_contains(AL_STR("aaab"), "aab"));
	assert_true(al_str_contains(AL_STR("x\0needle"), "needle"));
	assert_true(al_str_contains(AL_STR_NONE, ""));
	assert_false(al_str_contains(al_str_head(AL_STR("needle"), 5), "needle"));
	assert_false(al_str_contains(AL_STR("Needle"), "needle"));
	assert_int_equal(al_str_find(AL_STR("a:b:"), ':'), 1);
	assert_int_equal(al_str_find(AL_STR_NONE, ':'), -1);
}

static void check_span_of_all(al_str_t text)
{
	static const al_byte_set_t set = {AL_ALNUM, [0xff] = true};

	assert_int_equal(al_str_span(text, set), text.len);
}

static void a_span_ends_at_the_first_other_byte_or_the_end(void **state)
{
	static const al_byte_set_t set = {AL_ALNUM};

	(void)state;
	for(int len = 0; len < 10; len++) {
		char text[] = "09AZaz09AZ";

		text[len] = '\xff';
		assert_int_equal(al_str_span(al_str(text), set), len);
		unit_exact((al_str_t){text, len + 1}, check_span_of_all);
	}
}

static void finds_each_stray_control(void **state)
{
	(void)state;
	for(int byte = 0; byte <= UINT8_MAX; byte++) {
		char text[] = "a\r\nb?c";
		bool stray = al_is_control((char)byte) && byte != '\t' && byte != '\n';

		text[4] = (char)byte;
		assert_int_equal(
				al_str_stray_control((al_str_t){text, 6}), stray ? byte : -1);
	}
	assert_int_equal(al_str_stray_control(AL_STR("a\r")), -1);
}

static void splits_fields_lines_and_words(void **state)
{
	al_str_t rest = AL_STR("a;;b");

	(void)state;
	assert_str(al_str_cut(&rest, ';'), "a");
	assert_str(al_str_cut(&rest, ';'), "");
	assert_str(al_str_cut(&rest, ';'), "b");
	assert_str(al_str_cut(&rest, ';'), "");

	rest = AL_STR("a\r\nb\n\r\nc\rd");
	assert_str(al_str_line(&rest), "a");
	assert_str(al_str_line(&rest), "b");
	assert_str(al_str_line(&rest), "");
	assert_str(al_str_line(&rest), "c\rd");

	rest = AL_STR(" one\t two ");
	assert_str(al_str_word(&rest), "one");
	assert_str(al_str_word(&rest), "two");
	assert_str(al_str_word(&rest), "");
	assert_int_equal(rest.len, 0);

	assert_str(al_str_trim(AL_STR(" \t\r\na b\r\n ")), "a b");
	assert_str(al_str_trim(AL_STR("  ")), "");
}

static void numbers_are_digits_and_saturate(void **state)
{
	static const char *const wrong[] = {"", "-1", "+1", " 1", "1 ", "0x1",
			"1.0", "99999999999999999999999x"};
	uint64_t value = 7;

	(void)state;
	for(int i = 0; i < AL_COUNT(wrong); i++)
		assert_false(al_str_number(al_str(wrong[i]), &value));
	assert_int_equal(value, 7);
	assert_true(al_str_number(AL_STR("004294967295"), &value));
	assert_int_equal(value, UINT32_MAX);
	assert_true(al_str_number(AL_STR("18446744073709551614"), &value));
	assert_int_equal(value, UINT64_MAX - 1);
	assert_true(al_str_number(AL_STR("18446744073709551616"), &value));
	assert_int_equal(value, UINT64_MAX);
	assert_true(al_str_number(AL_STR("184467440737095516160000"), &value));
	assert_int_equal(value, UINT64_MAX);
}

static void hash_chains_and_fills_a_table_evenly(void **state)
{
	int slots[64] = {0};

	(void)state;
	assert_int_not_equal(al_str_hash(al_str_hash(0, AL_STR("ab")), AL_STR("c")),
			al_str_hash(al_str_hash(0, AL_STR("a")), AL_STR("bc")));
	for(int i = 0; i < 6400; i++) {
		AL_BUF(id, 40);

		al_buf_printf(&id, "sip:officer%d@mcptt.test", i);
		slots[al_str_hash(0, al_buf_str(&id)) % 64]++;
	}
	for(int i = 0; i < 64; i++)
		assert_in_range(slots[i], 55, 145);
}

static void buffer_drops_all_from_the_first_overflow(void **state)
{
	AL_BUF(exact, 6);
	AL_BUF(over, 6);
	al_buf_t none = al_buf(NULL, 0);

	(void)state;
	al_buf_put(&exact, "abcd");
	al_buf_char(&exact, 'e');
	al_buf_add(&exact, AL_STR_NONE);
	assert_false(exact.full);
	assert_string_equal(exact.s, "abcde");

	al_buf_put(&over, "abc");
	al_buf_put(&over, "def");
	al_buf_put(&over, "g");
	al_buf_printf(&over, "%d", 1);
	assert_true(over.full);
	assert_string_equal(over.s, "abc");

	al_buf_printf(&none, "%d", 1);
	assert_true(none.full);
}

static void printf_fits_whole_or_not_at_all(void **state)
{
	AL_BUF(exact, 6);
	AL_BUF(over, 6);

	(void)state;
	al_buf_printf(&exact, "%d%.*s", 12345, AL_FMT(AL_STR_NONE));
	assert_false(exact.full);
	assert_str(al_buf_str(&exact), "12345");
	al_buf_put(&over, "a");
	al_buf_printf(&over, "%d", 12345);
	assert_true(over.full);
	assert_string_equal(over.s, "a");
}

static void writes_numbers_and_quoted_text(void **state)
{
	AL_BUF(out, 64);

	(void)state;
	al_buf_number(&out, 0);
	al_buf_number(&out, UINT64_MAX);
	al_buf_quoted(&out, AL_STR(" \"a\\\r\n\0\x7f\xc3~"));
	assert_str(al_buf_str(&out), "018446744073709551615 \\\"a\\\\?????~");
}

static void hex_has_sixteen_digits(void **state)
{
	AL_BUF(out, 64);

	(void)state;
	al_buf_hex(&out, 0xa);
	al_buf_hex(&out, 0xfedcba9876543210);
	assert_str(al_buf_str(&out), "000000000000000afedcba9876543210");
}

static void causes_are_printable_and_bounded(void **state)
{
	al_err_t err = {.line = 9};

	(void)state;
	assert_int_equal(al_fail(&err, "bad %s", "a\r\nVia: \xff"), -1);
	assert_string_equal(err.text, "bad a??Via: ?");
	assert_int_equal(err.line, 0);
	al_fail(&err, "Contact: %s", err.text);
	assert_string_equal(err.text, "Contact: bad a??Via: ?");
	al_fail(&err, "%500d", 1);
	assert_int_equal(strlen(err.text), sizeof(err.text) - 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(compares_by_length_and_ascii_case),
			cmocka_unit_test(searches_within_the_slice),
			cmocka_unit_test(a_span_ends_at_the_first_other_byte_or_the_end),
			cmocka_unit_test(finds_each_stray_control),
			cmocka_unit_test(splits_fields_lines_and_words),
			cmocka_unit_test(numbers_are_digits_and_saturate),
			cmocka_unit_test(hash_chains_and_fills_a_table_evenly),
			cmocka_unit_test(buffer_drops_all_from_the_first_overflow),
			cmocka_unit_test(printf_fits_whole_or_not_at_all),
			cmocka_unit_test(writes_numbers_and_quoted_text),
			cmocka_unit_test(hex_has_sixteen_digits),
			cmocka_unit_test(causes_are_printable_and_bounded),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
