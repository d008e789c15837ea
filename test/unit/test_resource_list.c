/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "document/resource_list.h"

#define NS "urn:ietf:params:xml:ns:resource-lists"
#define ROOT(xml)                                                 \
	"<resource-lists xmlns='" NS "' xmlns:v='urn:example:v'>" xml \
	"</resource-lists>"
#define LIST(xml) "<list>" xml "</list>"
#define ENTRY(uri) "<entry uri='" uri "'/>"
#define OFFICER "sip:officer1@mcptt.test"
#define ROOM 4096

static const char schema_form[] =
		"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
		"<resource-lists xmlns=\"" NS "\"><list><entry uri=\"" OFFICER "\"/>"
		"</list></resource-lists>";

static al_list_t list;
static al_err_t err;

static int parse(const char *xml)
{
	list.count = 0;
	return al_list_read(al_str(xml), &list, &err);
}

static void assert_list(const char *xml, int count, const char *first)
{
	assert_ok(parse(xml), err);
	assert_int_equal(list.count, count);
	if(count > 0)
		assert_str(al_id_str(&list.entry[0]), first);
}

static void reads_one_entry_in_any_form(void **state)
{
	(void)state;
	assert_list(schema_form, 1, OFFICER);
	assert_list(ROOT(LIST(ENTRY("tel:+1-555-0100"))), 1, "tel:+15550100");
	assert_list(ROOT(LIST(LIST("") LIST(ENTRY(OFFICER)))), 1, OFFICER);
	assert_list("<resource-lists>" LIST(ENTRY(OFFICER)) "</resource-lists>", 1,
			OFFICER);
	assert_list("<r:resource-lists xmlns:r='" NS "' "
				"xmlns:c='urn:ietf:params:xml:ns:copycontrol'>"
				"<r:list name='a'><r:display-name>a</r:display-name>"
				"<r:entry c:copyControl='to' c:uri='b' uri='" OFFICER "'>"
				"<r:display-name>Officer</r:display-name></r:entry>"
				"</r:list></r:resource-lists>",
			1, OFFICER);
}

static void counts_every_kind_of_member(void **state)
{
	(void)state;
	assert_list(ROOT(""), 0, "");
	assert_list(ROOT(LIST("<!--" ENTRY(OFFICER) "-->")), 0, "");
	assert_list(ROOT(LIST(ENTRY(OFFICER) ENTRY(OFFICER))), 2, OFFICER);
	assert_list(
			ROOT(LIST(ENTRY(OFFICER)) LIST(LIST(ENTRY("tel:+1")))), 2, OFFICER);
	assert_str(al_id_str(&list.entry[1]), "tel:+1");
	assert_list(
			ROOT(LIST("<entry-ref ref='a'/><external anchor='b'/>")), 2, "");
	assert_list(ROOT(LIST("<entry/>" ENTRY(""))), 2, "");
}

static void takes_no_foreign_name_for_a_member(void **state)
{
	(void)state;
	assert_list(ROOT(LIST("<v:entry uri='" OFFICER "'/>")), 0, "");
	assert_list(ROOT("<v:list>" ENTRY(OFFICER) "</v:list>"), 0, "");
	assert_list(ROOT(LIST("<entry v:uri='" OFFICER "'/>")), 1, "");
	assert_list(ROOT(LIST("<external uri='" OFFICER "'/>")), 1, "");
	assert_refused(parse("<resource-lists xmlns='urn:example:v'/>"), err,
			"namespace is urn:example:v");
}

static void names_a_broken_entry(void **state)
{
	(void)state;
	assert_refused(parse(ROOT(LIST(ENTRY(OFFICER) "\n" ENTRY("officer2")))),
			err, "uri of <entry>");
	assert_int_equal(err.line, 2);
}

static void counts_past_the_entries_that_it_keeps(void **state)
{
	(void)state;
	list.count = 0;
	for(int i = 0; i < 3 * AL_LIST_ENTRIES_MAX; i++) {
		AL_BUF(xml, ROOM);

		al_buf_printf(&xml, ROOT(LIST(ENTRY("tel:+1%d"))), i);
		assert_ok(al_list_read(al_buf_str(&xml), &list, &err), err);
		assert_int_equal(list.count, i + 1);
	}
	assert_str(al_id_str(&list.entry[0]), "tel:+10");
	assert_str(al_id_str(&list.entry[AL_LIST_ENTRIES_MAX - 1]), "tel:+115");
}

static void writes_one_form_or_reports_a_full_buffer(void **state)
{
	char space[sizeof(schema_form)];

	(void)state;
	for(int size = 1; size <= (int)sizeof(space); size++) {
		al_buf_t out = al_buf(space, size);

		al_list_write(&out, AL_STR(OFFICER));
		assert_int_equal(out.full, size < (int)sizeof(space));
	}
	assert_string_equal(space, schema_form);
}

static void check_written(al_str_t text)
{
	AL_BUF(out, ROOM);
	al_id_t id;

	al_list_write(&out, text);
	assert_int_equal(out.full, al_id_read(text, &id, &err) < 0);
	if(!out.full)
		assert_list(out.s, 1, id.s);
}

static void writes_identities_and_nothing_else(void **state)
{
	(void)state;
	unit_mutate(AL_STR("sip:a&amp;'b%22@[::1];user=ip"), 3000, check_written);
	check_written(AL_STR(OFFICER "\"/><entry uri=\"tel:+1"));
}

static void check_mutation(al_str_t xml)
{
	al_list_t read = {0};

	if(al_list_read(xml, &read, &err) < 0 || read.entry[0].len == 0)
		return;
	assert_true(read.count > 0);
	check_written(al_id_str(&read.entry[0]));
	assert_str(al_id_str(&list.entry[0]), read.entry[0].s);
}

static void survives_mutations(void **state)
{
	(void)state;
	unit_mutate(AL_STR(ROOT(LIST(ENTRY(OFFICER) LIST(ENTRY("tel:+1"))))), 5000,
			check_mutation);
}

static void gives_the_first_uri_as_it_stands(void **state)
{
	static const struct
	{
		const char *xml;
		int count;
		const char *uri;
	} rows[] = {
			{ROOT(LIST(ENTRY("sip:a@H?x=%3c&amp;y=+"))), 1,
					"sip:a@H?x=%3c&y=+"},
			{ROOT(LIST(LIST(ENTRY("first")) ENTRY("second"))), 2, "first"},
			{ROOT(LIST("<external/>" ENTRY(OFFICER))), 2, ""},
			{ROOT(LIST("<entry/>")), 1, ""},
			{ROOT(LIST("")), 0, ""},
	};
	int count = 7;
	AL_BUF(small, 8);

	(void)state;
	for(int i = 0; i < AL_COUNT(rows); i++) {
		AL_BUF(uri, 64);

		assert_ok(
				al_list_read_uri(al_str(rows[i].xml), &count, &uri, &err), err);
		assert_int_equal(count, rows[i].count);
		assert_str(al_buf_str(&uri), rows[i].uri);
	}
	assert_refused(al_list_read_uri(al_str(schema_form), &count, &small, &err),
			err, "too long");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(reads_one_entry_in_any_form),
			cmocka_unit_test(counts_every_kind_of_member),
			cmocka_unit_test(takes_no_foreign_name_for_a_member),
			cmocka_unit_test(names_a_broken_entry),
			cmocka_unit_test(counts_past_the_entries_that_it_keeps),
			cmocka_unit_test(writes_one_form_or_reports_a_full_buffer),
			cmocka_unit_test(writes_identities_and_nothing_else),
			cmocka_unit_test(survives_mutations),
			cmocka_unit_test(gives_the_first_uri_as_it_stands),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
