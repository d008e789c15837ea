/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "crypto/protect_cipher.h"
#include "crypto/protect_key.h"
#include "document/info.h"

#define OFFICER "sip:officer1@mcptt.test"
/* OFFICER under this file's key, encrypted by Python's cryptography. */
#define VALUE_HEAD "DC87Kdl/FYH6BTvTvnLIVpDFd7rCLgJvbvtp3qa6r/LJ32GGDC"
#define VALUE_TAIL "HCRfUjfiLhDqX+5PYolxeVQi6QjrosH1h9J25GwArd6AMR"
#define URI_HEAD "sip:VWSmdTHu+ptw7DxeHYxNSs2RpzOr67/pNZvTeFpb9clTYRJZ1oTI"
#define URI_IV ";iv=NXEIB6lokmX1vZ7D"
#define URI_HOST "@mc1-encryption.3gppnetwork.org"

#define NS "urn:3gpp:ns:mcpttInfo:1.0"
#define INFO(xml)                                                   \
	"<mcpttinfo xmlns='" NS "' xmlns:m='" NS "'><mcptt-Params>" xml \
	"</mcptt-Params></mcpttinfo>"
#define LIST(uri) \
	"<resource-lists><list><entry uri='" uri "'/></list></resource-lists>"
#define DATA(head, value)                                                \
	"<x:EncryptedData xmlns:x='http://www.w3.org/2001/04/xmlenc#'>" head \
	"<x:CipherData><x:CipherValue>" value                                \
	"</x:CipherValue></x:CipherData></x:EncryptedData>"
#define TARGET(xml) \
	"<mcptt-request-uri type='Encrypted'>" xml "</mcptt-request-uri>"
#define VALUE VALUE_HEAD VALUE_TAIL
#define KEY_NAME(name) "<KeyInfo><KeyName>" name "</KeyName></KeyInfo>"
#define METHOD(name)                                                           \
	"<x:EncryptionMethod Algorithm='http://www.w3.org/2009/xmlenc11#" name "'" \
	"/"                                                                        \
	">"
#define PRIVATE "<session-type>private</session-type>"
#define FULL \
	INFO(TARGET(DATA(METHOD("aes128-gcm") KEY_NAME("IAAAAQ=="), VALUE)))
#define SECRET "000102030405060708090a0b0c0d0E0F"

static al_xml_key_t key;
static al_protection_t found;
static al_part_t part;
static al_err_t err;

static int derive_key(void **state)
{
	(void)state;
	return al_xml_key_derive(
			AL_STR("0123456789abcdef"), 0x20000001, AL_STR(OFFICER), &key);
}

static al_part_t part_of(al_str_t xml)
{
	return (al_part_t){.kind = al_str_contains(xml, "resource-lists")
									   ? AL_PART_LIST
									   : AL_PART_INFO,
			.data = xml};
}

static int open_with(al_str_t xml, al_protection_t protection)
{
	static char space[AL_BODY_MAX + 1];
	al_buf_t out = al_buf(space, sizeof(space));

	found = protection;
	part = part_of(xml);
	return al_part_open(&part, &found, &out, &err);
}

static int open_text(const char *xml)
{
	return open_with(al_str(xml), (al_protection_t){.key = key});
}

static al_str_t seal(const char *xml, al_buf_t *space)
{
	al_part_t sealed = part_of(al_str(xml));

	assert_int_equal(al_part_seal(&sealed, &key, space), 0);
	return sealed.data;
}

static int open_plaintext(const char *plain)
{
	AL_BUF(value, 1024);
	AL_BUF(xml, 2048);

	assert_true(al_cipher_seal_value(&key, al_str(plain), &value));
	al_buf_printf(&xml, INFO(TARGET(DATA("", "%s"))), value.s);
	return open_text(xml.s);
}

static void opens_each_spelling(void **state)
{
	static const char *const forms[] = {
			FULL,
			INFO(TARGET(DATA("", VALUE))),
			INFO(TARGET("\n " DATA(
					"", "\n" VALUE_HEAD "&#13;\n\t" VALUE_TAIL " ") "\n")),
			INFO("<mcptt-request-uri>" DATA("", VALUE) "</mcptt-request-uri>"),
			LIST(URI_HEAD URI_IV ";key-id=IAAAAQ==;alg=128-aes-gcm" URI_HOST),
			LIST(URI_HEAD ";KEY-ID=IAAAAQ%3D%3D" URI_IV
						  "@MC1-ENCRYPTION.3gppnetwork.org"),
			LIST(URI_HEAD URI_IV "@mc1-encr&#121;ption.3gppnetwork.org"),
	};

	(void)state;
	for(int i = 0; i < AL_COUNT(forms); i++) {
		assert_ok(open_text(forms[i]), err);
		assert_true(found.encrypted && !found.failed);
		assert_contains(part.data, OFFICER);
	}
}

static void finds_ciphertext_in_utf_16(void **state)
{
	AL_BUF(wide, 2 * sizeof(FULL) + 2);

	(void)state;
	al_buf_put(&wide, "\xff\xfe");
	for(const char *c = FULL; *c; c++)
		al_buf_add(&wide, (al_str_t){(char[]){*c, '\0'}, 2});
	assert_ok(open_with(al_buf_str(&wide), (al_protection_t){.key = key}), err);
	assert_true(found.encrypted && !found.failed);
	assert_contains(part.data, OFFICER);
}

static void leaves_out_what_it_cannot_decrypt(void **state)
{
	static const char *const forms[] = {
			INFO(TARGET(DATA(METHOD("aes256-gcm"), VALUE))),
			INFO(TARGET(DATA(KEY_NAME("IAAAAg=="), VALUE))),
			INFO(TARGET(DATA("", VALUE_HEAD "AAAA" VALUE_TAIL))),
			INFO(TARGET(DATA("", VALUE_HEAD "*" VALUE_TAIL))),
			INFO(TARGET(DATA("", "AAAA"))),
			INFO(TARGET(DATA("", ""))),
			LIST(URI_HEAD URI_HOST),
			LIST(URI_HEAD ";iv=AAAAAAAAAAAAAAAA" URI_HOST),
			LIST(URI_HEAD URI_IV ";key-id=IAAAAg==" URI_HOST),
			LIST(URI_HEAD URI_IV ";alg=none" URI_HOST),
	};
	al_info_t info = {0};

	(void)state;
	for(int i = 0; i < AL_COUNT(forms); i++) {
		assert_ok(open_text(forms[i]), err);
		assert_true(found.encrypted && found.failed);
		assert_lacks(part.data, "sip:");
	}
	assert_ok(open_with(AL_STR(INFO(PRIVATE TARGET(DATA("", VALUE)))),
					  (al_protection_t){0}),
			err);
	assert_true(found.failed);
	assert_ok(al_info_read(part.data, &info, &err), err);
	assert_int_equal(info.session_type, AL_SESSION_OTHER);
}

static void checks_only_the_ciphertext_that_it_reads(void **state)
{
	(void)state;
	assert_int_equal(
			open_text(INFO("<anyExt>" TARGET(DATA("", VALUE)) "</anyExt>")), 0);
	assert_refused(open_text(INFO(TARGET(OFFICER))), err, "must be one");
	assert_refused(open_text(INFO(TARGET(DATA("", VALUE) "<mcpttURI/>"))), err,
			"must be one");
}

static void the_plaintext_is_one_value_in_its_context(void **state)
{
	static const char *const wrong[] = {OFFICER, "<mcpttURI/><mcpttURI/>",
			"<mcpttURI/>text", "<mcpttURI><a/></mcpttURI>", "<mcpttURI>",
			PRIVATE, "<mcpttURI xmlns='urn:other'/>", "<y:mcpttURI/>",
			"<mcpttURI>&e;</mcpttURI>",
			"<mcpttURI/></mcptt-request-uri><mcptt-request-uri>",
			DATA("", VALUE)};

	(void)state;
	assert_ok(
			open_plaintext("\n<m:mcpttURI>sip:a&amp;b@c</m:mcpttURI>\n"), err);
	assert_contains(part.data, ">sip:a&amp;b@c<");
	for(int i = 0; i < AL_COUNT(wrong); i++)
		assert_refused(open_plaintext(wrong[i]), err, "the plaintext");
}

static void each_listed_element_reads_back(void **state)
{
	static const char *const names[][2] = {{"mcptt-access-token", "String"},
			{"mcptt-request-uri", "URI"}, {"mcptt-calling-user-id", "URI"},
			{"mcptt-called-party-id", "URI"}, {"mcptt-calling-group-id", "URI"},
			{"emergency-ind", "Boolean"}, {"alert-ind", "Boolean"},
			{"imminentperil-ind", "Boolean"}, {"originated-by", "URI"},
			{"mcptt-client-id", "String"}};

	(void)state;
	for(int i = 0; i < AL_COUNT(names); i++) {
		AL_BUF(element, 256);
		AL_BUF(xml, 512);
		AL_BUF(space, 2048);

		al_buf_printf(&element,
				"<%s type=\"Normal\"><mcptt%s>a "
				"&lt;\xc3\xa9%.*s</mcptt%s></%s>",
				names[i][0], names[i][1], i, "0123456789", names[i][1],
				names[i][0]);
		al_buf_printf(&xml, INFO("%s"), element.s);
		assert_lacks(seal(xml.s, &space), "a &lt;");
		assert_ok(open_with(al_buf_str(&space),
						  (al_protection_t){.key = key, .required = true}),
				err);
		assert_false(found.exposed);
		assert_contains(part.data, element.s);
	}
}

static void a_long_uri_reads_back_and_never_looks_the_same(void **state)
{
	AL_BUF(xml, 20000);
	AL_BUF(first, AL_BODY_MAX);
	AL_BUF(second, AL_BODY_MAX);

	(void)state;
	al_buf_printf(&xml, LIST(OFFICER "?a=b&amp;body=%019000d"), 7);
	assert_false(al_str_eq(seal(xml.s, &first), seal(xml.s, &second)));
	assert_lacks(al_buf_str(&first), OFFICER);
	assert_ok(open_text(first.s), err);
	assert_contains(part.data, OFFICER "?a=b&amp;body=000");
	assert_contains(part.data, "0007\"");
	part = part_of(al_buf_str(&xml));
	assert_int_equal(al_part_seal(&part, &key, &first), -1);
}

static void clear_text_is_untouched_and_noted_if_required(void **state)
{
	static const char *const forms[] = {INFO(PRIVATE "<alert-ind/>"),
			LIST(OFFICER),
			INFO("<alert-ind>true</alert-ind><!-- not encrypted -->")};

	(void)state;
	for(int i = 0; i < 2 * AL_COUNT(forms); i++) {
		assert_ok(open_with(al_str(forms[i / 2]),
						  (al_protection_t){.required = i % 2}),
				err);
		assert_ptr_equal(part.data.s, forms[i / 2]);
		assert_false(found.encrypted);
		assert_int_equal(found.exposed, i % 2 && i > 1);
	}
}

static void yields_no_other_identity(al_str_t xml)
{
	al_info_t info = {0};

	if(open_with(xml, (al_protection_t){.key = key}) < 0 || !found.encrypted
			|| found.failed)
		return;
	assert_contains(part.data, OFFICER);
	if(al_info_read(part.data, &info, &err) == 0)
		assert_str(al_id_str(&info.request_uri), OFFICER);
}

static void open_as_plaintext(al_str_t plain)
{
	AL_BUF(text, 512);

	al_buf_add(&text, plain);
	if(open_plaintext(text.s) == 0 && !found.failed)
		assert_contains(part.data, "mcpttURI");
}

static void survives_mutations(void **state)
{
	(void)state;
	unit_mutate(AL_STR(FULL), 2000, yields_no_other_identity);
	unit_mutate(AL_STR(LIST(URI_HEAD URI_IV ";key-id=IAAAAQ==" URI_HOST)), 2000,
			yields_no_other_identity);
	unit_mutate(AL_STR("<m:mcpttURI a='b'>&amp;<![CDATA[c]]></m:mcpttURI>"),
			2000, open_as_plaintext);
}

static int read_key(const char *line, al_xpk_t *xpk)
{
	al_str_t rest = al_str(line);
	al_str_t words[AL_XPK_WORDS];
	int count = 0;

	while(rest.len > 0)
		words[count++] = al_str_word(&rest);
	return al_xpk_read(words, count, xpk, &err);
}

static void reads_a_key_and_quotes_no_word(void **state)
{
	static const char *const wrong[][2] = {{"", "client or peer"},
			{SECRET, "client or peer"}, {"client " SECRET, "the IMPU"},
			{"peer sip:a@b 30000001", "the form"},
			{"peer sip:a@b 30000001 " SECRET " x", "the form"},
			{"client sip:a@b " SECRET " 20000001 x", "the MCPTT ID"},
			{"peer sip:a@b 3000000g " SECRET, "8 hex"},
			{"peer sip:a@b 30000001 " SECRET "00", "32 hex"}};
	al_xpk_t xpk;

	(void)state;
	assert_ok(read_key("client sip:a@B sip:c@D 2000f001 " SECRET, &xpk), err);
	assert_str(al_id_str(&xpk.owner.name), "sip:a@b");
	assert_str(xpk.mcptt_id, "sip:c@D");
	assert_int_equal(xpk.id, 0x2000f001);
	assert_int_equal(xpk.secret[15], 15);
	for(int i = 0; i < AL_COUNT(wrong); i++) {
		assert_refused(read_key(wrong[i][0], &xpk), err, wrong[i][1]);
		assert_lacks(al_str(err.text), "0001020304");
	}
}

#define PLACE "<longitude><threebytes>7</threebytes></longitude>"
#define REPORT "<location-info><Report>" PLACE "</Report></location-info>"

static int open_location(al_str_t xml, al_protection_t protection)
{
	AL_BUF(plain, 1024);

	if(al_location_open(xml, protection, &plain, &err) < 0)
		return -1;
	assert_contains(al_buf_str(&plain), "<threebytes>7</threebytes>");
	return 0;
}

static void a_location_is_read_whole_or_not_at_all(void **state)
{
	al_protection_t strict = {.key = key, .required = true};
	AL_BUF(sealed, 1024);

	(void)state;
	assert_ok(al_location_seal(AL_STR(REPORT), &key, &sealed, &err), err);
	assert_lacks(al_buf_str(&sealed), "threebytes");
	assert_ok(open_location(al_buf_str(&sealed), strict), err);
	assert_ok(open_location(AL_STR(REPORT), (al_protection_t){0}), err);
	assert_refused(open_location(AL_STR(REPORT), strict), err, "not encrypted");
	assert_refused(open_location(al_buf_str(&sealed), (al_protection_t){0}),
			err, "cannot be decrypted");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(opens_each_spelling),
			cmocka_unit_test(finds_ciphertext_in_utf_16),
			cmocka_unit_test(leaves_out_what_it_cannot_decrypt),
			cmocka_unit_test(checks_only_the_ciphertext_that_it_reads),
			cmocka_unit_test(the_plaintext_is_one_value_in_its_context),
			cmocka_unit_test(each_listed_element_reads_back),
			cmocka_unit_test(a_long_uri_reads_back_and_never_looks_the_same),
			cmocka_unit_test(clear_text_is_untouched_and_noted_if_required),
			cmocka_unit_test(a_location_is_read_whole_or_not_at_all),
			cmocka_unit_test(survives_mutations),
			cmocka_unit_test(reads_a_key_and_quotes_no_word),
	};

	return cmocka_run_group_tests(tests, derive_key, NULL);
}
