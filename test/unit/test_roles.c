/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "fake_facts.h"

#define OTHER "sip:other@mcptt.test"

typedef enum flaw
{
	BUSY = 1 << 0,
	CALLER_UNBOUND = 1 << 1,
	NO_TYPE_RIGHT = 1 << 2,
	NO_CONTROLLING = 1 << 3,
	NO_ENTRY = 1 << 4,
	NO_PRIVATE_CALLS = 1 << 5,
	NOT_LISTED = 1 << 6,
	NO_SPEECH = 1 << 7,
	UNNAMED = 1 << 8,
	HEARS_ENOUGH = 1 << 9,
	TALKING = 1 << 10,
	NO_ISFOCUS = 1 << 11,
	CALLEE_UNBOUND = 1 << 12,
	NOT_CALLABLE = 1 << 13,
	ALL_FLAWS = (1 << 14) - 1
} flaw_t;

typedef struct step
{
	flaw_t flaw;
	al_refusal_t refusal;
	int status;
} step_t;

static al_request_t request;
static al_identities_t identities;
static al_case_t result;
static char trace_space[2048];
static al_buf_t trace;

static void offer(const char *sdp)
{
	al_err_t err;

	request.body.sdp_text = al_str(sdp);
	assert_ok(al_sdp_read(al_str(sdp), &request.body.sdp, &err), err);
}

/* A call that is sound at every entry, but for these flaws. */
static void prepare(al_type_t type, unsigned flaws)
{
	bool local = type == AL_TYPE_LOCAL_INIT;
	al_body_t *body = &request.body;

	fake_reset();
	request = (al_request_t){.message = sample_message(""),
			.subject = AL_SUBJECT_AMBIENT,
			.isfocus = !(flaws & NO_ISFOCUS)};
	al_body_clear(body);
	body->info.type = type;
	al_id_set(&body->info.request_uri, AL_STR(CALLEE));
	al_id_set(&body->list.entry[0], AL_STR(CALLEE));
	body->list.count = flaws & NO_ENTRY ? 0 : 1;
	identities.count = 1;
	al_id_set(&identities.item[0], AL_STR(CALLER_IMPU));
	if(!(flaws & UNNAMED))
		al_id_set(&body->info.calling_user_id, AL_STR(CALLER));
	if(!(flaws & NO_SPEECH))
		offer(SDP("sendrecv"));

	if(flaws & BUSY)
		fake.shortage = "no room";
	if(flaws & CALLER_UNBOUND)
		fake.caller.impu = NULL;
	if(flaws & NO_TYPE_RIGHT)
		fake.caller.rights ^=
				local ? AL_RIGHT_LOCAL_INIT : AL_RIGHT_REMOTE_INIT;
	if(flaws & NO_CONTROLLING)
		fake.place[AL_ROLE_CONTROLLING] = AL_PLACE_UNKNOWN;
	if(flaws & NO_PRIVATE_CALLS)
		fake.caller.rights ^= AL_RIGHT_PRIVATE_CALL;
	if(flaws & NOT_LISTED)
		fake.caller.listed = OTHER;
	if(flaws & HEARS_ENOUGH)
		(local ? &fake.callee : &fake.caller)->hears_enough = true;
	if(flaws & TALKING)
		fake.callee.talking = true;
	if(flaws & CALLEE_UNBOUND)
		fake.callee.impu = NULL;
	if(flaws & NOT_CALLABLE)
		fake.callee.rights = ~(unsigned)AL_RIGHT_BE_CALLED;
}

static void note(void *context, al_role_t role, const char *clause,
		const char *check, al_outcome_t outcome)
{
	static const char marks[] = {
			[AL_PASSED] = '+', [AL_FAILED] = '!', [AL_SKIPPED] = '-'};

	assert_true(check[0] != '\0');
	al_buf_printf(context, "%c%c %s\n", marks[outcome], al_role_name(role)[0],
			clause);
}

static al_refusal_t decide_with(al_role_t entry, al_trace_f *tracer)
{
	bool allowed;

	trace = al_buf(trace_space, sizeof(trace_space));
	result = (al_case_t){.facts = &fake_facts,
			.request = &request,
			.identities = &identities,
			.entry = entry,
			.trace = tracer,
			.trace_context = &trace};
	allowed = al_case_decide(&result);
	assert_int_equal(allowed, result.verdict.refusal == AL_ALLOWED);
	return result.verdict.refusal;
}

static al_refusal_t decide(al_role_t entry)
{
	return decide_with(entry, NULL);
}

static const char *short_from_now_on(void)
{
	const char *shortage = fake.shortage;

	fake.shortage = "no room";
	return shortage;
}

static void one_look_at_the_capacity_serves_all_roles(void **state)
{
	al_facts_t facts = fake_facts;
	al_case_t c = {
			.facts = &facts, .request = &request, .identities = &identities};

	(void)state;
	facts.shortage = short_from_now_on;
	prepare(AL_TYPE_REMOTE_INIT, 0);
	assert_true(al_case_decide(&c));
}

/* In every set of flaws, the earliest step decides. The others are harmless. */
static void check_order(al_role_t entry, const step_t *steps)
{
	for(unsigned flaws = 0; flaws <= ALL_FLAWS; flaws++) {
		for(al_type_t type = AL_TYPE_REMOTE_INIT; type <= AL_TYPE_LOCAL_INIT;
				type++) {
			/* A local-init call releases the one in which its callee talks. */
			unsigned harmless = type == AL_TYPE_LOCAL_INIT ? TALKING : 0;
			const step_t *first = steps;

			while(first->flaw && !(flaws & ~harmless & first->flaw))
				first++;
			prepare(type, flaws);
			if(decide(entry) != first->refusal
					|| result.verdict.status != first->status)
				fail_msg("%s with flaws %#x gave %d \"%s\"", al_type_name(type),
						flaws, result.verdict.status, result.verdict.text);
		}
	}
}

static void order_from_the_originating_function(void **state)
{
	static const step_t steps[] = {{BUSY, AL_REFUSE_CAPACITY, 500},
			{CALLER_UNBOUND, AL_REFUSE_UNKNOWN_USER, 404},
			{NO_TYPE_RIGHT, AL_REFUSE_NO_AMBIENT, 403},
			{NO_CONTROLLING, AL_REFUSE_NO_CONTROLLING, 404},
			{NO_ENTRY, AL_REFUSE_NO_CALLED_PARTY, 403},
			{NO_PRIVATE_CALLS, AL_REFUSE_NO_PRIVATE_CALLS, 403},
			{NOT_LISTED, AL_REFUSE_NOT_THIS_USER, 403},
			{NO_SPEECH, AL_REFUSE_MEDIA, 488},
			{HEARS_ENOUGH, AL_REFUSE_NOT_ALLOWED, 403},
			{TALKING, AL_REFUSE_CALLEE_TALKING, 480},
			{CALLEE_UNBOUND, AL_REFUSE_CALLEE_UNBOUND, 480},
			{NOT_CALLABLE, AL_REFUSE_NOT_CALLABLE, 480}, {0, AL_ALLOWED, 0}};

	(void)state;
	check_order(AL_ROLE_ORIGINATING, steps);
}

static void order_from_the_controlling_function(void **state)
{
	static const step_t steps[] = {{BUSY, AL_REFUSE_CAPACITY, 500},
			{UNNAMED, AL_REFUSE_NOT_ALLOWED, 403},
			{NO_ENTRY, AL_REFUSE_NO_CALLED_PARTY, 403},
			{HEARS_ENOUGH, AL_REFUSE_NOT_ALLOWED, 403},
			{NO_SPEECH, AL_REFUSE_MEDIA, 488},
			{TALKING, AL_REFUSE_CALLEE_TALKING, 480},
			{CALLEE_UNBOUND, AL_REFUSE_CALLEE_UNBOUND, 480},
			{NOT_CALLABLE, AL_REFUSE_NOT_CALLABLE, 480}, {0, AL_ALLOWED, 0}};

	(void)state;
	check_order(AL_ROLE_CONTROLLING, steps);
}

static void order_from_the_terminating_function(void **state)
{
	static const step_t steps[] = {{BUSY, AL_REFUSE_CAPACITY, 500},
			{NO_ISFOCUS, AL_REFUSE_NO_ISFOCUS, 403},
			{CALLEE_UNBOUND, AL_REFUSE_CALLEE_UNBOUND, 404},
			{NOT_CALLABLE, AL_REFUSE_NOT_CALLABLE, 403},
			{UNNAMED, AL_REFUSE_NOT_ALLOWED, 403},
			{NO_SPEECH, AL_REFUSE_MEDIA, 488},
			{TALKING, AL_REFUSE_CALLEE_TALKING, 480}, {0, AL_ALLOWED, 0}};

	(void)state;
	check_order(AL_ROLE_TERMINATING, steps);
}

static void an_allowed_call_names_its_parties(void **state)
{
	(void)state;
	for(al_role_t entry = 0; entry < AL_ROLES; entry++) {
		prepare(AL_TYPE_LOCAL_INIT, 0);
		assert_int_equal(decide(entry), AL_ALLOWED);
		assert_int_equal(result.type, AL_TYPE_LOCAL_INIT);
		assert_int_equal(result.exit, AL_ROLE_TERMINATING);
		assert_string_equal(result.caller.s, CALLER);
		assert_string_equal(result.callee.s, CALLEE);
		assert_string_equal(result.next_hop.s, CALLEE_IMPU);
	}
}

static void a_client_is_named_by_its_binding_alone(void **state)
{
	(void)state;
	prepare(AL_TYPE_REMOTE_INIT, 0);
	al_id_set(&request.body.info.calling_user_id, AL_STR(OTHER));
	al_id_set(&request.body.info.request_uri, AL_STR(OTHER));
	identities.item[1] = identities.item[0];
	al_id_set(&identities.item[0], AL_STR("tel:+15550100"));
	identities.count = 2;
	assert_int_equal(decide(AL_ROLE_ORIGINATING), AL_ALLOWED);
	assert_string_equal(result.caller.s, CALLER);
	assert_string_equal(result.caller_impu.s, CALLER_IMPU);
	assert_string_equal(result.callee.s, CALLEE);

	prepare(AL_TYPE_REMOTE_INIT, 0);
	al_id_set(&identities.item[0], AL_STR(CALLEE_IMPU));
	assert_int_equal(decide(AL_ROLE_ORIGINATING), AL_REFUSE_NO_AMBIENT);
	identities.count = 0;
	assert_int_equal(decide(AL_ROLE_ORIGINATING), AL_REFUSE_UNKNOWN_USER);
}

static void the_called_party_is_exactly_one(void **state)
{
	(void)state;
	for(al_role_t entry = 0; entry < AL_ROLE_TERMINATING; entry++) {
		prepare(AL_TYPE_REMOTE_INIT, 0);
		request.body.list.count = 2;
		assert_int_equal(decide(entry), AL_REFUSE_NO_CALLED_PARTY);
		request.body.list = (al_list_t){.count = 1};
		assert_int_equal(decide(entry), AL_REFUSE_NO_CALLED_PARTY);
	}
	prepare(AL_TYPE_REMOTE_INIT, 0);
	request.body.info.request_uri = (al_id_t){.len = 0};
	assert_int_equal(decide(AL_ROLE_TERMINATING), AL_REFUSE_CALLEE_UNBOUND);
}

static void step_8_needs_a_list_and_no_right_to_call_anyone(void **state)
{
	(void)state;
	prepare(AL_TYPE_REMOTE_INIT, NOT_LISTED);
	fake.caller.rights |= AL_RIGHT_CALL_ANY_USER;
	assert_int_equal(decide(AL_ROLE_ORIGINATING), AL_ALLOWED);
	prepare(AL_TYPE_REMOTE_INIT, 0);
	fake.caller.listed = NULL;
	assert_int_equal(decide(AL_ROLE_ORIGINATING), AL_ALLOWED);
}

static void nobody_calls_themselves(void **state)
{
	(void)state;
	for(al_role_t entry = 0; entry < AL_ROLES; entry++) {
		prepare(AL_TYPE_REMOTE_INIT, 0);
		fake.caller.rights = ~0U;
		al_id_set(&request.body.list.entry[0], AL_STR(CALLER));
		al_id_set(&request.body.info.request_uri, AL_STR(CALLER));
		assert_int_equal(decide(entry), AL_REFUSE_NOT_THIS_USER);
	}
}

static void the_direction_must_suit_the_type(void **state)
{
	(void)state;
	for(al_role_t entry = 0; entry < AL_ROLES; entry++) {
		prepare(AL_TYPE_REMOTE_INIT, 0);
		offer(SDP("recvonly"));
		assert_int_equal(decide(entry), AL_ALLOWED);
		offer(SDP("sendonly"));
		assert_int_equal(decide(entry), AL_REFUSE_MEDIA);
		request.body.info.type = AL_TYPE_LOCAL_INIT;
		assert_int_equal(decide(entry), AL_ALLOWED);
		offer(SDP("recvonly"));
		assert_int_equal(decide(entry), AL_REFUSE_MEDIA);
	}
}

static void the_listeners_limit_spares_the_talker(void **state)
{
	(void)state;
	prepare(AL_TYPE_REMOTE_INIT, 0);
	fake.callee.hears_enough = true;
	assert_int_equal(decide(AL_ROLE_ORIGINATING), AL_ALLOWED);
	prepare(AL_TYPE_LOCAL_INIT, 0);
	fake.caller.hears_enough = true;
	assert_int_equal(decide(AL_ROLE_ORIGINATING), AL_ALLOWED);
}

static void a_480_carries_warning_127_and_hides_a_running_call(void **state)
{
	(void)state;
	prepare(AL_TYPE_REMOTE_INIT, NOT_CALLABLE);
	decide(AL_ROLE_ORIGINATING);
	assert_int_equal(result.verdict.warning, 127);
	assert_true(result.verdict.shown);
	prepare(AL_TYPE_REMOTE_INIT, TALKING);
	decide(AL_ROLE_ORIGINATING);
	assert_false(result.verdict.shown);
}

static void a_role_elsewhere_ends_the_checks(void **state)
{
	(void)state;
	prepare(AL_TYPE_REMOTE_INIT, TALKING | CALLEE_UNBOUND);
	fake.place[AL_ROLE_CONTROLLING] = AL_PLACE_ELSEWHERE;
	assert_int_equal(decide(AL_ROLE_ORIGINATING), AL_ALLOWED);
	assert_int_equal(result.exit, AL_ROLE_ORIGINATING);
	assert_string_equal(result.next_hop.s, REMOTE_PSI);
	fake.caller.listed = OTHER;
	assert_int_equal(decide(AL_ROLE_ORIGINATING), AL_REFUSE_NOT_THIS_USER);

	prepare(AL_TYPE_REMOTE_INIT, CALLEE_UNBOUND);
	fake.place[AL_ROLE_TERMINATING] = AL_PLACE_ELSEWHERE;
	assert_int_equal(decide(AL_ROLE_ORIGINATING), AL_ALLOWED);
	assert_int_equal(result.exit, AL_ROLE_CONTROLLING);
	assert_string_equal(result.next_hop.s, REMOTE_PSI);
	fake.place[AL_ROLE_TERMINATING] = AL_PLACE_UNKNOWN;
	assert_int_not_equal(decide(AL_ROLE_ORIGINATING), AL_ALLOWED);
}

static void each_entry_asks_once_for_protection_and_permit(void **state)
{
	(void)state;
	for(al_role_t entry = 0; entry < AL_ROLES; entry++) {
		const char *row;

		prepare(AL_TYPE_REMOTE_INIT, TALKING | CALLEE_UNBOUND);
		fake.needs_permit = true;
		assert_int_equal(decide(entry), AL_REFUSE_NO_PERMIT);
		assert_int_equal(result.verdict.status, 403);
		assert_int_equal(result.refused_by, entry);
		fake.protected_user = CALLEE;
		fake.has_permit = true;
		assert_int_equal(decide(entry), AL_REFUSE_PROTECTED);

		prepare(AL_TYPE_REMOTE_INIT, 0);
		fake.protected_user = CALLER;
		fake.needs_permit = fake.has_permit = true;
		assert_int_equal(decide_with(entry, note), AL_ALLOWED);
		row = strstr(trace.s, "permit_required");
		assert_non_null(row);
		assert_null(strstr(row + 1, "permit_required"));

		prepare(AL_TYPE_LOCAL_INIT, 0);
		fake.protected_user = CALLER;
		fake.needs_permit = true;
		assert_int_equal(decide(entry), AL_ALLOWED);
	}
}

static void a_number_without_a_domain_shares_none(void **state)
{
	(void)state;
	prepare(AL_TYPE_REMOTE_INIT, NOT_LISTED);
	fake.caller.rights |= AL_RIGHT_CALL_ANY_USER;
	fake.caller.id = "tel:+15550100";
	fake.callee.id = "tel:+15550101";
	al_id_set(&request.body.list.entry[0], al_str(fake.callee.id));
	assert_int_equal(decide(AL_ROLE_ORIGINATING), AL_ALLOWED);
	fake.strict = true;
	assert_int_equal(decide(AL_ROLE_ORIGINATING), AL_REFUSE_NOT_THIS_USER);
}

static void the_trace_names_each_clause(void **state)
{
	(void)state;
	prepare(AL_TYPE_REMOTE_INIT, NO_PRIVATE_CALLS);
	decide_with(AL_ROLE_ORIGINATING, note);
	assert_str(al_buf_str(&trace),
			"+o 11.1.6.3.1.1 step 1\n+o 11.1.6.3.1.1 step 3\n"
			"+o 11.1.6.3.1.1 step 4\n+o 11.1.6.3.1.1 step 5\n"
			"+o 11.1.6.3.1.1 step 6\n!o 11.1.6.3.1.1 step 7\n"
			"-o 11.1.6.3.1.1 step 8\n-o 11.1.6.3.1.1 step 9\n"
			"-c 11.1.6.4.2\n-c 11.1.6.4.2 step 2\n-c 11.1.6.4.2 step 3\n"
			"-c 11.1.6.4.2 step 4\n-c 11.1.6.4.2 step 7\n"
			"-c 11.1.6.4.2 step 7\n"
			"-t 11.1.6.3.2.1 step 1\n-t 11.1.6.3.2.1 step 2\n"
			"-t 11.1.6.3.2.1 step 4\n-t 11.1.6.3.2.1 step 5\n"
			"-t 11.1.6.3.2.1 step 6\n");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(one_look_at_the_capacity_serves_all_roles),
			cmocka_unit_test(order_from_the_originating_function),
			cmocka_unit_test(order_from_the_controlling_function),
			cmocka_unit_test(order_from_the_terminating_function),
			cmocka_unit_test(an_allowed_call_names_its_parties),
			cmocka_unit_test(a_client_is_named_by_its_binding_alone),
			cmocka_unit_test(the_called_party_is_exactly_one),
			cmocka_unit_test(step_8_needs_a_list_and_no_right_to_call_anyone),
			cmocka_unit_test(nobody_calls_themselves),
			cmocka_unit_test(the_direction_must_suit_the_type),
			cmocka_unit_test(the_listeners_limit_spares_the_talker),
			cmocka_unit_test(
					a_480_carries_warning_127_and_hides_a_running_call),
			cmocka_unit_test(a_role_elsewhere_ends_the_checks),
			cmocka_unit_test(each_entry_asks_once_for_protection_and_permit),
			cmocka_unit_test(a_number_without_a_domain_shares_none),
			cmocka_unit_test(the_trace_names_each_clause),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
