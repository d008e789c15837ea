/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "fake_facts.h"

#define OTHER "sip:other@mcptt.test"

static const char *being_fetched;

static al_rights_t rights_or_pending(al_str_t id, al_str_t target)
{
	if(al_str_eq(id, al_str(being_fetched)))
		return (al_rights_t){.pending = true};
	return fake_rights_of(id, target);
}

static int reset(void **state)
{
	(void)state;
	fake_reset();
	being_fetched = OTHER;
	return 0;
}

static bool hold(al_type_t type, bool caller_is_remote, bool callee_is_remote)
{
	al_facts_t facts = fake_facts;

	facts.rights_of = rights_or_pending;
	return al_rights_still_hold(&facts, type, caller_is_remote, AL_STR(CALLER),
			callee_is_remote, AL_STR(CALLEE));
}

static void exactly_the_needed_rights_count(void **state)
{
	static const unsigned rights[] = {AL_RIGHT_REMOTE_INIT, AL_RIGHT_LOCAL_INIT,
			AL_RIGHT_PRIVATE_CALL, AL_RIGHT_CALL_ANY_USER, AL_RIGHT_BE_CALLED};
	const unsigned all =
			rights[0] | rights[1] | rights[2] | rights[3] | rights[4];

	(void)state;
	for(int i = 0; i < AL_COUNT(rights); i++) {
		unsigned lost = rights[i];

		fake.caller.rights = all & ~lost;
		fake.callee.rights = all;
		assert_int_equal(hold(AL_TYPE_REMOTE_INIT, false, false),
				lost != AL_RIGHT_REMOTE_INIT && lost != AL_RIGHT_PRIVATE_CALL);
		assert_int_equal(hold(AL_TYPE_LOCAL_INIT, false, false),
				lost != AL_RIGHT_LOCAL_INIT && lost != AL_RIGHT_PRIVATE_CALL);
		fake.caller.rights = all;
		fake.callee.rights = all & ~lost;
		assert_int_equal(hold(AL_TYPE_REMOTE_INIT, false, false),
				lost != AL_RIGHT_BE_CALLED);
	}
}

static void the_call_list_counts_unless_anyone_may_be_called(void **state)
{
	(void)state;
	fake.caller.listed = OTHER;
	assert_false(hold(AL_TYPE_REMOTE_INIT, false, false));
	fake.caller.rights |= AL_RIGHT_CALL_ANY_USER;
	assert_true(hold(AL_TYPE_REMOTE_INIT, false, false));
}

static void another_server_judges_its_own_users(void **state)
{
	(void)state;
	fake.caller.rights = 0;
	assert_true(hold(AL_TYPE_REMOTE_INIT, true, false));
	assert_false(hold(AL_TYPE_REMOTE_INIT, false, true));
	fake_reset();
	fake.callee.rights = 0;
	assert_true(hold(AL_TYPE_REMOTE_INIT, false, true));
	assert_false(hold(AL_TYPE_REMOTE_INIT, true, false));
}

static void a_profile_on_its_way_excuses_only_its_user(void **state)
{
	(void)state;
	being_fetched = CALLER;
	assert_true(hold(AL_TYPE_REMOTE_INIT, false, false));
	fake.callee.rights = 0;
	assert_false(hold(AL_TYPE_REMOTE_INIT, false, false));
	being_fetched = CALLEE;
	assert_true(hold(AL_TYPE_REMOTE_INIT, false, false));
	fake.caller.rights = 0;
	assert_false(hold(AL_TYPE_REMOTE_INIT, false, false));
}

static void the_limits_on_new_calls_do_not_count(void **state)
{
	(void)state;
	fake.shortage = "memory";
	fake.caller.hears_enough = true;
	fake.callee.talking = true;
	assert_true(hold(AL_TYPE_REMOTE_INIT, false, false));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test_setup(exactly_the_needed_rights_count, reset),
			cmocka_unit_test_setup(
					the_call_list_counts_unless_anyone_may_be_called, reset),
			cmocka_unit_test_setup(another_server_judges_its_own_users, reset),
			cmocka_unit_test_setup(
					a_profile_on_its_way_excuses_only_its_user, reset),
			cmocka_unit_test_setup(the_limits_on_new_calls_do_not_count, reset),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
