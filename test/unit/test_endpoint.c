/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "util/endpoint.h"

static al_endpoint_t endpoint_at(const char *address, uint16_t port)
{
	al_endpoint_t endpoint;

	assert_true(al_endpoint_read(al_str(address), &endpoint));
	endpoint.port = port;
	return endpoint;
}

static void each_address_has_one_spelling(void **state)
{
	static const char *const rows[][2] = {
			{"192.0.2.1", "192.0.2.1:5060"},
			{"2001:DB8:0:0:0:0:0:0001", "[2001:db8::1]:5060"},
			{"[2001:db8::1]", "[2001:db8::1]:5060"},
			{"2001:db8:0:0:1:0:0:1", "[2001:db8::1:0:0:1]:5060"},
			{"::", "[::]:5060"},
			{"::ffff:192.0.2.1", "192.0.2.1:5060"},
			{"[0000:0000:0000:0000:0000:ffff:192.168.100.200]",
					"192.168.100.200:5060"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		al_endpoint_t endpoint = endpoint_at(rows[i][0], 5060);
		AL_BUF(out, 64);

		al_endpoint_write(&out, &endpoint);
		assert_str(al_buf_str(&out), rows[i][1]);
	}
}

static void refuses_what_is_not_a_literal(void **state)
{
	static const char *const rows[] = {"", "host.test", "127.1", "010.0.0.1",
			"0x7f.0.0.1", "256.0.0.1", "192.0.2.1:5060", "[192.0.2.1]",
			" 192.0.2.1", "[::1", "::1]", "[]", ":", "1::2::3", "fe80::1%lo",
			"0000:0000:0000:0000:0000:0000:0000:0000:0000:0000:0001"};
	al_endpoint_t endpoint;

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		assert_false(al_endpoint_read(al_str(rows[i]), &endpoint));
		assert_int_equal(endpoint.family, 0);
	}
	assert_false(al_endpoint_read(AL_STR("192.0.2.1\0x"), &endpoint));
}

static void compares_family_address_and_port(void **state)
{
	al_endpoint_t plain = endpoint_at("192.0.2.1", 1);
	al_endpoint_t mapped = endpoint_at("::ffff:c000:201", 1);
	al_endpoint_t other_port = endpoint_at("192.0.2.1", 2);
	al_endpoint_t same_bytes = endpoint_at("c000:201::", 1);

	(void)state;
	assert_true(al_endpoint_eq(&plain, &mapped));
	assert_memory_equal(&plain, &mapped, sizeof(plain));
	assert_false(al_endpoint_eq(&plain, &other_port));
	assert_true(al_endpoint_same_ip(&plain, &other_port));
	assert_false(al_endpoint_same_ip(&plain, &same_bytes));
}

static void classifies_addresses(void **state)
{
	static const struct
	{
		const char *address;
		bool usable;
		bool behind_nat;
	} rows[] = {
			{"127.0.0.1", true, false},
			{"::1", true, false},
			{"0.0.0.0", false, false},
			{"::", false, false},
			{"223.255.255.255", true, false},
			{"224.0.0.1", false, false},
			{"239.255.255.255", false, false},
			{"::ffff:224.0.0.1", false, false},
			{"255.255.255.255", false, false},
			{"ff02::1", false, false},
			{"10.255.0.1", true, true},
			{"172.15.255.255", true, false},
			{"172.16.0.0", true, true},
			{"172.31.255.255", true, true},
			{"172.32.0.0", true, false},
			{"192.168.0.1", true, true},
			{"192.0.0.4", true, true},
			{"192.0.0.8", true, false},
			{"100.63.255.255", true, false},
			{"100.127.255.255", true, true},
			{"100.128.0.0", true, false},
			{"fc00::1", true, true},
			{"fdff::1", true, true},
			{"fe00::1", true, false},
			{"a00::1", true, false},
	};
	al_endpoint_t no_port = endpoint_at("192.0.2.1", 0);
	al_endpoint_t no_address = {.port = 4000};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		al_endpoint_t endpoint = endpoint_at(rows[i].address, 4000);

		if(al_endpoint_usable(&endpoint) != rows[i].usable
				|| al_endpoint_private(&endpoint) != rows[i].behind_nat)
			fail_msg("%s is in the wrong class", rows[i].address);
	}
	assert_false(al_endpoint_usable(&no_port));
	assert_false(al_endpoint_usable(&no_address));
}

static void networks_match_by_prefix(void **state)
{
	static const char *const rows[][3] = {
			/* network, inside, outside */
			{"192.0.2.1", "192.0.2.1", "192.0.2.0"},
			{"192.0.2.77/25", "192.0.2.127", "192.0.2.128"},
			{"192.0.2.0/31", "192.0.2.1", "192.0.2.2"},
			{"0.0.0.0/0", "203.0.113.9", "::1"},
			{"::/0", "2001:db8::1", "192.0.2.1"},
			{"[::1]/128", "::1", "::3"},
			{"2001:db8::/33", "2001:db8:7fff::", "2001:db8:8000::"},
			{"::ffff:192.0.2.0/120", "192.0.2.200", "192.0.3.0"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		al_endpoint_t inside = endpoint_at(rows[i][1], 5060);
		al_endpoint_t outside = endpoint_at(rows[i][2], 5060);
		al_network_t network;

		assert_true(al_network_read(al_str(rows[i][0]), &network));
		assert_true(al_network_has(&network, &inside));
		assert_false(al_network_has(&network, &outside));
	}
}

static void a_bad_network_holds_nobody(void **state)
{
	static const char *const rows[] = {"", "/8", "192.0.2.0/", "192.0.2.0/33",
			"192.0.2.0/-1", "192.0.2.0/8/8", "192.0.2.0/4294967304", "::/129",
			"::ffff:192.0.2.0/95", "host.test/8"};
	al_endpoint_t someone = endpoint_at("192.0.2.0", 1);
	al_endpoint_t nobody = {0};

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		al_network_t network;

		assert_false(al_network_read(al_str(rows[i]), &network));
		assert_false(al_network_has(&network, &someone));
		assert_false(al_network_has(&network, &nobody));
	}
}

static void check_round_trip(al_str_t text)
{
	AL_BUF(out, 64);
	al_network_t network;
	al_endpoint_t again;

	if(!al_network_read(text, &network))
		return;
	assert_true(al_network_has(&network, &network.base));
	al_endpoint_write_ip(&out, &network.base);
	assert_true(al_endpoint_read(al_buf_str(&out), &again));
	assert_true(al_endpoint_eq(&again, &network.base));
}

static void mutated_addresses_round_trip(void **state)
{
	(void)state;
	unit_mutate(AL_STR("192.0.2.10/24"), 5000, check_round_trip);
	unit_mutate(AL_STR("[2001:db8::10.0.0.1]/120"), 5000, check_round_trip);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(each_address_has_one_spelling),
			cmocka_unit_test(refuses_what_is_not_a_literal),
			cmocka_unit_test(compares_family_address_and_port),
			cmocka_unit_test(classifies_addresses),
			cmocka_unit_test(networks_match_by_prefix),
			cmocka_unit_test(a_bad_network_holds_nobody),
			cmocka_unit_test(mutated_addresses_round_trip),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
