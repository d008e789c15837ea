/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "fsm/cause.h"

/* The reasons are those of TS 24.379 11.1.6.4.3. */
static const struct
{
	const char *name;
	al_cause_t cause;
	bool is_reason;
} expected[] = {
		{"listener", AL_CAUSE_LISTENER, false},
		{"talker", AL_CAUSE_TALKER, false},
		{"administrator-action", AL_CAUSE_ADMINISTRATOR, true},
		{"private-call-expiry", AL_CAUSE_EXPIRY, true},
		{"call-request-for-listened-to-client", AL_CAUSE_CALL_TO_TALKER, true},
		{"call-request-initiated-by-listened-to-client",
				AL_CAUSE_CALL_BY_TALKER, true},
		{"no-ack", AL_CAUSE_NO_ACK, false},
		{"session-expired", AL_CAUSE_SESSION_EXPIRED, false},
		{"party-gone", AL_CAUSE_PARTY_GONE, false},
		{"binding-ended", AL_CAUSE_UNBOUND, false},
		{"right-withdrawn", AL_CAUSE_RIGHT_WITHDRAWN, false},
		{"permit-ended", AL_CAUSE_PERMIT_ENDED, false},
		{"relay-lost", AL_CAUSE_RELAY_LOST, false},
		{"restart", AL_CAUSE_RESTART, false},
		{"node-lost", AL_CAUSE_NODE_LOST, false},
		{"node-isolated", AL_CAUSE_NODE_ISOLATED, false},
		{"failure", AL_CAUSE_FAILURE, false},
		{"cancelled", AL_CAUSE_CANCELLED, false},
		{"refused", AL_CAUSE_REFUSED, false},
		{"", AL_CAUSE_NONE, false},
};

static void every_cause_has_a_name_that_reads_back(void **state)
{
	(void)state;
	assert_int_equal(AL_COUNT(expected), AL_CAUSES);
	for(int i = 0; i < AL_COUNT(expected); i++) {
		assert_string_equal(al_cause_name(expected[i].cause), expected[i].name);
		assert_int_equal(
				al_cause_read(al_str(expected[i].name)), expected[i].cause);
	}
	assert_int_equal(al_cause_read(AL_STR("listen")), AL_CAUSE_NONE);
	assert_int_equal(al_cause_read(AL_STR_NONE), AL_CAUSE_NONE);
}

static void only_the_standards_four_have_a_release_reason(void **state)
{
	(void)state;
	for(int i = 0; i < AL_COUNT(expected); i++) {
		al_reason_t reason = al_cause_reason(expected[i].cause);
		bool has = expected[i].is_reason;

		assert_string_equal(
				al_reason_name(reason), has ? expected[i].name : "");
		assert_int_equal(al_reason_cause(reason),
				has ? expected[i].cause : AL_CAUSE_NONE);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(every_cause_has_a_name_that_reads_back),
			cmocka_unit_test(only_the_standards_four_have_a_release_reason),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
