/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A call's key from caller to callee, and the files that hold key material. */

#include "unit.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "keys/keys.h"
#include "kms/kms.h"

#define CALLER AL_STR("sip:dispatcher@mcptt.test")
#define CALLEE AL_STR("sip:officer1@mcptt.test")
#define OTHER AL_STR("sip:officer2@mcptt.test")
#define DAY (24 * 3600)
/* The last second of the first NTP era, in 2036. */
#define NOW ((time_t)UINT32_MAX - 2208988800)

static al_err_t err;
static al_kms_t kms;
static al_keys_t caller;
static al_keys_t callee;
static char offer_space[AL_KEYS_OFFER_BYTES];
static al_str_t offer;
static al_call_key_t offered;
static al_call_key_t opened;

static int make_offer(const al_keys_t *from, time_t now, unsigned prefix)
{
	al_buf_t value = al_buf(offer_space, sizeof(offer_space));
	int status =
			al_keys_offer(from, CALLEE, now, prefix, &value, &offered, &err);

	offer = al_buf_str(&value);
	return status;
}

/* On a copy of the keys, so that no replay is remembered. */
static int accept_as(
		const al_keys_t *keys, al_str_t value, al_str_t from, time_t now)
{
	al_keys_t copy = *keys;

	return al_keys_accept(&copy, value, from, now, &opened, &err);
}

static int issue_keys(void **state)
{
	(void)state;
	return al_kms_make(&kms, &err)
		   || al_kms_issue(&kms, CALLER, NOW, &caller.ring, &err)
		   || al_kms_issue(&kms, CALLEE, NOW, &callee.ring, &err);
}

static int offer_now(void **state)
{
	(void)state;
	return make_offer(&caller, NOW, AL_KEYS_PCK_ID_PREFIX);
}

static void test_both_ends_get_the_same_keys_once(void **state)
{
	al_keys_t keys = callee;

	(void)state;
	assert_ok(al_keys_accept(&keys, offer, CALLER, NOW, &opened, &err), err);
	assert_memory_equal(&opened, &offered, sizeof(opened));
	assert_int_equal(opened.pck_id >> 28, 4);
	assert_refused(al_keys_accept(&keys, offer, CALLER, NOW, &opened, &err),
			err, "replay");

	assert_ok(make_offer(&caller, NOW, 1), err);
	assert_memory_not_equal(&offered.from_caller, &opened.from_caller,
			sizeof(opened.from_caller));
	assert_ok(al_keys_accept(&keys, offer, CALLER, NOW, &opened, &err), err);
	assert_int_equal(opened.pck_id >> 28, 1);
}

static void test_prefix_is_four_binary_digits(void **state)
{
	static const char *const bad[] = {"", "100", "01000", "0102", "4", "0100 "};
	unsigned prefix = 0;

	(void)state;
	assert_ok(al_keys_prefix(AL_STR("0100"), &prefix, &err), err);
	assert_int_equal(prefix, AL_KEYS_PCK_ID_PREFIX);
	for(int i = 0; i < AL_COUNT(bad); i++)
		assert_refused(al_keys_prefix(al_str(bad[i]), &prefix, &err), err,
				"four binary digits");
}

static void test_only_the_recipient_opens_it(void **state)
{
	al_keys_t other = {0};

	(void)state;
	assert_ok(al_kms_issue(&kms, OTHER, NOW, &other.ring, &err), err);
	assert_refused(
			accept_as(&other, offer, CALLER, NOW), err, "wrong recipient");
	other.ring.owner = callee.ring.owner;
	assert_refused(accept_as(&other, offer, CALLER, NOW), err, "does not open");
}

static void test_only_the_caller_can_have_signed_it(void **state)
{
	al_keys_t other = callee;

	(void)state;
	assert_refused(
			accept_as(&callee, offer, OTHER, NOW), err, "not from the caller");
	assert_refused(accept_as(&callee, offer, AL_STR_NONE, NOW), err,
			"not from the caller");
	assert_ok(
			accept_as(&callee, offer, AL_STR("SIP:dispatcher@MCPTT.test"), NOW),
			err);
	other.ring.owner = caller.ring.owner;
	assert_ok(make_offer(&other, NOW, 4), err);
	assert_refused(
			accept_as(&callee, offer, CALLER, NOW), err, "bad signature");
}

static void test_another_kms_is_not_trusted(void **state)
{
	al_kms_t other_kms;
	al_keys_t other = {0};

	(void)state;
	assert_ok(al_kms_make(&other_kms, &err), err);
	assert_ok(al_kms_issue(&other_kms, CALLEE, NOW, &other.ring, &err), err);
	assert_refused(accept_as(&other, offer, CALLER, NOW), err, "bad signature");
	other.ring.kms.uri[0] = 'x';
	assert_refused(accept_as(&other, offer, CALLER, NOW), err, "unknown KMS");
}

static void test_clocks_may_differ_by_five_minutes(void **state)
{
	(void)state;
	assert_ok(accept_as(&callee, offer, CALLER, NOW + 300), err);
	assert_refused(
			accept_as(&callee, offer, CALLER, NOW + 301), err, "301 s behind");
	assert_refused(
			accept_as(&callee, offer, CALLER, NOW - 301), err, "301 s ahead");
}

static void test_material_lasts_two_periods(void **state)
{
	(void)state;
	assert_ok(make_offer(&caller, NOW + 30 * DAY, 4), err);
	assert_ok(accept_as(&callee, offer, CALLER, NOW + 30 * DAY), err);
	assert_refused(make_offer(&caller, NOW + 60 * DAY, 4), err, "has expired");
	assert_refused(
			make_offer(&caller, NOW - 30 * DAY, 4), err, "not valid yet");
}

/* Every seventh byte falls in each payload, and in r, s and the PVT. */
static void test_a_changed_byte_is_refused(void **state)
{
	AL_BUF(bytes, AL_MIKEY_MAX + 1);

	(void)state;
	assert_ok(al_mikey_from_attribute(offer, &bytes, &err), err);
	for(int at = 0; at < bytes.len; at += 7) {
		AL_BUF(value, AL_KEYS_OFFER_BYTES);

		bytes.s[at] ^= 1;
		al_mikey_to_attribute(&value, al_buf_str(&bytes));
		assert_refused(
				accept_as(&callee, al_buf_str(&value), CALLER, NOW), err, "");
		bytes.s[at] ^= 1;
	}
}

static void offer_hidden(const al_keyring_t *from, al_mikey_key_t *pck)
{
	al_buf_t value = al_buf(offer_space, sizeof(offer_space));
	AL_BUF(bytes, AL_MIKEY_MAX + 1);

	assert_ok(al_mikey_draw(1, pck, &err), err);
	assert_ok(al_mikey_seal(from, CALLEE, pck, NOW, true, &bytes, &err), err);
	assert_false(al_str_contains(al_buf_str(&bytes), "sip:"));
	al_mikey_to_attribute(&value, al_buf_str(&bytes));
	offer = al_buf_str(&value);
}

static void test_identities_may_be_hidden(void **state)
{
	al_mikey_key_t pck = {0};

	(void)state;
	offer_hidden(&caller.ring, &pck);
	assert_ok(accept_as(&callee, offer, CALLER, NOW), err);
	assert_int_equal(opened.pck_id, pck.id);
	assert_refused(
			accept_as(&callee, offer, OTHER, NOW), err, "not from the caller");
	assert_refused(
			accept_as(&caller, offer, CALLER, NOW), err, "wrong recipient");
}

static void test_a_kms_may_take_uids_as_text(void **state)
{
	al_kms_t other_kms = kms;
	al_keys_t from = {0};
	al_keys_t to = {0};

	(void)state;
	other_kms.public.hex_uids = true;
	assert_ok(al_kms_issue(&other_kms, CALLER, NOW, &from.ring, &err), err);
	assert_ok(al_kms_issue(&other_kms, CALLEE, NOW, &to.ring, &err), err);
	to.ring.kms.hex_uids = false;
	assert_ok(al_keyring_check_signers(&to.ring, &err), err);
	assert_ok(make_offer(&from, NOW, 1), err);
	assert_ok(accept_as(&to, offer, CALLER, NOW), err);
	assert_memory_equal(&opened, &offered, sizeof(opened));
	assert_refused(
			accept_as(&callee, offer, CALLER, NOW), err, "bad signature");
}

static void test_a_full_ring_keeps_the_newest_periods(void **state)
{
	al_keyring_t ring = {0};

	(void)state;
	/* Each of the periods 0 to 40 comes twice, out of order. */
	for(int i = 0; i < 82; i++)
		al_keyring_add(&ring, &(al_key_set_t){.period = i * 17 % 41});
	assert_int_equal(ring.count, AL_KEY_SETS_MAX);
	for(int i = 0; i < ring.count; i++)
		assert_int_equal(ring.set[i].period, 41 - AL_KEY_SETS_MAX + i);
}

static al_keys_t *load(al_str_t text)
{
	int fd = memfd_create("keys", 0);
	al_keys_t *keys;
	AL_BUF(path, 32);

	assert_int_equal(write(fd, text.s, (size_t)text.len), text.len);
	al_buf_printf(&path, "/dev/fd/%d", fd);
	keys = al_keys_load(path.s, &err);
	close(fd);
	return keys;
}

static void test_a_key_file_reads_back(void **state)
{
	AL_BUF(text, AL_KMS_TEXT_BYTES);
	al_keys_t *keys;

	(void)state;
	assert_ok(al_keyring_write(&callee.ring, &text, &err), err);
	keys = load(al_buf_str(&text));
	assert_non_null(keys);
	assert_ok(al_keys_accept(keys, offer, CALLER, NOW, &opened, &err), err);
	al_keys_free(keys);
}

static void test_a_damaged_key_file_names_the_cause(void **state)
{
	static const char *const edits[][3] = {{"{", "[", "not JSON"},
			{"keys 1", "keys 2", "not JSON of the format"},
			{"officer1", "officer2", "not issued to this identity"},
			{"sip:", "\\r\\n", "\"mcptt_id\""}, {"\"uri", "\"url", "\"uri\""},
			{"2592000", "      0", "must exceed"},
			{"2592000", "-592000", "not a number"},
			{"\"z\": \"04", "\"z\": \"0x", "\"z\" is not 257 bytes"},
			{"\"rsk", "\"xxx", "\"rsk\" is not 257 bytes"}};

	(void)state;
	for(int i = 0; i < AL_COUNT(edits); i++) {
		AL_BUF(text, AL_KMS_TEXT_BYTES);

		assert_ok(al_keyring_write(&callee.ring, &text, &err), err);
		memcpy(strstr(text.s, edits[i][0]), edits[i][1], strlen(edits[i][0]));
		assert_null(load(al_buf_str(&text)));
		assert_contains(al_str(err.text), edits[i][2]);
	}
	assert_null(al_keys_load("/", &err));
	assert_contains(al_str(err.text), "has a <KmsKeySet>");
	assert_null(al_keys_load("/dev/zero", &err));
	assert_contains(al_str(err.text), "too large");
}

#define OFFER_TEST(name) cmocka_unit_test_setup(name, offer_now)

int main(void)
{
	const struct CMUnitTest tests[] = {
			OFFER_TEST(test_both_ends_get_the_same_keys_once),
			cmocka_unit_test(test_prefix_is_four_binary_digits),
			OFFER_TEST(test_only_the_recipient_opens_it),
			OFFER_TEST(test_only_the_caller_can_have_signed_it),
			OFFER_TEST(test_another_kms_is_not_trusted),
			OFFER_TEST(test_clocks_may_differ_by_five_minutes),
			cmocka_unit_test(test_material_lasts_two_periods),
			OFFER_TEST(test_a_changed_byte_is_refused),
			cmocka_unit_test(test_identities_may_be_hidden),
			cmocka_unit_test(test_a_kms_may_take_uids_as_text),
			cmocka_unit_test(test_a_full_ring_keeps_the_newest_periods),
			OFFER_TEST(test_a_key_file_reads_back),
			cmocka_unit_test(test_a_damaged_key_file_names_the_cause),
	};

	return cmocka_run_group_tests(tests, issue_keys, NULL);
}
