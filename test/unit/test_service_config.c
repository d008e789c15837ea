/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "document/service_config.h"
#include "unit.h"

#define DAY INT64_C(86400000)
#define DOCUMENT(inside)                                          \
	"<service-configuration-info "                                \
	"xmlns='urn:3gpp:ns:mcpttServiceConfig:1.0'>\n"               \
	"<service-configuration-params domain='mcptt.test'>\n" inside \
	"</service-configuration-params></service-configuration-info>"
#define TAG(name, inside) "<" name ">" inside "</" name ">"
#define TIMERS(inside) TAG("on-network", TAG("fc-timers-counters", inside))
#define DURATION(value) \
	TAG("private-call", TAG("max-duration-with-floor-control", value))

static const char whole[] = DOCUMENT("<off-network>" DURATION(
		"PT9S") "</off-network>"
				"<on-network>" DURATION(
						"\n PT2M\n") "</on-network>"
									 "<on-network><fc-timers-counters>"
									 "<T20-floor-granted>PT0.05S</"
									 "T20-floor-granted>"
									 "<C20-floor-granted>+04</"
									 "C20-floor-granted>"
									 "<T55-connect>PT1M</"
									 "T55-connect><C55-connect>100</"
									 "C55-connect>"
									 "<T56-disconnect>PT1.5S</T56-disconnect>"
									 "<C56-disconnect>1</C56-disconnect>"
									 "<anyExt><C56-disconnect>7</"
									 "C56-disconnect></anyExt>"
									 "<C55-connect "
									 "xmlns='urn:other'>8</C55-connect>"
									 "</fc-timers-counters></on-network>");

static al_service_config_t read_config(const char *xml)
{
	al_service_config_t config;
	al_err_t err;

	assert_ok(al_service_config_read(al_str(xml), &config, &err), err);
	return config;
}

static void every_form_of_a_duration(void **state)
{
	static const struct
	{
		const char *text;
		int64_t value;
	} cases[] = {{"PT300S", 300000}, {"PT5M", 300000}, {"P1M", 30 * DAY},
			{"P1Y2M3DT4H5M6.789S", 428 * DAY + 14706789}, {"P0Y0M0DT1S", 1000},
			{"PT36H", 129600000}, {"PT0.5S", 500}, {"PT.25S", 250},
			{"PT1.S", 1000}, {"PT1.23456S", 1234}, {"-PT2S", -2000},
			{"PT0000000000000000000000001S", 1000}, {"P0D", 0},
			{"P99999999999999999999999Y", 100000000 * DAY}};
	int64_t value;

	(void)state;
	for(int i = 0; i < AL_COUNT(cases); i++) {
		assert_true(al_duration_read(al_str(cases[i].text), &value));
		assert_int_equal(value, cases[i].value);
	}
}

static void what_is_no_duration(void **state)
{
	static const char *const texts[] = {"", "P", "PT", "P1DT", "300", "T1S",
			"P1S", "PT1D", "PT1S1M", "PT1M1M", "PT1.5M", "PT.S", "PT1,5S",
			"PT-1S", "+PT1S", "pt1s", "P1W", "PT1", "PT1 S", "PT1Sx"};
	int64_t value;

	(void)state;
	for(int i = 0; i < AL_COUNT(texts); i++)
		if(al_duration_read(al_str(texts[i]), &value))
			fail_msg("\"%s\" was taken", texts[i]);
}

static void each_value_comes_from_its_own_place(void **state)
{
	static const int wanted[] = {120000, 50, 4, 60000, 100, 1500, 1};
	al_service_config_t config = read_config(whole);

	(void)state;
	assert_memory_equal(config.value, wanted, sizeof(wanted));
	config = read_config(DOCUMENT(""));
	for(int i = 0; i < AL_SERVICE_ITEMS; i++) {
		assert_int_equal(config.value[i], 0);
		assert_string_equal(config.ignored[i].text, "");
	}
}

static void a_bad_value_is_named_and_the_rest_is_kept(void **state)
{
	static const char *const causes[] = {"\"PT0.9S\" is not between 1000",
			"\"-PT1S\" is not between 50", "\"101\" is not between 1 and 100",
			"\"2\" is not an xs:duration", "\"PT3S\" is not a count",
			"two different values"};
	al_service_config_t config = read_config(DOCUMENT("<on-network>" DURATION(
			"PT0.9S") "</on-network>"
					  "<on-network><fc-timers-counters>"
					  "<T20-floor-granted>-PT1S</T20-floor-granted>"
					  "<C20-floor-granted>101</C20-floor-granted>"
					  "<T55-connect>2</T55-connect><C55-connect>PT3S</"
					  "C55-connect>"
					  "<T56-disconnect>PT1S</T56-disconnect>"
					  "<C56-disconnect>2</C56-disconnect>"
					  "</fc-timers-counters></on-network>"
					  "<on-network><fc-timers-counters>"
					  "<T56-disconnect>PT2S</T56-disconnect>"
					  "<C56-disconnect>2</C56-disconnect>"
					  "</fc-timers-counters></on-network>"
					  "<on-network><fc-timers-counters>"
					  "<T56-disconnect>PT2S</T56-disconnect>"
					  "</fc-timers-counters></on-network>"));

	(void)state;
	for(int i = 0; i < AL_COUNT(causes); i++) {
		assert_int_equal(config.value[i], 0);
		assert_contains(al_str(config.ignored[i].text), causes[i]);
	}
	assert_contains(al_str(config.ignored[AL_SERVICE_T55].text), "T55-connect");
	assert_int_equal(config.ignored[AL_SERVICE_T55].line, 3);
	assert_int_equal(config.value[AL_SERVICE_C56], 2);
}

static void another_document_is_refused(void **state)
{
	al_service_config_t config;
	al_err_t err;

	(void)state;
	assert_refused(al_service_config_read(AL_STR("<html/>"), &config, &err),
			err, "service configuration");
}

static void check_in_range(al_str_t xml)
{
	al_service_config_t config;
	al_err_t err;

	if(al_service_config_read(xml, &config, &err) == 0)
		for(int i = 0; i < AL_SERVICE_ITEMS; i++)
			assert_in_range(config.value[i], 0,
					config.ignored[i].text[0] ? 0 : 7 * DAY);
}

static void no_mutation_gives_a_wild_value(void **state)
{
	(void)state;
	unit_mutate(al_str(whole), 2000, check_in_range);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(every_form_of_a_duration),
			cmocka_unit_test(what_is_no_duration),
			cmocka_unit_test(each_value_comes_from_its_own_place),
			cmocka_unit_test(a_bad_value_is_named_and_the_rest_is_kept),
			cmocka_unit_test(another_document_is_refused),
			cmocka_unit_test(no_mutation_gives_a_wild_value),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
