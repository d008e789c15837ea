/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/sql_rows.h"

#define PUT(row, data) AL_SQL_PUT_ROW row ", '" data "') ON CONFLICT;\n"
#define DROP(row) AL_SQL_DROP_ROW row ");\n"
#define ONE "'main', 'call', '1'"
#define TWO "'main', 'call', '2'"
#define OTHER "UPDATE mcptt_al_audit SET ended = 1;\n"

static void check(const char *statements, const char *expected)
{
	AL_BUF(text, 2048);

	al_buf_put(&text, statements);
	text.s[al_sql_skip_outdated(text.s, text.len)] = '\0';
	assert_string_equal(text.s, expected ? expected : statements);
}

static void only_the_last_put_of_a_row_stays(void **state)
{
	(void)state;
	check(PUT(ONE, "a") OTHER PUT(TWO, "b") PUT(ONE, "c") PUT(ONE, "d"),
			OTHER PUT(TWO, "b") PUT(ONE, "d"));
}

/* The row may have been put by an earlier batch. */
static void a_drop_outdates_a_put_and_always_stays(void **state)
{
	(void)state;
	check(PUT(ONE, "a") DROP(ONE) PUT(ONE, "b") DROP(TWO),
			DROP(ONE) PUT(ONE, "b") DROP(TWO));
}

static void rows_that_look_alike_are_kept_apart(void **state)
{
	(void)state;
	check(PUT(ONE, "a") PUT("'main', 'session', '1'", "a") PUT(
				  "'other', 'call', '1'", "a") DROP("'main', 'call', '1'''")
					PUT("'main', 'call', '1'', ''a'", "b"),
			NULL);
	check(PUT("'main', 'binding', 'it''s'", "a")
					PUT("'main', 'binding', 'it''s not'", "a"),
			NULL);
}

static void what_is_no_put_stays(void **state)
{
	(void)state;
	check("", NULL);
	check("\n\n" OTHER OTHER "no line end", NULL);
	check(AL_SQL_PUT_ROW "'main\n" AL_SQL_PUT_ROW "'main\n", NULL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(only_the_last_put_of_a_row_stays),
			cmocka_unit_test(a_drop_outdates_a_put_and_always_stays),
			cmocka_unit_test(rows_that_look_alike_are_kept_apart),
			cmocka_unit_test(what_is_no_put_stays),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
