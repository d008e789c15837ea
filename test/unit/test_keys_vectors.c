/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Published test data, through our wrappers. */

#include "unit.h"

#include "keys/derive.h"
#include "kms/kms.h"

/* The identity of both RFCs, and the message of RFC 6507. */
#define ID AL_STR("2011-02\0tel:+447700900123\0")
#define MESSAGE AL_STR("message\0")

/* RFC 6507 appendix A (M. Groves, 2012). */
static const char ksak_hex[] = "012345";
static const char kpak_hex[] =
		"0450D4670BDE75244F28D2838A0D25558A7A72686D4522D4C8273FB6442AEBFA"
		"93DBDD37551AFD263B5DFD617F3960C65A8C298850FF99F20366DCE7D4367217"
		"F4";
static const char pvt_hex[] =
		"04758A142779BE89E829E71984CB40EF758CC4AD775FC5B9A3E1C8ED52F6FA36"
		"D9A79D247692F4EDA3A6BDAB77D6AA6474A464AE4934663C5265BA7018BA091F"
		"79";
static const char ssk_hex[] =
		"23F374AE1F4033F3E9DBDDAAEF20F4CF0B86BBD5A138A5AE9E7E006B34489A0D";
static const char r_and_s_hex[] =
		"269D4C8FDEB66A74E4EF8C0D5DCC597DDFE6029C2AFFC4936008CD2CC1045D81"
		"E09B528D0EF8D6DF1AA3ECBF80110CFCEC9FC68252CEBB679F4134846940CCFD";

/* RFC 6508 appendix A (M. Groves, 2012). */
static const char secret_hex[] = "AFF429D35F84B110D094803B3595A6E2998BC99F";
static const char ssv_hex[] = "123456789ABCDEF0123456789ABCDEF0";
static const char z_hex[] =
		"045958EF1B1679BF099B3A030DF255AA6A23C1D8F143D4D23F753E69BD27A832"
		"F38CB4AD53DDEF4260B0FE8BB45C4C1FF510EFFE300367A37B61F701D914AEF0"
		"9724825FA0707D61A6DFF4FBD7273566CDDE352A0B04B7C16A78309BE640697D"
		"E747613A5FC195E8B9F328852A579DB8F99B1D0034479EA9C5595F47C4B2F54F"
		"F21508D37514DCF7A8E143A6058C09A6BF2C9858CA37C258065AE6BF7532BC8B"
		"5B63383866E0753C5AC0E72709F8445F2E6178E065857E0EDA10F68206B63505"
		"ED87E534FB2831FF957FB7DC619DAE61301EEACC2FDA3680EA4999258A833CEA"
		"8FC67C6D19487FB449059F26CC8AAB655AB58B7CC796E24E9A394095754F5F8B"
		"AE";
static const char rsk_hex[] =
		"0493AF67E5007BA6E6A80DA793DA300FA4B52D0A74E25E6E7B2B3D6EE9D18A9B"
		"5C5023597BD82D8062D34019563BA1D25C0DC56B7B979D74AA50F29FBF11CC2C"
		"93F5DFCA615E609279F6175CEADB00B58C6BEE1E7A2A47C4F0C456F05259A6FA"
		"94A634A40DAE1DF593D4FECF688D5FC678BE7EFC6DF3D6835325B83B2C6E6903"
		"6B155F0A27241094B04BFB0BDFAC6C670A65C325D39A069F03659D44CA27D3BE"
		"8DF311172B554160181CBE94A2A783320CED590BC42644702CF371271E496BF2"
		"0F588B78A1BC01ECBB6559934BDD2FB65D2884318A33D1A42ADF5E33CC580028"
		"0B28356497F87135BAB9612A17260424409AC15FEE996B744C332151235DECB0"
		"F5";
static const char r_and_h_hex[] =
		"0444E8AD44AB8592A6A5A3DDCA5CF896C718043606A01D650DEF37A01F37C228"
		"C332FC317354E2C274D4DAF8AD001054C76CE57971C6F4486D5723043261C506"
		"EBF5BE438F53DE04F067C776E0DD3B71A6290133283725A532F21AF145126DC1"
		"D777ECC27BE50835BD28098B8A73D9F801D893793A41FF5C49B87E79F2BE4D56"
		"CE557E134AD85BB1D4B9CE4F8BE4B08A12BABF55B1D6F1D7A638019EA28E15AB"
		"1C9F76375FDD1210D4F4351B9A009486B7F3ED46C965DED2D80DADE4F38C6721"
		"D52C3AD103A10EBD2959248B4EF006836BF097448E6107C9EDEE9FB704823DF1"
		"99F832C905AE45F8A247A072D8EF729EABC5E27574B07739B34BE74A532F747B"
		"8689E0BC661AA1E91638E6ACC84E496507";

static al_err_t err;
static uint8_t kpak[AL_ECCSI_POINT_BYTES];
static al_eccsi_pair_t pair;
static uint8_t signature[AL_ECCSI_SIGNATURE_BYTES];
static uint8_t z[AL_SAKKE_POINT_BYTES];
static uint8_t rsk[AL_SAKKE_POINT_BYTES];
static uint8_t ssv[AL_SAKKE_SSV_BYTES];
static uint8_t data[AL_SAKKE_DATA_BYTES];

/* With zeros in front, if the number is short. */
static void from_hex(uint8_t *out, size_t size, const char *hex)
{
	size_t count = strlen(hex) / 2;

	assert_true(count <= size);
	memset(out, 0, size);
	for(size_t i = 0; i < count; i++) {
		const char digits[] = {hex[2 * i], hex[2 * i + 1], '\0'};

		out[size - count + i] = (uint8_t)strtoul(digits, NULL, 16);
	}
}

#define FILL(array, hex) from_hex(array, sizeof(array), hex)

static void assert_hex(al_str_t bytes, const char *hex)
{
	AL_BUF(text, 2 * AL_SAKKE_DATA_BYTES + 1);

	for(int i = 0; i < bytes.len; i++)
		al_buf_printf(&text, "%02X", (uint8_t)bytes.s[i]);
	assert_str(al_buf_str(&text), hex);
}

static int load_vectors(void **state)
{
	(void)state;
	FILL(kpak, kpak_hex);
	FILL(pair.ssk, ssk_hex);
	FILL(pair.pvt, pvt_hex);
	from_hex(signature, 2 * AL_ECCSI_SCALAR_BYTES, r_and_s_hex);
	memcpy(signature + 2 * AL_ECCSI_SCALAR_BYTES, pair.pvt, sizeof(pair.pvt));
	FILL(z, z_hex);
	FILL(rsk, rsk_hex);
	FILL(ssv, ssv_hex);
	FILL(data, r_and_h_hex);
	return 0;
}

static int verify(al_str_t id, al_str_t message)
{
	return al_eccsi_verify(kpak, id, message, signature, &err);
}

static void test_rfc_6507_signature_verifies(void **state)
{
	(void)state;
	assert_ok(verify(ID, MESSAGE), err);
	assert_refused(verify(ID, AL_STR("message")), err, "bad signature");
	assert_refused(verify(AL_STR("other"), MESSAGE), err, "bad signature");
}

static void test_rfc_6507_pair_is_valid_and_signs(void **state)
{
	(void)state;
	assert_ok(al_eccsi_check_pair(kpak, ID, &pair, &err), err);
	assert_ok(al_eccsi_sign(kpak, ID, &pair, AL_STR("other"), signature, &err),
			err);
	assert_ok(verify(ID, AL_STR("other")), err);
	pair.ssk[5] ^= 1;
	assert_refused(
			al_eccsi_check_pair(kpak, ID, &pair, &err), err, "not issued");
}

static void test_rfc_6507_secret_issues_a_valid_pair(void **state)
{
	uint8_t ksak[AL_ECCSI_SCALAR_BYTES];

	(void)state;
	FILL(ksak, ksak_hex);
	memset(&pair, 0, sizeof(pair));
	assert_ok(al_eccsi_issue(ksak, kpak, ID, &pair, &err), err);
	assert_ok(al_eccsi_check_pair(kpak, ID, &pair, &err), err);
}

static void test_r_and_s_must_be_in_range(void **state)
{
	static const char *const values[] = {"00",
			"FFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551"};

	for(int i = 0; i < AL_COUNT(values); i++) {
		for(size_t half = 0; half < 2; half++) {
			load_vectors(state);
			from_hex(signature + half * AL_ECCSI_SCALAR_BYTES,
					AL_ECCSI_SCALAR_BYTES, values[i]);
			assert_refused(verify(ID, MESSAGE), err, "out of range");
		}
	}
}

static void test_rfc_6508_receiver_secret_key(void **state)
{
	uint8_t secret[AL_SAKKE_SCALAR_BYTES];
	uint8_t made[AL_SAKKE_POINT_BYTES] = {0};

	(void)state;
	FILL(secret, secret_hex);
	assert_ok(al_sakke_issue(secret, ID, made, &err), err);
	assert_hex(AL_BYTES(made), rsk_hex);
}

static void test_rfc_6508_encapsulation(void **state)
{
	uint8_t made[AL_SAKKE_DATA_BYTES] = {0};

	(void)state;
	assert_ok(al_sakke_encapsulate(z, ID, ssv, made, &err), err);
	assert_hex(AL_BYTES(made), r_and_h_hex);
}

static void test_rfc_6508_opening(void **state)
{
	al_sakke_receiver_t *receiver = al_sakke_receiver_new(z, ID, rsk, &err);
	uint8_t opened[AL_SAKKE_SSV_BYTES] = {0};

	(void)state;
	assert_non_null(receiver);
	assert_ok(al_sakke_receiver_check(receiver, &err), err);
	assert_ok(al_sakke_open(receiver, data, opened, &err), err);
	assert_hex(AL_BYTES(opened), ssv_hex);
	data[AL_SAKKE_POINT_BYTES] ^= 1;
	assert_refused(
			al_sakke_open(receiver, data, opened, &err), err, "does not open");
	/* A prepared key serves again, also after a failure. */
	data[AL_SAKKE_POINT_BYTES] ^= 1;
	for(int i = 0; i < 3; i++) {
		assert_ok(al_sakke_open(receiver, data, opened, &err), err);
		assert_hex(AL_BYTES(opened), ssv_hex);
	}
	al_sakke_receiver_free(receiver);
}

/* The example of TS 33.180 F.2.1.2. */
static void test_uid(void **state)
{
	const al_kms_public_t kms = {
			.uri = "kms.example.org", .period_seconds = 2592000};
	uint8_t uid[AL_UID_BYTES] = {0};

	(void)state;
	assert_int_equal(al_key_period(&kms, 3599719634 - 2208988800), 1388);
	assert_ok(
			al_uid(&kms, AL_STR("sip:user@example.org"), 1388, uid, &err), err);
	assert_hex(AL_BYTES(uid),
			"3A81FB14C3B1D0FE43C9C577104D55A6D81788BFD2F09743C4557746A5A0353B");
}

/* No RFC has data for this. With Python's hmac, each value is the start of
 * HMAC(PCK, HMAC(PCK, label) || label). */
static void test_srtp_keys(void **state)
{
	const al_mikey_t message = {
			.csb_id = 0x41234567, .rand = AL_STR("0123456789abcdef")};
	al_call_key_t key = {0};

	(void)state;
	assert_ok(al_derive_call_key(ssv, &message, &key, &err), err);
	assert_hex(
			AL_BYTES(key.from_caller.key), "4E3060B455D61982520E87ABDE41A09A");
	assert_hex(AL_BYTES(key.from_caller.salt), "06B4657CDC792DBEBDD6CA88");
	assert_hex(
			AL_BYTES(key.from_callee.key), "168BE1316E542E239B86178F6424B8BA");
	assert_hex(AL_BYTES(key.from_callee.salt), "008501D3281B56D4F839F0A8");
}

#define VECTOR_TEST(name) cmocka_unit_test_setup(name, load_vectors)

int main(void)
{
	const struct CMUnitTest tests[] = {
			VECTOR_TEST(test_rfc_6507_signature_verifies),
			VECTOR_TEST(test_rfc_6507_pair_is_valid_and_signs),
			VECTOR_TEST(test_rfc_6507_secret_issues_a_valid_pair),
			VECTOR_TEST(test_r_and_s_must_be_in_range),
			VECTOR_TEST(test_rfc_6508_receiver_secret_key),
			VECTOR_TEST(test_rfc_6508_encapsulation),
			VECTOR_TEST(test_rfc_6508_opening),
			VECTOR_TEST(test_uid),
			VECTOR_TEST(test_srtp_keys),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
