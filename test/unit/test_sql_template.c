/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/sql_template.h"

#define UPDATE \
	"UPDATE t1 SET a = 17, b = 'x?, 5', c = '' WHERE d = 'it''s' AND e = 1.5;"

static al_sql_value_t values[AL_SQL_VALUES_MAX];

static int check(const char *statement, const char *expected)
{
	AL_BUF(out, 512);
	int count = al_sql_template(al_str(statement), &out, values);

	assert_string_equal(out.s, expected);
	return count;
}

static void literals_become_values(void **state)
{
	(void)state;
	assert_int_equal(check(UPDATE, "UPDATE t1 SET a = ?, b = ?, c = ? WHERE d "
								   "= 'it''s' AND e = 1.5;"),
			3);
	assert_false(values[0].is_text);
	assert_int_equal(values[0].number, 17);
	assert_true(values[1].is_text);
	assert_true(al_str_eq(values[1].text, AL_STR("x?, 5")));
	/* SQLite would take a null pointer for NULL. */
	assert_true(values[2].is_text && values[2].text.s);
	assert_int_equal(values[2].text.len, 0);
}

static void what_cannot_be_a_value_stays(void **state)
{
	static const char *const statements[] = {
			"CREATE TABLE t (a TEXT DEFAULT '', b INTEGER DEFAULT 0);",
			"DELETE FROM t WHERE a = 9223372036854775808;",
			"DELETE FROM t WHERE a = '''; DROP TABLE t; -- 1''';",
			"DELETE FROM t WHERE a = 'never closed 1", "DELETE '", ""};

	(void)state;
	for(int i = 0; i < AL_COUNT(statements); i++)
		assert_int_equal(check(statements[i], statements[i]), 0);
}

static void one_too_many_stays(void **state)
{
	AL_BUF(statement, 512);
	AL_BUF(expected, 512);

	(void)state;
	al_buf_put(&statement, "INSERT ");
	al_buf_put(&expected, "INSERT ");
	for(int i = 0; i <= AL_SQL_VALUES_MAX; i++) {
		al_buf_put(&statement, "7,");
		al_buf_put(&expected, i < AL_SQL_VALUES_MAX ? "?," : "7,");
	}
	assert_int_equal(check(statement.s, expected.s), AL_SQL_VALUES_MAX);
}

static void check_texts(al_str_t statement)
{
	AL_BUF(out, 4096);
	int count = al_sql_template(statement, &out, values);

	for(int i = 0; i < count; i++) {
		al_str_t text = values[i].text;

		if(!values[i].is_text)
			continue;
		assert_int_equal(al_str_find(text, '\''), -1);
		assert_true(text.s[-1] == '\'' && text.s[text.len] == '\'');
	}
}

static void a_text_is_always_a_whole_literal(void **state)
{
	(void)state;
	unit_mutate(AL_STR(UPDATE), 5000, check_texts);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(literals_become_values),
			cmocka_unit_test(what_cannot_be_a_value_stays),
			cmocka_unit_test(one_too_many_stays),
			cmocka_unit_test(a_text_is_always_a_whole_literal),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
