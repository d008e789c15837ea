/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/once.h"

#define OK "SIP/2.0 200 OK\r\n"
#define VIA "Via: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK-once-42"

static void a_branch_reads_back(void **state)
{
	AL_BUF(branch, 64);

	(void)state;
	al_once_write_branch(&branch, UINT64_MAX - 1);
	assert_true(al_once_nonce(al_buf_str(&branch)) == UINT64_MAX - 1);
	assert_int_equal(al_once_nonce(AL_STR("z9hG4bK42")), 0);
	assert_int_equal(al_once_nonce(AL_STR("z9hG4bK-once-42x")), 0);
}

static void a_200_gives_its_first_branch(void **state)
{
	static const char *const answers[] = {OK VIA "\r\n\r\n",
			OK "To: <sip:a@b>\r\n" VIA ";received=127.0.0.2\r\n\r\n",
			OK "v : SIP/2.0/UDP [::1]:5060;BRANCH=z9hG4bK-once-42\n\n"};

	(void)state;
	for(int i = 0; i < AL_COUNT(answers); i++)
		assert_int_equal(al_once_nonce_in_ok(al_str(answers[i])), 42);
}

static void anything_else_is_left_to_the_parser(void **state)
{
	static const char *const others[] = {"", OK, "SIP/2.0 481 Gone\r\n" VIA,
			"SIP/2.0 2000 OK\r\n" VIA, "OPTIONS sip:a@b SIP/2.0\r\n" VIA,
			OK "Via: SIP/2.0/UDP a;branch=z9hG4bK1\r\n" VIA,
			OK "Via: SIP/2.0/UDP a, SIP/2.0/UDP b;branch=z9hG4bK-once-42",
			OK "\r\n" VIA, OK "X-" VIA};

	(void)state;
	for(int i = 0; i < AL_COUNT(others); i++)
		assert_int_equal(al_once_nonce_in_ok(al_str(others[i])), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(a_branch_reads_back),
			cmocka_unit_test(a_200_gives_its_first_branch),
			cmocka_unit_test(anything_else_is_left_to_the_parser),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
