/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "document/poc_settings.h"

#define SELECT(index) \
	"<selected-user-profile-index>" index "</selected-user-profile-index>"
#define SETTINGS(content) "<poc-settings>" content "</poc-settings>"

/* Returns the selection, or -1 for a refusal. */
static int selection_in(const char *xml)
{
	al_selection_t selection;
	al_err_t err;

	return al_poc_settings_read(al_str(xml), &selection, &err) < 0
				   ? -1
				   : (int)selection;
}

static void test_the_forms_of_a_selection(void **state)
{
	(void)state;
	assert_int_equal(selection_in(SETTINGS(SELECT(" 0 "))), 1);
	assert_int_equal(selection_in(SETTINGS(SELECT(
							 "<user-profile-index>+02</user-profile-index>"))),
			3);
	assert_int_equal(selection_in(SETTINGS(SELECT("256"))), 0);
	assert_int_equal(selection_in(SETTINGS(SELECT("-1"))), -1);
	assert_int_equal(selection_in(SETTINGS(SELECT("1") SELECT("2"))), -1);
	assert_int_equal(selection_in("<poc-settings>" SELECT("1")), -1);
	assert_int_equal(selection_in("<poc-settings>"), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(test_the_forms_of_a_selection)};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
