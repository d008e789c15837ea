/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The checks on a new pre-established session, and on a call by REFER. */

#include "fake_facts.h"

#define OTHER "sip:other@mcptt.test"

/* In the order in which they decide. */
enum
{
	BUSY = 1 << 0,
	CALLER_UNBOUND = 1 << 1,
	NO_SESSION = 1 << 2,
	FOREIGN_SESSION = 1 << 3,
	SESSION_IN_USE = 1 << 4,
	NO_ENTRY = 1 << 5,
	NO_TYPE_RIGHT = 1 << 6,
	NO_CONTROLLING = 1 << 7,
	NO_PRIVATE_CALLS = 1 << 8,
	NOT_LISTED = 1 << 9,
	OTHER_CODEC = 1 << 10,
	TALKING = 1 << 11,
	NOT_CALLABLE = 1 << 12,
	FLAW_SETS = 1 << 13
};

static al_request_t request;
static al_identities_t identities;
static al_case_t c;

static void offer(const char *sdp)
{
	al_err_t err;

	request.body.sdp_text = al_str(sdp);
	assert_ok(al_sdp_read(al_str(sdp), &request.body.sdp, &err), err);
}

static void spoil_server(al_type_t type, unsigned flaws)
{
	fake_reset();
	if(flaws & BUSY)
		fake.shortage = "no room";
	if(flaws & CALLER_UNBOUND)
		fake.caller.impu = NULL;
	if(flaws & NO_TYPE_RIGHT)
		fake.caller.rights ^= type == AL_TYPE_LOCAL_INIT ? AL_RIGHT_LOCAL_INIT
														 : AL_RIGHT_REMOTE_INIT;
	if(flaws & NO_CONTROLLING)
		fake.place[AL_ROLE_CONTROLLING] = AL_PLACE_UNKNOWN;
	if(flaws & NO_PRIVATE_CALLS)
		fake.caller.rights ^= AL_RIGHT_PRIVATE_CALL;
	if(flaws & NOT_LISTED)
		fake.caller.listed = OTHER;
	if(flaws & NOT_CALLABLE)
		fake.callee.rights = 0;
	fake.callee.talking = (flaws & TALKING) != 0;
}

/* A REFER that is sound but for these flaws. */
static void prepare(al_type_t type, unsigned flaws)
{
	spoil_server(type, flaws);
	al_body_clear(&request.body);
	request.body.info.type = type;
	request.body.list.count = flaws & NO_ENTRY ? 0 : 1;
	al_id_set(&request.body.list.entry[0], AL_STR(CALLEE));
	if(flaws & OTHER_CODEC)
		offer(SDP_AT("127.0.0.1", "AMR/8000", "sendrecv"));
	identities.count = 1;
	al_id_set(&identities.item[0], AL_STR(CALLER_IMPU));
	c = (al_case_t){.facts = &fake_facts,
			.request = &request,
			.identities = &identities,
			.entry = AL_ROLE_ORIGINATING,
			.purpose = AL_CALL_BY_REFER,
			.session = {.id = flaws & NO_SESSION ? 0 : 1,
					.is_free = !(flaws & SESSION_IN_USE),
					.payload_type = 96}};
	al_id_set(&c.session.impu,
			al_str(flaws & FOREIGN_SESSION ? CALLEE_IMPU : CALLER_IMPU));
	al_id_set(&c.session.user, AL_STR(CALLER));
}

/* Status, warning number and the initial of the role that refused. */
static al_str_t decide(void)
{
	static char space[32];
	al_buf_t out = al_buf(space, sizeof(space));

	if(al_case_decide(&c))
		return AL_STR("allowed");
	al_buf_printf(&out, "%d/%d %c", c.verdict.status, c.verdict.warning,
			al_role_name(c.refused_by)[0]);
	return al_buf_str(&out);
}

static void the_earliest_flaw_of_a_refer_decides(void **state)
{
	static const char *const outcomes[] = {"500/0 o", "404/141 o", "404/0 o",
			"403/100 o", "486/0 o", "403/145 o", "403/154 o", "404/142 o",
			"403/107 o", "403/144 o", "488/0 o", "480/0 c", "480/127 t",
			"allowed"};

	(void)state;
	for(unsigned flaws = 0; flaws < FLAW_SETS; flaws++) {
		const char *expected = outcomes[__builtin_ctz(flaws | FLAW_SETS)];

		prepare(AL_TYPE_REMOTE_INIT, flaws);
		assert_str(decide(), expected);
		/* A local-init call releases the one in which its callee talks. */
		expected = outcomes[__builtin_ctz((flaws & ~TALKING) | FLAW_SETS)];
		prepare(AL_TYPE_LOCAL_INIT, flaws);
		assert_str(decide(), expected);
	}
}

static void an_unknown_dialog_gives_481(void **state)
{
	(void)state;
	prepare(AL_TYPE_REMOTE_INIT, NO_SESSION);
	c.session.named_by_dialog = true;
	assert_str(decide(), "481/0 o");
	prepare(AL_TYPE_REMOTE_INIT, 0);
	c.session.replaced = true;
	assert_str(decide(), "404/0 o");
}

static void a_session_needs_both_its_impu_and_its_user(void **state)
{
	(void)state;
	prepare(AL_TYPE_REMOTE_INIT, 0);
	al_id_set(&c.session.user, AL_STR(OTHER));
	assert_str(decide(), "403/100 o");
	prepare(AL_TYPE_REMOTE_INIT, 0);
	identities.count = 2;
	identities.item[1] = identities.item[0];
	al_id_set(&identities.item[0], AL_STR("tel:+15550100"));
	assert_str(decide(), "allowed");
	assert_string_equal(c.caller.s, CALLER);
	assert_string_equal(c.next_hop.s, CALLEE_IMPU);
}

static void warning_145_comes_with_its_cause(void **state)
{
	(void)state;
	prepare(AL_TYPE_REMOTE_INIT, NO_ENTRY);
	al_fail(&request.refer.no_party, "a dangling cid");
	assert_str(decide(), "403/145 o");
	assert_string_equal(c.verdict.hint, "a dangling cid");
}

static void the_sdp_of_a_refer_must_fit_session_and_type(void **state)
{
	static const char *const rows[][3] = {
			{SDP("sendrecv"), "allowed", "allowed"},
			{SDP("inactive"), "allowed", "allowed"},
			{SDP_AT("0.0.0.0", "AMR-WB/16000", "sendrecv"), "allowed",
					"allowed"},
			{SDP("recvonly"), "allowed", "488/0 o"},
			{SDP("sendonly"), "488/0 o", "allowed"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		for(int local = 0; local <= 1; local++) {
			prepare(local ? AL_TYPE_LOCAL_INIT : AL_TYPE_REMOTE_INIT, 0);
			offer(rows[i][0]);
			assert_str(decide(), rows[i][1 + local]);
		}
	}
	prepare(AL_TYPE_REMOTE_INIT, 0);
	offer(SDP("sendrecv"));
	c.session.payload_type = 97;
	assert_str(decide(), "488/0 o");
}

static void a_new_session_needs_a_binding_a_relay_and_speech(void **state)
{
	static const struct
	{
		const char *sdp;
		const char *text;
		unsigned flaws;
		bool media_direct;
	} rows[] = {
			{NULL, "100 function not allowed due to a user who is unknown",
					CALLER_UNBOUND, true},
			{NULL,
					"100 function not allowed due to pre-established session "
					"not supported",
					0, true},
			{NULL, "no SDP", 0, false},
			{NULL, "no AMR-WB", OTHER_CODEC, false},
			{SDP_AT("0.0.0.0", "AMR-WB/16000", "sendrecv"), "unicast", 0,
					false},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		prepare(AL_TYPE_NONE, rows[i].flaws | NO_ENTRY);
		c.purpose = AL_NEW_SESSION;
		fake.media_direct = rows[i].media_direct;
		if(rows[i].sdp)
			offer(rows[i].sdp);
		assert_str(decide(), rows[i].media_direct ? "403/100 o" : "488/0 o");
		assert_contains(al_str(c.verdict.text), rows[i].text);
	}
}

static void a_new_session_needs_no_right_and_goes_nowhere(void **state)
{
	static const char *const offers[] = {
			SDP("sendrecv"), SDP("sendonly"), SDP("recvonly"), SDP("inactive")};

	(void)state;
	for(int i = 0; i < AL_COUNT(offers); i++) {
		prepare(AL_TYPE_NONE, NO_ENTRY | NO_SESSION | NO_CONTROLLING);
		c.purpose = AL_NEW_SESSION;
		fake.caller.rights = 0;
		offer(offers[i]);
		assert_str(decide(), "allowed");
		assert_string_equal(c.caller_impu.s, CALLER_IMPU);
		assert_int_equal(c.exit, AL_ROLE_ORIGINATING);
		assert_int_equal(c.next_hop.len, 0);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(the_earliest_flaw_of_a_refer_decides),
			cmocka_unit_test(an_unknown_dialog_gives_481),
			cmocka_unit_test(a_session_needs_both_its_impu_and_its_user),
			cmocka_unit_test(warning_145_comes_with_its_cause),
			cmocka_unit_test(the_sdp_of_a_refer_must_fit_session_and_type),
			cmocka_unit_test(a_new_session_needs_a_binding_a_relay_and_speech),
			cmocka_unit_test(a_new_session_needs_no_right_and_goes_nowhere),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
