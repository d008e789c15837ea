/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "crypto/signature.h"
#include "crypto/signature_mac.h"

#define INFO "<mcpttinfo><mcptt-Params/></mcpttinfo>"
#define LIST "<resource-lists><list/></resource-lists>"
#define SPACE (2 * AL_BODY_MAX)

static al_xml_key_t key;
static al_protection_t found;
static al_parts_t parts;

static int derive_key(void **state)
{
	static const char csk[] = {
			0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
	int status = al_xml_key_derive((al_str_t){csk, sizeof(csk)}, 0x20000001,
			AL_STR("sip:officer1@mcptt.test"), &key);

	(void)state;
	key.signs = true;
	return status;
}

/* Leaves an SDP, an mcptt-info, a list and their signatures in `parts`. */
static void sign(void)
{
	static char space[AL_SIGN_SPACE];
	al_buf_t out = al_buf(space, sizeof(space));

	parts = (al_parts_t){.count = 3,
			.item = {{.kind = AL_PART_SDP, .data = AL_STR("v=0")},
					{.kind = AL_PART_INFO, .data = AL_STR(INFO)},
					{.kind = AL_PART_LIST, .data = AL_STR(LIST)}}};
	assert_int_equal(al_parts_sign(&parts, &key, &out), 0);
	assert_int_equal(parts.count, 4);
}

static bool verify(void)
{
	found = (al_protection_t){.key = key};
	return al_parts_verify(&parts, &found);
}

static void assert_unverified(const char *cause)
{
	assert_false(verify());
	assert_false(found.verified);
	assert_contains(al_str(found.unverified), cause);
}

/* Replaces the first occurrence in the signatures. */
static void edit(const char *old, const char *new)
{
	static char space[2][SPACE];
	static int turn;
	al_buf_t out = al_buf(space[turn = !turn], SPACE);
	al_str_t text = parts.item[3].data;
	const char *at = memmem(text.s, text.len, old, strlen(old));

	assert_non_null(at);
	al_buf_add(&out, al_str_head(text, (int)(at - text.s)));
	al_buf_put(&out, new);
	al_buf_add(&out, al_str_skip(text, (int)(at - text.s + strlen(old))));
	parts.item[3].data = al_buf_str(&out);
}

static int compute_first_value(const xmlNode *root, void *out, al_err_t *err)
{
	uint8_t mac[AL_DIGEST_LEN];

	(void)err;
	assert_true(al_signature_mac(
			al_xml_first(al_xml_first(root)), AL_DSIG_INCLUSIVE, &key, mac));
	al_cipher_encode((al_str_t){(const char *)mac, sizeof(mac)}, out);
	return 0;
}

/* Edits the first signature as a sender that has the key would. */
static void edit_and_sign(const char *old, const char *new)
{
	static const al_xml_format_t format = {"signatures", "signatures",
			AL_SIGNED_NS, false, SPACE, compute_first_value};
	al_err_t err;
	AL_BUF(before, 64);
	AL_BUF(after, 64);

	sign();
	assert_ok(al_xml_read(&format, parts.item[3].data, &before, &err), err);
	edit(old, new);
	assert_ok(al_xml_read(&format, parts.item[3].data, &after, &err), err);
	edit(before.s, after.s);
}

static void a_written_body_verifies(void **state)
{
	al_str_t type;
	al_err_t err;
	AL_BUF(header, 256);
	AL_BUF(body, SPACE);

	(void)state;
	sign();
	al_parts_write(&parts, &header, &body);
	type = al_buf_str(&header);
	al_str_cut(&type, ':');
	assert_ok(al_parts_read(type, al_buf_str(&body), &parts, &err), err);
	assert_true(verify());
	assert_true(found.verified);
	assert_int_equal(parts.count, 3);
	assert_str(parts.item[1].data, INFO);
}

static void signs_only_xml_and_only_when_the_key_says_so(void **state)
{
	al_xml_key_t provisioned = key;
	AL_BUF(space, AL_SIGN_SPACE);
	AL_BUF(small, 64);

	(void)state;
	provisioned.signs = false;
	parts = (al_parts_t){1, {{.kind = AL_PART_SDP, .data = AL_STR("v=0")}}};
	assert_int_equal(al_parts_sign(&parts, &key, &space), 0);
	assert_int_equal(parts.count, 1);
	parts = (al_parts_t){1, {{.kind = AL_PART_INFO, .data = AL_STR(INFO)}}};
	assert_int_equal(al_parts_sign(&parts, &provisioned, &space), 0);
	assert_int_equal(parts.count, 1);
	assert_int_equal(al_parts_sign(&parts, &key, &small), -1);
	while(parts.count < AL_PARTS_MAX)
		parts.item[parts.count++] = parts.item[0];
	assert_int_equal(al_parts_sign(&parts, &key, &space), -1);
	parts.count--;
	assert_int_equal(al_parts_sign(&parts, &key, &space), 0);
	assert_true(verify());
}

static void a_signature_may_be_missing_until_the_first(void **state)
{
	(void)state;
	sign();
	parts.count = 3;
	assert_true(verify());
	assert_false(found.verified);
	found.key.has_signed = true;
	assert_false(al_parts_verify(&parts, &found));
	parts.count = 1;
	assert_true(al_parts_verify(&parts, &found));
}

static void no_unsigned_xml_is_left_to_read(void **state)
{
	static const char *const known[] = {AL_LOCATION_TYPE,
			"application/poc-settings+xml", "application/resource-lists"};

	(void)state;
	for(int i = 0; i < AL_COUNT(known); i++) {
		sign();
		parts.item[parts.count++] =
				(al_part_t){.kind = al_part_kind(al_str(known[i])),
						.type = al_str(known[i]),
						.data = AL_STR(LIST)};
		assert_unverified("is not signed");
	}
	sign();
	parts.item[parts.count++] = (al_part_t){
			.type = AL_STR("application/pidf+xml"), .data = AL_STR("<a/>")};
	assert_true(verify());
	assert_int_equal(parts.count, 3);
}

static void the_parts_must_be_those_that_were_signed(void **state)
{
	(void)state;
	sign();
	parts.item[2].data = AL_STR(LIST " ");
	assert_unverified("DigestValue");
	sign();
	parts.item[2].id = AL_STR("other");
	assert_unverified("no part has");
	sign();
	parts.item[0].id = AL_STR("cid:xml1@mcptt.invalid");
	assert_unverified("two parts have");
	sign();
	parts.item[parts.count++] = parts.item[3];
	assert_unverified("two parts hold");
	/* The signed text is kept as a part that is not read. */
	sign();
	parts.item[0] = parts.item[1];
	parts.item[0].kind = AL_PART_OTHER;
	parts.item[1].id = AL_STR_NONE;
	assert_unverified("is not signed");
	sign();
	key.integrity[0] ^= 1;
	assert_unverified("SignatureValue");
	key.integrity[0] ^= 1;
}

static void takes_each_spelling_of_a_reference(void **state)
{
	static const char *const uris[] = {"xml1@mcptt.invalid",
			"&lt;xml1@mcptt.invalid>", "CID:&lt;xml1@mcptt.invalid>",
			"cid:xml1%40mcptt.invalid"};

	(void)state;
	for(int i = 0; i < AL_COUNT(uris); i++) {
		edit_and_sign("cid:xml1@mcptt.invalid", uris[i]);
		assert_true(verify());
	}
}

static void refuses_other_forms_even_under_a_good_hmac(void **state)
{
	static const char *const cases[][3] = {
			{"cid:xml1@mcptt.invalid", "", "not a cid: URL"},
			{"cid:xml1", "#xml1", "not a cid: URL"},
			{"cid:xml1", "file:xml1", "not a cid: URL"},
			{" URI=\"cid:xml1@mcptt.invalid\"", "", "not a cid: URL"},
			{"<DigestMethod", "<Transforms/><DigestMethod", "Transforms"},
			{"xmlenc#sha256", "xmlenc#sha512", "DigestMethod"},
			{"</DigestValue>", "</DigestValue><DigestValue/>", "one Digest"},
			{"hmac-sha256", "hmac-sha224", "SignatureMethod"},
			{"hmac-sha256\"/>",
					"hmac-sha256\"><HMACOutputLength>256</HMACOutputLength>"
					"</SignatureMethod>",
					"full length"},
			{"c14n-20010315", "c14n-0", "CanonicalizationMethod"},
			{"</SignedInfo>", "<Other/></SignedInfo>", "Reference"},
			{"</SignedInfo>", "</SignedInfo><SignedInfo/>", "begins with"},
			{"</Signature>", "<Object/></Signature>", "more than"},
			{"IAAAAQ==", "IAAAAg==", "KeyName"},
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(cases); i++) {
		edit_and_sign(cases[i][0], cases[i][1]);
		assert_unverified(cases[i][2]);
	}
}

static void refuses_a_short_value_and_a_wrapped_signature(void **state)
{
	(void)state;
	sign();
	edit("<SignatureValue>", "<SignatureValue><!--");
	edit("</SignatureValue>", "--></SignatureValue>");
	assert_unverified("SignatureValue");
	sign();
	edit("<Signature ", "<Signature xmlns='" AL_DSIG_NS "'><Signature ");
	edit("</Signature>", "</Signature></Signature>");
	assert_unverified("begins with");
	sign();
	parts.item[3].data = AL_STR("<signatures/>");
	assert_unverified("no Signature");
	parts.item[3].data = AL_STR("<!DOCTYPE a><signatures/>");
	assert_unverified("malformed");
}

static void keeps_to_its_limits(void **state)
{
	static const struct
	{
		const char *text;
		int count;
		const char *cause;
	} cases[] = {{"<a/>", AL_SIGNATURE_ELEMENTS_MAX, "limit on elements"},
			{"<a xmlns='urn:a'/>", AL_SIGNATURE_NAMESPACES_MAX, "namespaces"},
			{"<a xmlns:b='relative'/>", 1, "absolute"},
			{" ", AL_SIGNATURES_MAX, "limit on size"}};

	(void)state;
	for(int i = 0; i < AL_COUNT(cases); i++) {
		AL_BUF(filler, SPACE);

		for(int n = 0; n < cases[i].count; n++)
			al_buf_put(&filler, cases[i].text);
		al_buf_put(&filler, "</KeyInfo>");
		sign();
		edit("</KeyInfo>", filler.s);
		assert_unverified(cases[i].cause);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(a_written_body_verifies),
			cmocka_unit_test(signs_only_xml_and_only_when_the_key_says_so),
			cmocka_unit_test(a_signature_may_be_missing_until_the_first),
			cmocka_unit_test(no_unsigned_xml_is_left_to_read),
			cmocka_unit_test(the_parts_must_be_those_that_were_signed),
			cmocka_unit_test(takes_each_spelling_of_a_reference),
			cmocka_unit_test(refuses_other_forms_even_under_a_good_hmac),
			cmocka_unit_test(refuses_a_short_value_and_a_wrapped_signature),
			cmocka_unit_test(keeps_to_its_limits),
	};

	return cmocka_run_group_tests(tests, derive_key, NULL);
}
