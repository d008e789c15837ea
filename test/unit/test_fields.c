/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "wire/fields.h"

#define STORED \
	"count=7&name=a%26b=%27%5C%25%0A%C3&near=192.0.2.1:5060&far=[::1]:9"

typedef struct sample
{
	int64_t count;
	al_str_t name;
	al_endpoint_t near;
	al_endpoint_t far;
} sample_t;

static char read_space[4096];

static void sample_fields(sample_t *sample, al_fields_t *fields)
{
	AL_FIELD(fields, "count", sample->count);
	sample->name = al_field_text(fields, "name", sample->name);
	al_field_endpoint(fields, "near", &sample->near);
	al_field_endpoint(fields, "far", &sample->far);
}

static bool read_sample(al_str_t text, sample_t *sample)
{
	al_buf_t space = al_buf(read_space, sizeof(read_space));
	al_fields_t fields = {.text = text, .space = &space};

	sample_fields(sample, &fields);
	return !fields.failed;
}

static void the_stored_form_is_fixed(void **state)
{
	sample_t sample = {0};
	AL_BUF(out, 256);

	(void)state;
	assert_true(read_sample(AL_STR(STORED), &sample));
	assert_int_equal(sample.count, 7);
	assert_str(sample.name, "a&b='\\%\n\xC3");
	assert_int_equal(sample.near.port, 5060);
	assert_int_equal(sample.far.family, 6);
	sample_fields(&sample, &(al_fields_t){.out = &out});
	assert_str(al_buf_str(&out), STORED);
}

static void every_byte_comes_back_and_is_safe_in_sql(void **state)
{
	char bytes[255];
	sample_t sample = {.name = {bytes, sizeof(bytes)}};
	sample_t back = {0};
	AL_BUF(out, 1024);

	(void)state;
	for(int i = 0; i < AL_COUNT(bytes); i++)
		bytes[i] = (char)(i + 1);
	sample_fields(&sample, &(al_fields_t){.out = &out});
	for(int i = 0; i < out.len; i++)
		assert_in_range(out.s[i], ' ', '~');
	assert_null(strpbrk(out.s, "'\\"));
	assert_true(read_sample(al_buf_str(&out), &back));
	assert_true(al_str_eq(back.name, sample.name));
	assert_int_equal(back.near.family, 0);
}

static void every_number_comes_back(void **state)
{
	static const int64_t numbers[] = {0, 1, -1, INT64_MAX, INT64_MIN};

	(void)state;
	for(int i = 0; i < AL_COUNT(numbers); i++) {
		sample_t back = {.count = 5};
		AL_BUF(out, 256);

		sample_fields(
				&(sample_t){.count = numbers[i]}, &(al_fields_t){.out = &out});
		assert_true(read_sample(al_buf_str(&out), &back));
		assert_int_equal(back.count, numbers[i]);
	}
}

static void either_end_may_be_the_newer(void **state)
{
	sample_t sample = {.count = 5, .name = AL_STR("default")};

	(void)state;
	assert_true(read_sample(
			AL_STR("discount=1&counter=2&names=x&new=%zz"), &sample));
	assert_int_equal(sample.count, 5);
	assert_str(sample.name, "default");
	assert_true(read_sample(AL_STR("far=[::1]:9&name=&count=3"), &sample));
	assert_int_equal(sample.count, 3);
	assert_str(sample.name, "");
	assert_int_equal(sample.far.port, 9);
}

static void a_prefix_keeps_two_records_apart(void **state)
{
	al_fields_t reading = {.prefix = AL_STR("a.")};
	AL_BUF(out, 64);

	(void)state;
	al_field_number(
			&(al_fields_t){.out = &out, .prefix = AL_STR("b.")}, "n", 2);
	al_field_number(
			&(al_fields_t){.out = &out, .prefix = AL_STR("a.")}, "n", 1);
	assert_str(al_buf_str(&out), "b.n=2&a.n=1");
	reading.text = al_buf_str(&out);
	assert_int_equal(al_field_number(&reading, "n", 0), 1);
}

static void damage_is_noticed(void **state)
{
	static const char *const damaged[] = {"count=", "count=x", "count=1x",
			"name=%", "name=%G0", "near=192.0.2.1", "near=192.0.2.1:65536",
			"near=host:1", "near=:1", "far=[::1]:"};

	(void)state;
	for(int i = 0; i < AL_COUNT(damaged); i++)
		if(read_sample(al_str(damaged[i]), &(sample_t){0}))
			fail_msg("\"%s\" was accepted", damaged[i]);
}

static void a_text_is_never_cut_short(void **state)
{
	AL_BUF(space, 4);
	al_fields_t fields = {.text = AL_STR("name=too long"), .space = &space};

	(void)state;
	al_field_text(&fields, "name", AL_STR_NONE);
	assert_true(fields.failed);
}

static void check_stable(al_str_t text)
{
	sample_t first = {0};
	sample_t second = {0};
	AL_BUF(once, 4096);
	AL_BUF(twice, 4096);

	if(!read_sample(text, &first))
		return;
	sample_fields(&first, &(al_fields_t){.out = &once});
	assert_true(read_sample(al_buf_str(&once), &second));
	sample_fields(&second, &(al_fields_t){.out = &twice});
	assert_str(al_buf_str(&twice), once.s);
}

static void what_is_read_is_written_the_same(void **state)
{
	(void)state;
	unit_mutate(AL_STR(STORED), 5000, check_stable);
}

static void a_sparse_record_leaves_out_what_is_empty(void **state)
{
	sample_t sample = {.name = AL_STR("0")};
	AL_BUF(out, 256);

	(void)state;
	sample_fields(&sample, &(al_fields_t){.out = &out, .sparse = true});
	assert_string_equal(out.s, "name=0");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(the_stored_form_is_fixed),
			cmocka_unit_test(every_byte_comes_back_and_is_safe_in_sql),
			cmocka_unit_test(every_number_comes_back),
			cmocka_unit_test(either_end_may_be_the_newer),
			cmocka_unit_test(a_prefix_keeps_two_records_apart),
			cmocka_unit_test(a_sparse_record_leaves_out_what_is_empty),
			cmocka_unit_test(damage_is_noticed),
			cmocka_unit_test(a_text_is_never_cut_short),
			cmocka_unit_test(what_is_read_is_written_the_same),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
