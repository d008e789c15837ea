/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "document/info.h"

#define NS "urn:3gpp:ns:mcpttInfo:1.0"
#define ROOT(xml) \
	"<mcpttinfo xmlns='" NS "' xmlns:v='urn:example:v'>" xml "</mcpttinfo>"
#define TAG(name, xml) "<" name ">" xml "</" name ">"
#define PARAMS(xml) "<mcptt-Params>" xml "</mcptt-Params>"
#define INFO(xml) ROOT(PARAMS(xml))
#define EXT(xml) "<anyExt>" xml "</anyExt>"
#define SESSION(value) "<session-type>" value "</session-type>"
#define AMBIENT SESSION("ambient-listening")
#define PRIVATE SESSION("private")
#define TYPE(value) "<ambient-listening-type>" value "</ambient-listening-type>"
#define REASON(value) "<release-reason>" value "</release-reason>"
#define URI(value) "<mcpttURI>" value "</mcpttURI>"
#define CALLEE(xml) "<mcptt-request-uri>" xml "</mcptt-request-uri>"
#define CALLER(xml) "<mcptt-calling-user-id>" xml "</mcptt-calling-user-id>"
#define OFFICER "sip:officer1@mcptt.test"
#define DISPATCHER "sip:dispatcher@mcptt.test"
#define CIPHER "<EncryptedData xmlns='http://www.w3.org/2001/04/xmlenc#'/>"
#define ROOM 4096

static const char schema_form[] =
		"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
		"<mcpttinfo xmlns=\"" NS "\"><mcptt-Params>"
		"<session-type>ambient-listening</session-type>"
		"<mcptt-request-uri type=\"Normal\"><mcpttURI>" OFFICER "</mcpttURI>"
		"</mcptt-request-uri>"
		"<mcptt-calling-user-id type=\"Normal\"><mcpttURI>" DISPATCHER
		"</mcpttURI></mcptt-calling-user-id>"
		"<anyExt><ambient-listening-type>remote-init</ambient-listening-type>"
		"</anyExt></mcptt-Params></mcpttinfo>";

static al_info_t info;
static al_err_t err;

static int add(const char *xml)
{
	return al_info_read(al_str(xml), &info, &err);
}

static int parse(const char *xml)
{
	info = (al_info_t){0};
	return add(xml);
}

static void assert_remote_init_call(const char *xml)
{
	AL_BUF(out, ROOM);

	assert_ok(parse(xml), err);
	assert_int_equal(info.session_type, AL_SESSION_AMBIENT);
	assert_true(info.has_type);
	assert_int_equal(info.type, AL_TYPE_REMOTE_INIT);
	assert_int_equal(info.reason, AL_REASON_NONE);
	assert_str(al_id_str(&info.request_uri), OFFICER);
	assert_str(al_id_str(&info.calling_user_id), DISPATCHER);
	al_info_write(&out, &info);
	assert_str(al_buf_str(&out), schema_form);
}

static void names_are_those_of_the_standard(void **state)
{
	(void)state;
	assert_string_equal(al_type_name(AL_TYPE_NONE), "");
	assert_string_equal(al_type_name(AL_TYPE_LOCAL_INIT), "local-init");
	assert_int_equal(al_type_read(AL_STR("local-init")), AL_TYPE_LOCAL_INIT);
	assert_int_equal(al_type_read(AL_STR("remote-init")), AL_TYPE_REMOTE_INIT);
	assert_int_equal(al_type_read(AL_STR("remote")), AL_TYPE_NONE);
	assert_int_equal(al_type_read(AL_STR_NONE), AL_TYPE_NONE);
	assert_string_equal(al_reason_name(AL_REASON_NONE), "");
	assert_string_equal(
			al_reason_name(AL_REASON_ADMINISTRATOR), "administrator-action");
	assert_string_equal(
			al_reason_name(AL_REASON_EXPIRY), "private-call-expiry");
	assert_string_equal(al_reason_name(AL_REASON_CALL_TO_TALKER),
			"call-request-for-listened-to-client");
	assert_string_equal(al_reason_name(AL_REASON_CALL_BY_TALKER),
			"call-request-initiated-by-listened-to-client");
}

#define BARE_IDS CALLEE(OFFICER) CALLER(DISPATCHER)
#define REMOTE TYPE("remote-init")

static void reads_many_forms_and_writes_one(void **state)
{
	(void)state;
	assert_remote_init_call(schema_form);
	assert_remote_init_call(INFO(AMBIENT BARE_IDS EXT(REMOTE)));
	assert_remote_init_call(INFO(REMOTE CALLER(TAG("mcpttString", DISPATCHER))
					CALLEE(URI(OFFICER)) AMBIENT));
	assert_remote_init_call(ROOT(EXT(REMOTE) PARAMS(AMBIENT BARE_IDS)));
	assert_remote_init_call(TAG("mcpttinfo", PARAMS(AMBIENT BARE_IDS REMOTE)));
	assert_remote_init_call(
			INFO(SESSION("\r\n <![CDATA[Ambient-]]><!-- a -->LISTENING\r\n")
							BARE_IDS TYPE("\r\n\tremote&#45;init ")));
	assert_remote_init_call(
			"<m:mcpttinfo xmlns:m='" NS "'><m:mcptt-Params>"
			"<m:session-type>ambient-listening</m:session-type>"
			"<m:mcptt-request-uri>\n <m:mcpttURI>" OFFICER "</m:mcpttURI>\n"
			"</m:mcptt-request-uri>" CALLER(DISPATCHER)
					TAG("m:anyExt", REMOTE) "</m:mcptt-Params></m:mcpttinfo>");
}

static void tells_a_missing_type_from_an_unknown_one(void **state)
{
	(void)state;
	assert_ok(parse(INFO(AMBIENT)), err);
	assert_false(info.has_type);
	assert_ok(parse(INFO(EXT(TYPE("sideways")))), err);
	assert_true(info.has_type);
	assert_int_equal(info.type, AL_TYPE_NONE);
	assert_ok(parse(INFO(PRIVATE TYPE(""))), err);
	assert_true(info.has_type);
}

static void takes_an_empty_element_for_absent(void **state)
{
	(void)state;
	assert_ok(parse(INFO(SESSION("") CALLEE(URI(" ")) CALLER(""))), err);
	assert_int_equal(info.session_type, AL_SESSION_NONE);
	assert_int_equal(info.request_uri.len, 0);
	assert_int_equal(info.calling_user_id.len, 0);
	assert_ok(parse(INFO(CALLEE(OFFICER) CALLEE(""))), err);
	assert_str(al_id_str(&info.request_uri), OFFICER);
}

static void passes_an_ordinary_call(void **state)
{
	(void)state;
	assert_ok(parse(INFO("<mcptt-access-token type='Encrypted'>" CIPHER
						 "</mcptt-access-token>"
						 "<session-type><!-- not ambient -->chat</session-type>"
						 "<mcptt-called-party-id>?</mcptt-called-party-id>"
						 "<emergency-ind>maybe</emergency-ind>"
						 "<mc-org>ambient-listening</mc-org>"
						 "<v:session-type>voice</v:session-type>"
						 "<v:mcptt-request-uri>?</v:mcptt-request-uri>"
						 "<session-type-hint>ambient</session-type-hint>"
						 "<anyExt><release-reason>not selected for call"
						 "</release-reason></anyExt>")),
			err);
	assert_int_equal(info.session_type, AL_SESSION_OTHER);
	assert_false(info.has_type);
	assert_int_equal(info.reason, AL_REASON_NONE);
	assert_int_equal(info.request_uri.len, 0);
}

static void refuses_values_that_disagree(void **state)
{
	static const char *const pairs[][2] = {
			{AMBIENT, PRIVATE},
			{PRIVATE, SESSION("chat")},
			{REMOTE, EXT(TYPE("local-init"))},
			{REMOTE, TYPE("sideways")},
			{TYPE("up"), TYPE("down")},
			{CALLEE(OFFICER), CALLEE(DISPATCHER)},
			{CALLER(OFFICER), CALLER(URI(DISPATCHER))},
			{REASON("private-call-expiry"), REASON("administrator-action")},
			{REASON("private-call-expiry"), REASON("other")},
	};

	(void)state;
	for(int i = 0; i < 2 * AL_COUNT(pairs); i++) {
		const char *a = pairs[i / 2][i % 2];
		const char *b = pairs[i / 2][1 - i % 2];
		AL_BUF(both, ROOM);
		AL_BUF(first, ROOM);
		AL_BUF(second, ROOM);

		al_buf_printf(&both, INFO("%s\n%s"), a, b);
		al_buf_printf(&first, INFO("%s"), a);
		al_buf_printf(&second, INFO("%s"), b);
		assert_refused(parse(both.s), err, "disagrees");
		assert_int_equal(err.line, 2);
		assert_ok(parse(first.s), err);
		assert_ok(add(first.s), err);
		assert_refused(add(second.s), err, "disagrees");
	}
}

static void merges_documents_that_agree(void **state)
{
	(void)state;
	assert_ok(parse(INFO(AMBIENT CALLEE(OFFICER))), err);
	assert_ok(add(INFO(REMOTE CALLEE("sip:officer1@MCPTT.TEST"))), err);
	assert_int_equal(info.session_type, AL_SESSION_AMBIENT);
	assert_int_equal(info.type, AL_TYPE_REMOTE_INIT);
	assert_str(al_id_str(&info.request_uri), OFFICER);
}

static void refuses_an_element_with_two_values(void **state)
{
	(void)state;
	assert_refused(parse(INFO(CALLEE(URI(OFFICER) URI(DISPATCHER)))), err,
			"more than one value");
	assert_refused(parse(INFO(CALLEE(OFFICER URI(DISPATCHER)))), err,
			"more than one value");
	assert_refused(parse(INFO(CALLEE(TAG("v:uri", OFFICER)))), err,
			"holds <uri> in place of a value");
}

static void refuses_encrypted_content(void **state)
{
	(void)state;
	assert_refused(parse(INFO("<mcptt-request-uri type='Encrypted'>" URI(
						   OFFICER) "</mcptt-request-uri>")),
			err, "<mcptt-request-uri>: encrypted");
	assert_refused(parse(INFO(CALLER(CIPHER))), err, "encrypted");
	assert_refused(parse(INFO("<session-type type='Encrypted'/>")), err,
			"<session-type>: encrypted");
}

static void never_takes_a_disguised_ambient_call_for_another(void **state)
{
	static const char *const disguises[] = {
			ROOT(AMBIENT),
			ROOT(REMOTE),
			ROOT(PARAMS(PRIVATE) PARAMS(AMBIENT)),
			ROOT(TAG("mcptt-params", AMBIENT)),
			ROOT(TAG("v:mcptt-Params", AMBIENT)),
			INFO(PRIVATE EXT(AMBIENT)),
			INFO(PRIVATE EXT(EXT(REMOTE))),
			INFO(PRIVATE TAG("v:session-type", "ambient-listening")),
			INFO(PRIVATE TAG("v:ambient-listening-type", "remote-init")),
			INFO(PRIVATE TAG("Ambient-Listening-Type", "remote-init")),
			INFO(TAG("SESSION-TYPE", "AMBIENT-LISTENING")),
			INFO(TAG("sessionType", "ambient-listening")),
			INFO(TAG("\xc5\xbf"
					 "ession_type",
					"ambient-listening")),
			INFO(SESSION("amb\xc4\xb1"
						 "ent-listening")),
			INFO(SESSION("ambient-listening\xc2\xa0")),
			INFO(SESSION("ambient_listening")),
			INFO(SESSION("ambient-listening<!-- -->x")),
			INFO(SESSION("private<![CDATA[ambient-listening]]>")),
			INFO(SESSION("amb<![CDATA[x]]>ient-listening")),
			INFO(SESSION("amb<b>x</b>ient-listening")),
			INFO(SESSION("<!--ambient-listening-->private")),
			INFO(CALLEE(URI(OFFICER AMBIENT))),
			ROOT("<mcptt-Params session-type='ambient-listening'/>"),
			"<mcpttinfo ambient-listening-type='remote-init'/>",
			"<mcpttinfo xmlns='urn:example:v'>" PARAMS(AMBIENT) "</mcpttinfo>",
			PARAMS(AMBIENT),
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(disguises); i++) {
		if(parse(disguises[i]) == 0)
			fail_msg("accepted %s", disguises[i]);
		assert_lacks(al_str(err.text), "malformed");
	}
}

static void assert_round_trip(const al_info_t *given)
{
	AL_BUF(out, ROOM);

	al_info_write(&out, given);
	assert_false(out.full);
	assert_int_equal(out.s[out.len - 1], '>');
	assert_lacks(al_buf_str(&out), "\n\n");
	assert_ok(parse(out.s), err);
	assert_int_equal(info.session_type == AL_SESSION_AMBIENT,
			given->session_type == AL_SESSION_AMBIENT);
	assert_int_equal(info.type, given->type);
	assert_int_equal(info.reason, given->reason);
	assert_str(al_id_str(&info.request_uri), given->request_uri.s);
	assert_str(al_id_str(&info.calling_user_id), given->calling_user_id.s);
}

static void reads_back_all_that_it_writes(void **state)
{
	static const char *const ids[] = {
			"", OFFICER, "tel:+15550100", "sip:a&amp;'b@[::1]:5070"};

	(void)state;
	for(int i = 0; i < 2 * 3 * 5 * 4 * 4; i++) {
		al_info_t given = {.session_type = (al_session_type_t)(i % 2),
				.type = (al_type_t)(i / 2 % 3),
				.reason = (al_reason_t)(i / 6 % 5)};

		al_id_set(&given.request_uri, al_str(ids[i / 30 % 4]));
		al_id_set(&given.calling_user_id, al_str(ids[i / 120]));
		assert_round_trip(&given);
	}
}

static void reports_a_buffer_that_is_too_small(void **state)
{
	char space[sizeof(schema_form)];

	(void)state;
	assert_ok(parse(schema_form), err);
	for(int size = 1; size <= (int)sizeof(space); size++) {
		al_buf_t out = al_buf(space, size);

		al_info_write(&out, &info);
		assert_int_equal(out.full, size < (int)sizeof(space));
	}
}

static void check_mutation(al_str_t xml)
{
	al_info_t read = {0};

	if(al_info_read(xml, &read, &err) < 0)
		return;
	if(al_str_contains(xml, AMBIENT) && !al_str_contains(xml, "<!"))
		assert_int_equal(read.session_type, AL_SESSION_AMBIENT);
	assert_round_trip(&read);
}

static void survives_mutations(void **state)
{
	(void)state;
	unit_mutate(al_str(schema_form), 5000, check_mutation);
	unit_mutate(AL_STR(INFO(AMBIENT BARE_IDS EXT(
						REMOTE REASON("private-call-expiry")))),
			5000, check_mutation);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(names_are_those_of_the_standard),
			cmocka_unit_test(reads_many_forms_and_writes_one),
			cmocka_unit_test(tells_a_missing_type_from_an_unknown_one),
			cmocka_unit_test(takes_an_empty_element_for_absent),
			cmocka_unit_test(passes_an_ordinary_call),
			cmocka_unit_test(refuses_values_that_disagree),
			cmocka_unit_test(merges_documents_that_agree),
			cmocka_unit_test(refuses_an_element_with_two_values),
			cmocka_unit_test(refuses_encrypted_content),
			cmocka_unit_test(never_takes_a_disguised_ambient_call_for_another),
			cmocka_unit_test(reads_back_all_that_it_writes),
			cmocka_unit_test(reports_a_buffer_that_is_too_small),
			cmocka_unit_test(survives_mutations),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
