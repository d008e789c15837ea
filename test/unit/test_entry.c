/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "sample_message.h"

#include "policy/entry.h"

#define ORIG "sip:mcptt-orig@mcptt.test"
#define CTRL "sip:mcptt-al@mcptt.test"
#define TERM "sip:mcptt-term@mcptt.test"

static const char *const apart[AL_ROLES] = {ORIG, CTRL, TERM};
static const al_sender_t client = {.authenticated = true};
static const al_sender_t peer = {.authenticated = true, .is_peer = true};

/* The role's name, or the status and the warning's number. */
static al_str_t enter(const char *const hosted[AL_ROLES], al_sender_t sender,
		const char *uri, bool isfocus)
{
	static char space[32];
	al_buf_t out = al_buf(space, sizeof(space));
	al_message_t message = {.uri = al_str(uri)};
	al_request_t request = {.message = &message, .isfocus = isfocus};
	al_verdict_t verdict = {.refusal = AL_ALLOWED};
	al_role_t role = AL_ROLES;
	al_str_t psi[AL_ROLES];

	for(int i = 0; i < AL_ROLES; i++)
		psi[i] = al_str(hosted[i]);
	if(al_entry_decide(&request, sender, psi, &role, &verdict)) {
		assert_int_equal(verdict.refusal, AL_ALLOWED);
		return al_str(al_role_name(role));
	}
	al_buf_printf(&out, "%d/%d", verdict.status, verdict.warning);
	return al_buf_str(&out);
}

static void a_stranger_enters_nowhere(void **state)
{
	static const char *const uris[] = {ORIG, CTRL, TERM, CALLEE};

	(void)state;
	for(int i = 0; i < AL_COUNT(uris); i++) {
		assert_str(enter(apart, (al_sender_t){.authenticated = false}, uris[i],
						   true),
				"403/100");
		assert_str(enter(apart, (al_sender_t){.is_peer = true}, uris[i], true),
				"403/100");
	}
}

static void a_client_enters_only_at_the_originating_function(void **state)
{
	(void)state;
	for(int isfocus = 0; isfocus <= 1; isfocus++) {
		assert_str(enter(apart, client, ORIG, isfocus), "originating");
		assert_str(enter(apart, client, CTRL, isfocus), "403/100");
		assert_str(enter(apart, client, TERM, isfocus), "403/100");
		assert_str(enter(apart, client, CALLEE, isfocus), "404/0");
	}
}

static void a_peer_enters_where_it_asks(void **state)
{
	(void)state;
	for(int isfocus = 0; isfocus <= 1; isfocus++) {
		assert_str(enter(apart, peer, ORIG, isfocus), "originating");
		assert_str(enter(apart, peer, CTRL, isfocus), "controlling");
		assert_str(enter(apart, peer, TERM, isfocus), "terminating");
		assert_str(enter(apart, peer, CALLEE, isfocus), "404/0");
	}
}

static void a_shared_psi_goes_by_sender_and_isfocus(void **state)
{
	static const char *const shared[AL_ROLES] = {ORIG, ORIG, ORIG};

	(void)state;
	assert_str(enter(shared, client, ORIG, false), "originating");
	assert_str(enter(shared, client, ORIG, true), "originating");
	assert_str(enter(shared, peer, ORIG, false), "controlling");
	assert_str(enter(shared, peer, ORIG, true), "terminating");
}

static void a_role_that_is_not_hosted_has_no_psi(void **state)
{
	static const char *const alone[AL_ROLES] = {"", CTRL, ""};

	(void)state;
	assert_str(enter(alone, client, ORIG, false), "404/0");
	assert_str(enter(alone, peer, TERM, true), "404/0");
	assert_str(enter(alone, peer, "", true), "404/0");
	assert_str(enter(alone, peer, CTRL, true), "controlling");
}

static void a_psi_matches_as_an_address(void **state)
{
	(void)state;
	assert_str(enter(apart, client, "sip:mcptt-orig@MCPTT.test;transport=tcp",
					   false),
			"originating");
	assert_str(enter(apart, client, "sip:mcptt-%61l@mcptt.test", false),
			"403/100");
	assert_str(
			enter(apart, client, "sip:MCPTT-orig@mcptt.test", false), "404/0");
	assert_str(enter(apart, client, ORIG ".test", false), "404/0");
}

static void without_a_psi_only_the_originating_function_is_open(void **state)
{
	al_message_t message = {.uri = AL_STR(TERM)};
	al_request_t request = {.message = &message, .isfocus = true};
	al_verdict_t verdict = {.refusal = AL_ALLOWED};
	al_role_t role = AL_ROLES;

	(void)state;
	assert_true(al_entry_decide(&request, peer, NULL, &role, &verdict));
	assert_int_equal(role, AL_ROLE_ORIGINATING);
	assert_false(al_entry_decide(
			&request, (al_sender_t){.is_peer = true}, NULL, &role, &verdict));
	assert_int_equal(verdict.warning, 100);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(a_stranger_enters_nowhere),
			cmocka_unit_test(a_client_enters_only_at_the_originating_function),
			cmocka_unit_test(a_peer_enters_where_it_asks),
			cmocka_unit_test(a_shared_psi_goes_by_sender_and_isfocus),
			cmocka_unit_test(a_role_that_is_not_hosted_has_no_psi),
			cmocka_unit_test(a_psi_matches_as_an_address),
			cmocka_unit_test(
					without_a_psi_only_the_originating_function_is_open),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
