/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The form of an I_MESSAGE, against payloads spelled out by hand. */

#include "unit.h"

#include "mikey/message.h"
#include "mikey/uid.h"

#define HDR AL_STR("\x01\x1a\x05\x01@123\x00\x01")
/* Here a payload begins with its own type. */
#define T AL_STR("\x05\x00time\0\0\0\0")
#define RAND AL_STR("\x0b\x10ghijklmnopqrstuv")
#define IDRI AL_STR("\x0e\x01\x01\x00\x07sip:i@x")
#define IDRR AL_STR("\x0e\x02\x01\x00\x07sip:r@x")
#define KMSI AL_STR("\x0e\x06\x01\x00\x02ki")
#define KMSR AL_STR("\x0e\x07\x01\x00\x02kr")
#define SP \
	AL_STR("\x0a\0\0\0\x15\0\1\6\1\1\x10\2\1\0\4\1\x0c\5\1\0\6\1\0\x14\1\x10")
#define UID(party) "uid-of-thirty-two-bytes-for-id-" party
#define SAKKE AL_BYTES(sakke)
#define SIGN AL_BYTES(sign)
#define READ(...) read_parts((const al_str_t[]){__VA_ARGS__, AL_STR_NONE})

static const uint8_t sakke[5 + 273] = {26, 1, 2, 0x01, 0x11, 'k'};
static const uint8_t sign[3 + 129] = {4, 0x20, 0x81, 's'};

static al_err_t err;
static al_mikey_t message;
static char assembled[2 * AL_MIKEY_MAX];
static al_str_t bytes;

/* Moves each payload's type to where MIKEY has it: in the one before. */
static int read_parts(const al_str_t *parts)
{
	al_buf_t out = al_buf(assembled, sizeof(assembled));
	int next_at = 2;

	al_buf_add(&out, *parts);
	while((++parts)->len > 0) {
		bool is_sign = parts->s[0] == 4;

		assembled[next_at] = parts->s[0];
		next_at = out.len;
		if(!is_sign)
			al_buf_char(&out, 0);
		al_buf_add(&out, al_str_skip(*parts, 1));
	}
	bytes = al_buf_str(&out);
	return al_mikey_read(bytes, &message, &err);
}

static void test_reads_and_writes_each_payload(void **state)
{
	AL_BUF(out, AL_MIKEY_MAX);

	(void)state;
	assert_ok(READ(HDR, T, RAND, IDRI, IDRR, KMSI, KMSR, SP, SAKKE, SIGN), err);
	assert_int_equal(message.csb_id, 0x40313233);
	assert_int_equal(message.seconds, 0x74696d65);
	assert_str(message.rand, "ghijklmnopqrstuv");
	assert_str(message.id[AL_MIKEY_INITIATOR], "sip:i@x");
	assert_str(message.id[AL_MIKEY_RESPONDER], "sip:r@x");
	assert_str(message.id[AL_MIKEY_INITIATOR_KMS], "ki");
	assert_str(message.id[AL_MIKEY_RESPONDER_KMS], "kr");
	assert_true(message.sakke.s[0] == 'k' && message.signature.s[0] == 's');
	al_mikey_write(&out, &message);
	assert_true(
			al_str_eq(al_buf_str(&out), al_str_head(bytes, bytes.len - 129)));
	assert_true(al_str_eq(al_buf_str(&out), message.signed_part));
}

static void test_skips_what_it_does_not_need(void **state)
{
	(void)state;
	assert_ok(READ(AL_STR("\x01\x1a\x05\x81@123\x01\x02\0\0\x81\0\0\4ssrc\2id"),
					  T, RAND, IDRR, IDRI, AL_STR("\x0e\x05\x02\x00\x01x"),
					  AL_STR("\x0a\0\0\0\4\x0d\2\0\1"), SAKKE,
					  AL_STR("\x15\x07\x00\x02xy"), SIGN),
			err);
	assert_str(message.id[AL_MIKEY_INITIATOR], "sip:i@x");
}

static void test_takes_each_session_map(void **state)
{
	const al_str_t headers[] = {HDR, AL_STR("\x01\x1a\x05\x01@123\0\2"),
			AL_STR("\x01\x1a\x05\x01@123\1\2\6\0\1\0\0\0\4@123"),
			AL_STR("\x01\x1a\x05\x01@123\1\0\0ssrcroll")};

	(void)state;
	for(int i = 0; i < AL_COUNT(headers); i++) {
		assert_ok(READ(headers[i], T, RAND, IDRI, IDRR, SAKKE, SIGN), err);
		assert_int_equal(message.seconds, 0x74696d65);
	}
}

static void test_reads_and_writes_hidden_identities(void **state)
{
	AL_BUF(out, AL_MIKEY_MAX);

	(void)state;
	assert_ok(READ(HDR, T, RAND, AL_STR("\x0e\x08\1\0\x20" UID("i")),
					  AL_STR("\x0e\x09\1\0\x20" UID("r")), SP, SAKKE, SIGN),
			err);
	assert_str(message.id[AL_MIKEY_INITIATOR], "");
	assert_str(message.id[AL_MIKEY_INITIATOR_UID], UID("i"));
	assert_str(message.id[AL_MIKEY_RESPONDER_UID], UID("r"));
	al_mikey_write(&out, &message);
	assert_true(al_str_eq(al_buf_str(&out), message.signed_part));
}

static void test_notes_only_a_policy_for_another_cipher(void **state)
{
	(void)state;
	assert_ok(READ(HDR, T, RAND, IDRI, IDRR,
					  AL_STR("\x0a\0\0\0\x09\2\1\4\x12\1\4\x13\1\0"),
					  AL_STR("\x0a\1\7\0\3\0\1\1"), SAKKE, SIGN),
			err);
	assert_null(message.other_policy);
	assert_ok(READ(HDR, T, RAND, IDRI, IDRR, AL_STR("\x0a\0\0\0\3\0\1\1"), SP,
					  SAKKE, SIGN),
			err);
	assert_string_equal(message.other_policy, "encryption algorithm");
}

static void test_a_part_is_binary_or_base64(void **state)
{
	static const char *const forms[] = {"\x01\x1a\x05\r\n",
			"ARoFDQo=", " ARoF\r\nDQo=\r\n", "mikey ARoFDQo="};
	AL_BUF(out, AL_MIKEY_MAX + 1);

	(void)state;
	for(int i = 0; i < AL_COUNT(forms); i++) {
		out.len = 0;
		assert_ok(al_mikey_from_part(al_str(forms[i]), &out, &err), err);
		assert_str(al_buf_str(&out), "\x01\x1a\x05\r\n");
	}
	assert_refused(al_mikey_from_part(AL_STR_NONE, &out, &err), err, "base64");
	memset(assembled, 'A', sizeof(assembled));
	assert_refused(al_mikey_from_part(AL_BYTES(assembled), &out, &err), err,
			"over 3000");
}

static void test_needs_each_payload_once(void **state)
{
	(void)state;
	assert_refused(READ(HDR, RAND, IDRI, IDRR, SAKKE, SIGN), err, "no T");
	assert_refused(READ(HDR, T, IDRI, IDRR, SAKKE, SIGN), err, "no RAND");
	assert_refused(READ(HDR, T, RAND, IDRR, SAKKE, SIGN), err, "no IDRi");
	assert_refused(READ(HDR, T, RAND, IDRI, SAKKE, SIGN), err, "no IDRr");
	assert_refused(READ(HDR, T, RAND, IDRI, IDRR, SIGN), err, "no SAKKE");
	assert_refused(READ(HDR, T, RAND, IDRI, IDRR, SAKKE), err, "not signed");
	assert_refused(READ(HDR, T, T), err, "two T");
	assert_refused(READ(HDR, RAND, RAND), err, "two RAND");
	assert_refused(READ(HDR, IDRI, IDRI), err, "two IDRi");
	assert_refused(READ(HDR, SAKKE, SAKKE), err, "two SAKKE");
}

static void test_names_what_it_does_not_support(void **state)
{
	(void)state;
	assert_refused(READ(AL_STR("\x02\x1a\x05")), err, "version is 2");
	assert_refused(READ(AL_STR("\x01\x00\x05")), err, "data type is 0");
	assert_refused(READ(AL_STR("\x01\x1a\x05\x00")), err, "PRF is 0");
	assert_refused(READ(AL_STR("\x01\x1a\x05\x01@123\0\3")), err, "map type 3");
	assert_refused(READ(HDR, AL_STR("\x01x")), err, "payload 1");
	assert_refused(READ(HDR, AL_STR("\x05\x02")), err, "timestamp type is 2");
	assert_refused(READ(HDR, AL_STR("\x0b\x01r")), err, "RAND is shorter");
	assert_refused(READ(HDR, AL_STR("\x0e\1\0\0\1x")), err, "ID type is 0");
	assert_refused(
			READ(HDR, AL_STR("\x0e\x08\1\0\1x")), err, "UID length is 1");
	assert_refused(
			READ(HDR, AL_STR("\x0a\0\0\0\2\0\1")), err, "policy is cut short");
	assert_refused(READ(HDR, AL_STR("\x1a\1\1")), err, "ID scheme is 1");
	assert_refused(READ(HDR, AL_STR("\x1a\1\2\0\1k")), err, "length is 1");
	assert_refused(READ(HDR, AL_STR("\x04\x00\x81")), err, "not ECCSI");
}

static void read_anything(al_str_t input)
{
	if(al_mikey_read(input, &message, &err) == 0)
		assert_int_equal(
				message.signed_part.len + message.signature.len, input.len);
}

static void test_stays_within_its_input(void **state)
{
	(void)state;
	assert_ok(READ(HDR, T, RAND, IDRI, IDRR, KMSI, KMSR, SP, SAKKE, SIGN), err);
	for(int len = 0; len < bytes.len; len++)
		assert_refused(al_mikey_read(al_str_head(bytes, len), &message, &err),
				err, "cut short");
	assert_refused(
			al_mikey_read((al_str_t){assembled, bytes.len + 1}, &message, &err),
			err, "after its signature");
	assert_refused(al_mikey_read(AL_BYTES(assembled), &message, &err), err,
			"over 3000");
	unit_mutate(bytes, 2000, read_anything);
}

static void test_attribute(void **state)
{
	static const char *const bad[] = {
			"mikey", "mikey YWI", "mikey Y===", "mikey YQ==YQ==", "mikey YW I"};
	AL_BUF(value, 32);
	AL_BUF(out, 32);

	(void)state;
	al_mikey_to_attribute(&value, AL_STR("ab"));
	assert_str(al_buf_str(&value), "mikey YWI=");
	assert_ok(
			al_mikey_from_attribute(AL_STR(" mikey YWI=\r"), &out, &err), err);
	assert_str(al_buf_str(&out), "ab");
	assert_refused(al_mikey_from_attribute(AL_STR("other YWI="), &out, &err),
			err, "not mikey");
	for(int i = 0; i < AL_COUNT(bad); i++)
		assert_refused(al_mikey_from_attribute(al_str(bad[i]), &out, &err), err,
				"not base64");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(test_reads_and_writes_each_payload),
			cmocka_unit_test(test_skips_what_it_does_not_need),
			cmocka_unit_test(test_takes_each_session_map),
			cmocka_unit_test(test_reads_and_writes_hidden_identities),
			cmocka_unit_test(test_notes_only_a_policy_for_another_cipher),
			cmocka_unit_test(test_a_part_is_binary_or_base64),
			cmocka_unit_test(test_needs_each_payload_once),
			cmocka_unit_test(test_names_what_it_does_not_support),
			cmocka_unit_test(test_stays_within_its_input),
			cmocka_unit_test(test_attribute),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
