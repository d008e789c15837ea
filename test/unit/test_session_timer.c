/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "sample_message.h"

#include "fsm/session_timer.h"

#define PREFERRED 1800
#define LEAST 90
#define KNOWS "Supported: 100rel, timer\r\n"
#define EXPIRES(value) "Session-Expires: " value "\r\n"
#define AGREED(value) EXPIRES(value) "Require: timer\r\n"

/* The headers of our 2xx, or "422". */
static al_str_t answer(const char *headers)
{
	static char space[128];
	const al_message_t *request = sample_message(headers);
	al_buf_t out = al_buf(space, sizeof(space));
	al_session_timer_t timer;
	al_err_t err;

	assert_ok(al_session_timer_check(request, &err), err);
	if(!al_session_timer_accept(request, PREFERRED, LEAST, &timer))
		return AL_STR("422");
	al_session_timer_write_answer(request, &timer, &out);
	return al_buf_str(&out);
}

/* RFC 4028 9, table 2. */
static void the_refresher_follows_the_request(void **state)
{
	(void)state;
	assert_str(answer(""), EXPIRES("1800;refresher=uas"));
	assert_str(answer(EXPIRES("600")), EXPIRES("600;refresher=uas"));
	assert_str(
			answer(EXPIRES("600;refresher=uac")), EXPIRES("600;refresher=uas"));
	assert_str(answer(KNOWS), AGREED("1800;refresher=uac"));
	assert_str(answer(KNOWS EXPIRES("600;refresher=uac")),
			AGREED("600;refresher=uac"));
	assert_str(answer(KNOWS EXPIRES("600 ; Refresher = UAS")),
			AGREED("600;refresher=uas"));
	assert_str(answer("Require: timer\r\n"), AGREED("1800;refresher=uac"));
	assert_str(answer("k: timer\r\nx: 600\r\n"), AGREED("600;refresher=uac"));
}

static void an_interval_shrinks_no_further_than_min_se(void **state)
{
	(void)state;
	assert_str(answer(KNOWS EXPIRES("7200")), AGREED("1800;refresher=uac"));
	assert_str(
			answer(KNOWS EXPIRES("4294967297")), AGREED("1800;refresher=uac"));
	assert_str(answer(KNOWS EXPIRES("7200") "Min-SE: 3600\r\n"),
			AGREED("3600;refresher=uac"));
	assert_str(
			answer(KNOWS "Min-SE: 3600;a=b\r\n"), AGREED("3600;refresher=uac"));
}

static void a_short_interval_gets_422_if_the_uac_understands(void **state)
{
	(void)state;
	assert_str(answer(KNOWS EXPIRES("90")), AGREED("90;refresher=uac"));
	assert_str(answer(KNOWS EXPIRES("89")), "422");
	assert_str(answer(KNOWS EXPIRES("1")), "422");
	assert_str(answer(EXPIRES("89")), EXPIRES("90;refresher=uas"));
}

static void intervals_are_numbers(void **state)
{
	al_err_t err;

	(void)state;
	assert_refused(al_session_timer_check(sample_message(EXPIRES("-1")), &err),
			err, "Session-Expires");
	assert_refused(al_session_timer_check(
						   sample_message(EXPIRES(";refresher=uac")), &err),
			err, "Session-Expires");
	assert_refused(
			al_session_timer_check(sample_message("Min-SE: 9x\r\n"), &err), err,
			"Min-SE");
	assert_int_equal(al_session_timer_least(sample_message("")), 0);
	assert_int_equal(
			al_session_timer_least(sample_message("Min-SE: 4294967296\r\n")),
			UINT32_MAX);
}

static al_session_timer_t agreed(const char *headers)
{
	return al_session_timer_agreed(sample_message(headers), LEAST);
}

/* RFC 4028 7.2 */
static void a_2xx_sets_the_uacs_timer(void **state)
{
	(void)state;
	assert_int_equal(agreed("").interval, 0);
	assert_int_equal(agreed(AGREED("600;refresher=uas")).interval, 600);
	assert_int_equal(agreed(AGREED("1;refresher=uac")).interval, LEAST);
	assert_false(agreed(AGREED("600;refresher=uas")).we_refresh);
	assert_true(agreed(AGREED("600;refresher=uac")).we_refresh);
	assert_true(agreed(EXPIRES("600")).we_refresh);
}

static int64_t lifetime(uint32_t interval, bool we_refresh)
{
	al_session_timer_t timer = {.interval = interval, .we_refresh = we_refresh};

	return al_session_timer_lifetime(&timer);
}

/* RFC 4028 10: early by 32 s or a third of the interval, whichever is less. */
static void the_other_side_gives_up_early(void **state)
{
	(void)state;
	assert_int_equal(lifetime(90, false), 60000);
	assert_int_equal(lifetime(96, false), 64000);
	assert_int_equal(lifetime(1800, false), 1768000);
	assert_int_equal(lifetime(1800, true), 1800000);
	assert_int_equal(lifetime(UINT32_MAX, true), 4294967295000LL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(the_refresher_follows_the_request),
			cmocka_unit_test(an_interval_shrinks_no_further_than_min_se),
			cmocka_unit_test(a_short_interval_gets_422_if_the_uac_understands),
			cmocka_unit_test(intervals_are_numbers),
			cmocka_unit_test(a_2xx_sets_the_uacs_timer),
			cmocka_unit_test(the_other_side_gives_up_early),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
