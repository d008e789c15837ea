/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "document/profile.h"

#define NS "urn:3gpp:mcptt:user-profile:1.0"
#define CP "urn:ietf:params:xml:ns:common-policy"
#define XUI "sip:xui@mcptt.test"
#define OWNER "sip:officer1@mcptt.test"
#define A "sip:a@mcptt.test"
#define B "sip:b@mcptt.test"

#define ROOT(xml)                                           \
	"<mcptt-user-profile xmlns='" NS "' xmlns:cp='" CP "' " \
	"xmlns:v='urn:example:v' XUI-URI='" XUI "'>" xml "</mcptt-user-profile>"
#define TAG(name, xml) "<" name ">" xml "</" name ">"
#define EXT(xml) "<anyExt>" xml "</anyExt>"
#define URI(uri) "<uri-entry>" uri "</uri-entry>"
#define ID(uri) "<MCPTTUserID>" URI(uri) "</MCPTTUserID>"
#define COMMON(xml) "<Common>" xml "</Common>"
#define CALLS(xml) COMMON(TAG("PrivateCall", xml))
#define LIST(xml) "<PrivateCallList>" xml "</PrivateCallList>"
#define TARGET(uri) "<PrivateCallURI>" URI(uri) "</PrivateCallURI>"
#define ENTRY(uri) "<entry>" URI(uri) "</entry>"
#define RULESET(xml) "<cp:ruleset>" xml "</cp:ruleset>"
#define RULE(xml) "<cp:rule>" xml "</cp:rule>"
#define ACTIONS(xml) "<cp:actions>" xml "</cp:actions>"
#define RIGHTS(xml) RULESET(RULE(ACTIONS(xml)))
#define REMOTE "allow-request-remote-initiated-ambient-listening"
#define ALLOW "<" REMOTE ">true</" REMOTE ">"
#define FORBID "<" REMOTE ">false</" REMOTE ">"
#define SPHERE "<cp:sphere value='work'/>"
#define CONDITION "<cp:conditions>" SPHERE "</cp:conditions>"
#define ROOM 4096

static al_profile_t profile;
static al_err_t err;

static int parse(const char *xml)
{
	al_profile_free(&profile);
	return al_profile_read(al_str(xml), &profile, &err);
}

static int parse_in_root(const char *content)
{
	AL_BUF(xml, ROOM);

	al_buf_printf(&xml, ROOT("\n%s"), content);
	return parse(xml.s);
}

static void assert_rights(const char *content, unsigned rights)
{
	assert_ok(parse_in_root(content), err);
	if(profile.rights != rights)
		fail_msg("rights %u, not %u, from %s", profile.rights, rights, content);
}

/* `expected` has a space after each target. */
static void assert_targets(const char *content, const char *expected)
{
	AL_BUF(joined, ROOM);
	size_t at = 0;

	assert_ok(parse_in_root(content), err);
	for(int i = 0; i < profile.target_count; i++) {
		al_buf_printf(&joined, "%s ", profile.targets + at);
		at += strlen(profile.targets + at) + 1;
	}
	assert_int_equal(at, profile.targets_size);
	assert_str(al_buf_str(&joined), expected);
	assert_int_equal(profile.has_call_list, at > 0);
}

static void assert_unusable(const char *content, const char *cause)
{
	assert_refused(parse_in_root(content), err, cause);
	assert_int_equal(err.line, 2);
	assert_int_equal(profile.rights, 0);
	assert_null(profile.targets);
}

static void assert_warning(const char *content, const char *expected)
{
	assert_ok(parse_in_root(content), err);
	assert_int_equal(profile.warning_count, 1);
	assert_int_equal(profile.warnings[0].line, 2);
	assert_contains(al_str(profile.warnings[0].text), expected);
}

static void names_what_a_slip_has_missed(void **state)
{
	(void)state;
	assert_warning(TAG("Staus", "false"), "is it <Status>?");
	assert_warning(TAG("Sattus", "false"), "is it <Status>?");
	assert_warning(COMMON(TAG("PrivatCall", ENTRY(A))), "is it <PrivateCall>?");
	assert_warning(COMMON(TAG("MCPTUserId", URI(A))), "is it <MCPTTUserID>?");
	assert_warning(TAG("cp:rulset", ""), "is it <ruleset>?");
	assert_warning("<Preselected-indication/>", "<Pre-selected-indication>?");
	assert_warning(RIGHTS(TAG("Allow-Private-Call", "true")),
			"is it <allow-private-call>?");
	assert_warning(
			RIGHTS(TAG("allow-request-remote-initated-ambient-listenning",
					"true")),
			"is it <" REMOTE ">?");
}

static void warns_of_a_right_or_status_without_effect(void **state)
{
	(void)state;
	assert_warning(ALLOW, "has no effect");
	assert_warning(RIGHTS(TAG("v:" REMOTE, "true")), "has no effect");
	assert_warning(RULESET(RULE(CONDITION ACTIONS(ALLOW))), "has no effect");
	assert_warning(FORBID RIGHTS(ALLOW), "has no effect");
	assert_warning(TAG("v:Status", "false"), "has no effect");
}

static void warns_of_nothing_that_is_in_order(void **state)
{
	(void)state;
	assert_ok(
			parse_in_root("<OffNetwork/><v:role/><v:Status>1</v:Status>" RIGHTS(
					ALLOW TAG("allow-private-call-media-protection", "true"))),
			err);
	assert_int_equal(profile.warning_count, 0);
	assert_ok(parse_in_root(TAG("Status", "false") RIGHTS(ALLOW)), err);
	assert_int_equal(profile.warning_count, 0);
}

static void takes_the_user_id_before_the_xui(void **state)
{
	(void)state;
	assert_ok(parse_in_root(COMMON(ID(OWNER)) COMMON(ID(OWNER))), err);
	assert_str(al_id_str(&profile.id), OWNER);
	assert_ok(parse_in_root(COMMON(TAG("MCPTTUserID", "tel:+1-555"))), err);
	assert_str(al_id_str(&profile.id), "tel:+1555");
	assert_ok(parse_in_root(""), err);
	assert_str(al_id_str(&profile.id), XUI);
	assert_ok(
			parse("<mcptt-user-profile xmlns='" NS "' XUI-URI='urn:a'>" COMMON(
					ID(OWNER)) "</mcptt-user-profile>"),
			err);
	assert_str(al_id_str(&profile.id), OWNER);
}

static void refuses_an_unclear_owner(void **state)
{
	(void)state;
	assert_unusable(COMMON(ID(A)) COMMON(ID(B)), "two different IDs");
	assert_unusable(COMMON(TAG("MCPTTUserID", URI(A) URI(B))), "more than one");
	assert_unusable(COMMON(TAG("MCPTTUserID", A URI(B))), "more than one");
	assert_unusable(COMMON(ID("")), "no identity");
	assert_unusable(COMMON(ID("officer1")), "<uri-entry>");
	assert_unusable(ID(A), "wrong place");
	assert_unusable(COMMON(TAG("MCPTTUserId", URI(A))), "spelling");
	assert_refused(parse("<mcptt-user-profile xmlns='" NS "'/>"), err,
			"no <MCPTTUserID> and no XUI-URI");
	assert_refused(parse("<mcptt-user-profile xmlns='" NS "' XUI-URI='a'/>"),
			err, "XUI-URI of <mcptt-user-profile>");
}

static void refuses_another_namespace(void **state)
{
	(void)state;
	assert_refused(parse("<mcptt-user-profile xmlns='urn:example:v'/>"), err,
			"namespace is urn:example:v, must be " NS);
	assert_refused(parse("<mcptt-user-profile XUI-URI='" XUI "'/>"), err,
			"namespace " NS " is missing");
}

static void reads_each_right_by_its_whole_name(void **state)
{
	(void)state;
	assert_rights(RIGHTS(ALLOW), AL_RIGHT_REMOTE_INIT);
	assert_rights(
			RIGHTS(TAG(
					"allow-request-locally-initiated-ambient-listening", "1")),
			AL_RIGHT_LOCAL_INIT);
	assert_rights(
			RIGHTS(TAG("allow-private-call", " 1 ")), AL_RIGHT_PRIVATE_CALL);
	assert_rights(RIGHTS(TAG("allow-private-call-to-any-user", "\r\ntrue\r\n")),
			AL_RIGHT_CALL_ANY_USER);
	assert_rights(RIGHTS(TAG("allow-private-call-participation", "true")),
			AL_RIGHT_BE_CALLED);
	assert_rights(RIGHTS(TAG("allow-private-call-media-protection", "?")), 0);
	assert_rights(RIGHTS(FORBID TAG("allow-private-call", "0")), 0);
}

static void finds_a_right_anywhere_below_the_ruleset(void **state)
{
	static const char *const forms[] = {
			RIGHTS(EXT(ALLOW)),
			RULESET(ACTIONS(ALLOW)),
			RULESET(RULE(ALLOW)),
			RULESET(ALLOW),
			RULESET(EXT(ALLOW) ALLOW),
			COMMON(RIGHTS(ALLOW)),
			"<ruleset><rule><actions>" ALLOW "</actions></rule></ruleset>",
			RULESET(RULE("<cp:conditions> </cp:conditions>" ACTIONS(
					ALLOW) "<cp:transformations/>")),
			RULESET(RULE(CONDITION ACTIONS(ALLOW)) RULE(ACTIONS(ALLOW))),
			RIGHTS(TAG(REMOTE, "<!-- false --><![CDATA[tr]]>&#117;e")),
			"<ruleset xmlns='" CP "'><rule id='a'><actions><" REMOTE
			" xmlns='" NS "'>true</" REMOTE "></actions></rule></ruleset>",
			"<cp:ruleset xmlns:p='" NS
			"'>" TAG("p:" REMOTE, "true") "</cp:ruleset>",
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(forms); i++)
		assert_rights(forms[i], AL_RIGHT_REMOTE_INIT);
}

static void grants_nothing_by_leniency(void **state)
{
	static const char *const forms[] = {
			"",
			ALLOW,
			COMMON(EXT(ALLOW)),
			RIGHTS("<!--" ALLOW "-->"),
			RIGHTS(TAG("v:" REMOTE, "true")),
			RIGHTS(TAG("cp:" REMOTE, "true")),
			RIGHTS("<" REMOTE " xmlns=''>true</" REMOTE ">"),
			RIGHTS(TAG("allow-ambient-listening", "true")),
			RIGHTS(TAG("Allow-Private-Call", "true")),
			RIGHTS(TAG("v:revoked", ALLOW)),
			TAG("v:ruleset", ALLOW),
			TAG("v:history", RIGHTS(ALLOW)),
			RULESET(RULE(TAG("cp:transformations", ALLOW))),
			RULESET(RULE(TAG("cp:conditions", ALLOW))),
			RULESET(RULE(CONDITION ACTIONS(EXT(ALLOW)))),
			RULESET(RULE(ACTIONS("")) RULE(ACTIONS(ALLOW) CONDITION)),
			RULESET(RULE(TAG("conditions", "weekdays") ALLOW)),
			RULESET(RULE(SPHERE ACTIONS(ALLOW))),
			RULESET(CONDITION RULE(ACTIONS(ALLOW))),
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(forms); i++)
		assert_rights(forms[i], 0);
}

static void refuses_an_unclear_right(void **state)
{
	(void)state;
	assert_unusable(RIGHTS(TAG(REMOTE, "yes")), "'yes' is not true, false");
	assert_unusable(RIGHTS(TAG(REMOTE, "True")), "'True' is not");
	assert_unusable(RIGHTS(TAG(REMOTE, "")), "'' is not");
	assert_unusable(RIGHTS(TAG(REMOTE, EXT("true"))), "in place of a value");
	assert_unusable(RIGHTS(FORBID) RIGHTS(ALLOW), "but false");
	assert_unusable(RULESET(RULE(ALLOW) RULE(CONDITION FORBID)), "but false");
	assert_unusable(TAG("OffNetwork", RIGHTS(ALLOW)), "<ruleset>: wrong place");
	assert_refused(parse_in_root(RIGHTS(ALLOW "\r\n\r\n" EXT(FORBID))), err,
			REMOTE ">: true in line 2 but false in line 4");
	assert_int_equal(err.line, 4);
}

static void gives_a_disabled_profile_no_rights(void **state)
{
	(void)state;
	assert_rights(RIGHTS(ALLOW) TAG("Status", " 0 "), 0);
	assert_false(profile.enabled);
	assert_rights(TAG("Status", "true") RIGHTS(ALLOW), AL_RIGHT_REMOTE_INIT);
	assert_true(profile.enabled);
	assert_rights(TAG("v:Status", "busy") RIGHTS(ALLOW), AL_RIGHT_REMOTE_INIT);
	assert_true(profile.enabled);
	assert_unusable(TAG("Status", "off"), "<Status>: 'off' is not");
	assert_unusable(TAG("Status", "1") TAG("Status", "0"), "but false");
	assert_unusable(TAG("status", "false"), "spelling");
	assert_unusable("<Status xmlns=''>false</Status>", "namespace");
	assert_unusable(COMMON(TAG("Status", "false")), "wrong place");
}

static void reads_the_preselection(void **state)
{
	(void)state;
	assert_ok(parse_in_root("<Pre-selected-indication/>"), err);
	assert_true(profile.preselected);
	assert_ok(parse_in_root("<v:Pre-selected-indication/>"), err);
	assert_false(profile.preselected);
}

static void sorts_the_targets_and_drops_repeats(void **state)
{
	(void)state;
	assert_targets(CALLS(LIST(TARGET("tel:+1-555") TARGET(B) TARGET(A)
								   TARGET("sip:b@MCPTT.test"))),
			A " " B " tel:+1555 ");
	assert_targets(CALLS(ENTRY(B) LIST(ENTRY(A))), A " " B " ");
	assert_targets(CALLS(TAG("entry", B)) CALLS(TARGET(A)), A " " B " ");
	assert_targets(CALLS(LIST(TAG("PrivateCallURI",
						   URI(A) TAG("display-name", "A") EXT(TAG(
								   "PrivateCallKMSURI", URI(B)))) "<v:a/>")),
			A " ");
}

static void takes_no_other_list_for_targets(void **state)
{
	(void)state;
	assert_targets(CALLS(LIST(TARGET(A)) TAG("EmergencyCall",
						   TAG("MCPTTPrivateRecipient", ENTRY(B)))),
			A " ");
	assert_targets(CALLS(TAG("EmergencyCall", ENTRY(B))), "");
	assert_targets(CALLS(EXT(TAG("IncomingPrivateCallList", TARGET(B)))), "");
	assert_targets(
			TAG("OnNetwork", EXT(TAG("IncomingPrivateCallList", TARGET(B)))
									 TAG("MCPTTGroupInfo", ENTRY("group"))),
			"");
	assert_targets(CALLS(LIST(EXT(""))), "");
}

static void keeps_a_list_of_prose_users_a_list(void **state)
{
	(void)state;
	assert_ok(parse_in_root(CALLS(LIST(
					  TAG("PrivateCallProSeUser", TAG("User-Info-ID", "01"))))),
			err);
	assert_true(profile.has_call_list);
	assert_int_equal(profile.target_count, 0);
}

static void never_lets_an_unreadable_list_mean_anyone(void **state)
{
	static const char *const forms[][2] = {
			{CALLS(LIST(TARGET(A) TARGET("b"))), "<uri-entry>"},
			{CALLS(LIST(TARGET(""))), "no identity"},
			{CALLS("<entry uri='" A "'/>"), "no identity"},
			{CALLS(TAG("entry", TAG("uri", A))), "in place of a value"},
			{CALLS(A), "holds text"},
			{CALLS(LIST(A)), "each user must be in"},
			{CALLS(LIST(TAG("v:user", A))), "each user must be in"},
			{CALLS(LIST(EXT(TARGET(A)))), "each user must be in"},
			{CALLS(LIST(URI(A))), "<uri-entry>: cannot be read"},
			{CALLS(LIST(TAG("PrivateCallUri", URI(A)))), "cannot be read"},
			{CALLS(TAG("v:PrivateCallList", TARGET(A))), "cannot be read"},
			{CALLS(EXT(ENTRY(A))), "cannot be read"},
			{COMMON(LIST(TARGET(A))), "wrong place"},
			{COMMON(TARGET(A)), "wrong place"},
			{COMMON(TAG("privatecall", ENTRY(A))), "spelling"},
			{COMMON(TAG("PrivateCalls", ENTRY(A))), "spelling"},
			{COMMON(TAG("v:PrivateCall", ENTRY(A))), "namespace"},
			{TAG("v:Common", TAG("PrivateCall", ENTRY(A))), "wrong place"},
			{TAG("PrivateCall", ENTRY(A)), "wrong place"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(forms); i++)
		assert_unusable(forms[i][0], forms[i][1]);
}

static void reads_a_long_list(void **state)
{
	static char space[AL_PROFILE_MAX];
	const int count = 10000;
	al_buf_t xml = al_buf(space, sizeof(space));

	(void)state;
	al_buf_put(&xml, "<mcptt-user-profile xmlns='" NS "' XUI-URI='" XUI "'>"
					 "<Common><PrivateCall>");
	for(int i = count; i > 0; i--)
		al_buf_printf(&xml, ENTRY("tel:+1%05d"), i);
	al_buf_put(&xml, "</PrivateCall></Common></mcptt-user-profile>");
	assert_ok(parse(space), err);
	assert_int_equal(profile.target_count, count);
	assert_string_equal(profile.targets, "tel:+100001");
	assert_int_equal(profile.targets_size, count * sizeof("tel:+100001"));
}

static void check_mutation(al_str_t xml)
{
	al_profile_free(&profile);
	if(al_profile_read(xml, &profile, &err) < 0) {
		assert_true(err.line > 0);
		return;
	}
	assert_true(profile.id.len > 0);
	assert_int_equal(profile.rights & ~(unsigned)AL_RIGHT_PRIVATE_CALL, 0);
	if(al_str_contains(xml, TARGET(A)))
		assert_true(profile.has_call_list);
}

static void no_mutation_grants_more(void **state)
{
	(void)state;
	unit_mutate(AL_STR(ROOT(COMMON(ID(OWNER)) CALLS(LIST(TARGET(A) TARGET(B)))
								RIGHTS(TAG("allow-private-call", "true")
												EXT(FORBID)))),
			10000, check_mutation);
}

static int free_profile(void **state)
{
	(void)state;
	al_profile_free(&profile);
	return 0;
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(names_what_a_slip_has_missed),
			cmocka_unit_test(warns_of_a_right_or_status_without_effect),
			cmocka_unit_test(warns_of_nothing_that_is_in_order),
			cmocka_unit_test(takes_the_user_id_before_the_xui),
			cmocka_unit_test(refuses_an_unclear_owner),
			cmocka_unit_test(refuses_another_namespace),
			cmocka_unit_test(reads_each_right_by_its_whole_name),
			cmocka_unit_test(finds_a_right_anywhere_below_the_ruleset),
			cmocka_unit_test(grants_nothing_by_leniency),
			cmocka_unit_test(refuses_an_unclear_right),
			cmocka_unit_test(gives_a_disabled_profile_no_rights),
			cmocka_unit_test(reads_the_preselection),
			cmocka_unit_test(sorts_the_targets_and_drops_repeats),
			cmocka_unit_test(takes_no_other_list_for_targets),
			cmocka_unit_test(keeps_a_list_of_prose_users_a_list),
			cmocka_unit_test(never_lets_an_unreadable_list_mean_anyone),
			cmocka_unit_test(reads_a_long_list),
			cmocka_unit_test(no_mutation_grants_more),
	};

	return cmocka_run_group_tests(tests, NULL, free_profile);
}
