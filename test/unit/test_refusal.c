/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "policy/refusal.h"

/* The numbered texts are those of TS 24.379 4.4. NULL means no Warning. */
static const struct
{
	al_refusal_t refusal;
	int status;
	int warning;
	const char *detail;
	const char *shown;
} expected[] = {
		{AL_REFUSE_MALFORMED, 400, 0, "cause", "cause"},
		{AL_REFUSE_TOO_LARGE, 413, 0, "cause", "cause"},
		{AL_REFUSE_NO_HOPS, 483, 0, NULL, NULL},
		{AL_REFUSE_EXTENSION, 420, 0, NULL, NULL},
		{AL_REFUSE_INTERVAL, 422, 0, NULL, NULL},
		{AL_REFUSE_MERGED, 482, 0, NULL, NULL},
		{AL_REFUSE_NO_DIALOG, 481, 0, "cause", "cause"},
		{AL_REFUSE_CAPACITY, 500, 0, "cause", "cause"},
		{AL_REFUSE_INTERNAL, 500, 0, "cause", "cause"},
		{AL_REFUSE_UNKNOWN_PSI, 404, 0, NULL,
				"the Request-URI is not allocated for ambient listening"},
		{AL_REFUSE_NOT_ALLOWED, 403, 100, "cause",
				"100 function not allowed due to cause"},
		{AL_REFUSE_NO_ISFOCUS, 403, 104, NULL, "104 isfocus not assigned"},
		{AL_REFUSE_NO_PRIVATE_CALLS, 403, 107, NULL,
				"107 user not authorised to make private calls"},
		{AL_REFUSE_NOT_CALLABLE, 403, 127, NULL,
				"127 user not authorised to be called in private call"},
		{AL_REFUSE_UNKNOWN_USER, 404, 141, NULL,
				"141 user unknown to the participating function"},
		{AL_REFUSE_NO_CONTROLLING, 404, 142, NULL,
				"142 unable to determine the controlling function"},
		{AL_REFUSE_NOT_THIS_USER, 403, 144, NULL,
				"144 user not authorised to call this particular user"},
		{AL_REFUSE_NO_CALLED_PARTY, 403, 145, NULL,
				"145 unable to determine called party"},
		{AL_REFUSE_NO_AMBIENT, 403, 154, NULL,
				"154 The MCPTT user is not authorised to make an ambient "
				"listening call"},
		{AL_REFUSE_MEDIA, 488, 0, "cause", "cause"},
		{AL_REFUSE_CALLEE_UNBOUND, 404, 0, NULL, NULL},
		{AL_REFUSE_CALLEE_TALKING, 480, 0, NULL, NULL},
		{AL_REFUSE_UNREACHABLE, 480, 0, "cause", NULL},
		{AL_REFUSE_BAD_TOKEN, 403, 101, NULL,
				"101 service authorisation failed"},
		{AL_REFUSE_INTEGRITY, 403, 139, NULL,
				"139 integrity protection check failed"},
		{AL_REFUSE_UNDECRYPTABLE, 403, 140, NULL,
				"140 unable to decrypt XML content"},
		{AL_REFUSE_NO_SESSION, 404, 0, NULL, "no such pre-established session"},
		{AL_REFUSE_SESSION_BUSY, 486, 0, NULL,
				"the pre-established session carries a call"},
		{AL_REFUSE_PROTECTED, 403, 100, NULL,
				"100 function not allowed due to the protection of this user"},
		{AL_REFUSE_NO_PERMIT, 403, 100, NULL,
				"100 function not allowed due to a missing permit"},
		{AL_REFUSE_NOT_A_LISTENER, 403, 100, NULL,
				"100 function not allowed due to a callee who may not listen"},
};

static al_verdict_t verdict;

static al_str_t warning(void)
{
	static char space[1024];
	al_buf_t out = al_buf(space, sizeof(space));

	al_verdict_warning(&verdict, "host.test", &out);
	assert_false(out.full);
	return al_buf_str(&out);
}

static void every_refusal_has_its_status_and_warning(void **state)
{
	(void)state;
	assert_int_equal(AL_COUNT(expected), AL_REFUSALS - 1);
	for(int i = 0; i < AL_COUNT(expected); i++) {
		AL_BUF(header, 512);

		if(expected[i].shown)
			al_buf_printf(&header, "Warning: 399 host.test \"%s\"\r\n",
					expected[i].shown);
		assert_false(
				al_refuse(&verdict, expected[i].refusal, expected[i].detail));
		assert_str(warning(), header.s);
		assert_int_equal(verdict.refusal, expected[i].refusal);
		assert_int_equal(verdict.status, expected[i].status);
		assert_int_equal(verdict.warning, expected[i].warning);
		assert_string_not_equal(al_status_phrase(verdict.status), "Failed");
	}
}

static void a_detail_stays_text(void **state)
{
	(void)state;
	al_refuse(&verdict, AL_REFUSE_MALFORMED, "a\"\\\r\nVia: \x7f\xc3");
	assert_string_equal(verdict.text, "a\"\\??Via: ??");
	assert_str(warning(), "Warning: 399 host.test \"a\\\"\\\\??Via: ??\"\r\n");
}

static void a_long_detail_is_cut(void **state)
{
	char detail[2 * sizeof(verdict.text)] = "";

	(void)state;
	memset(detail, '"', sizeof(detail) - 1);
	al_refuse(&verdict, AL_REFUSE_NOT_ALLOWED, detail);
	assert_int_equal(strlen(verdict.text), sizeof(verdict.text) - 1);
	assert_contains(warning(), "\"100 function not allowed due to \\\"");
	assert_contains(warning(), "\\\"\"\r\n");
}

static void statuses_have_phrases(void **state)
{
	(void)state;
	assert_string_equal(al_status_phrase(403), "Forbidden");
	assert_string_equal(al_status_phrase(404), "Not Found");
	assert_string_equal(al_status_phrase(480), "Temporarily Unavailable");
	assert_string_equal(al_status_phrase(488), "Not Acceptable Here");
	assert_string_equal(al_status_phrase(500), "Server Internal Error");
	assert_string_equal(al_status_phrase(199), "Progress");
	assert_string_equal(al_status_phrase(699), "Failed");
}

static void a_hint_is_a_second_warning_of_one_refusal(void **state)
{
	(void)state;
	al_refuse(&verdict, AL_REFUSE_NO_CALLED_PARTY, NULL);
	verdict.hint = "no \"cid\"";
	assert_str(warning(), "Warning: 399 host.test \"145 unable to determine "
						  "called party\"\r\n"
						  "Warning: 399 host.test \"no \\\"cid\\\"\"\r\n");
	al_refuse(&verdict, AL_REFUSE_CALLEE_TALKING, NULL);
	assert_str(warning(), "");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(every_refusal_has_its_status_and_warning),
			cmocka_unit_test(a_detail_stays_text),
			cmocka_unit_test(a_long_detail_is_cut),
			cmocka_unit_test(statuses_have_phrases),
			cmocka_unit_test(a_hint_is_a_second_warning_of_one_refusal),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
