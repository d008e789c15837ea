/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "eccsi.h"

#include <string.h>

#include "wolf.h"

typedef struct eccsi
{
	EccsiKey key;
	mp_int ssk;
	ecc_point *pvt;
} eccsi_t;

/* end() must follow, whatever the result. */
static int begin(eccsi_t *eccsi)
{
	int code;

	memset(eccsi, 0, sizeof(*eccsi));
	code = wc_InitEccsiKey(&eccsi->key, NULL, INVALID_DEVID);
	if(!code)
		code = mp_init(&eccsi->ssk);
	if(code)
		return code;
	eccsi->pvt = wc_ecc_new_point();
	return eccsi->pvt ? 0 : MEMORY_E;
}

static void end(eccsi_t *eccsi)
{
	wc_ecc_del_point(eccsi->pvt);
	mp_free(&eccsi->ssk);
	wc_FreeEccsiKey(&eccsi->key);
	explicit_bzero(eccsi, sizeof(*eccsi));
}

/* Sets the KPAK, the PVT and their hash with the identity, HS. */
static int set_signer(
		eccsi_t *eccsi, const uint8_t *kpak, al_str_t id, const uint8_t *pvt)
{
	byte hash[WC_MAX_DIGEST_SIZE];
	byte size = sizeof(hash);
	int on_curve = 0;
	int code =
			wc_ImportEccsiPublicKey(&eccsi->key, kpak, AL_ECCSI_POINT_BYTES, 1);

	if(!code)
		code = wc_DecodeEccsiPvt(
				&eccsi->key, pvt, AL_ECCSI_POINT_BYTES, eccsi->pvt);
	if(!code)
		code = wc_ValidateEccsiPvt(&eccsi->key, eccsi->pvt, &on_curve);
	if(!code && !on_curve)
		code = IS_POINT_E;
	if(!code)
		code = wc_HashEccsiId(&eccsi->key, WC_HASH_TYPE_SHA256,
				(const byte *)id.s, (word32)id.len, eccsi->pvt, hash, &size);
	return code ? code : wc_SetEccsiHash(&eccsi->key, hash, size);
}

static int set_pair(eccsi_t *eccsi, const uint8_t *kpak, al_str_t id,
		const al_eccsi_pair_t *pair)
{
	int code = set_signer(eccsi, kpak, id, pair->pvt);

	if(!code)
		code = wc_DecodeEccsiSsk(
				&eccsi->key, pair->ssk, sizeof(pair->ssk), &eccsi->ssk);
	return code ? code : wc_SetEccsiPair(&eccsi->key, &eccsi->ssk, eccsi->pvt);
}

int al_eccsi_check_pair(const uint8_t kpak[AL_ECCSI_POINT_BYTES], al_str_t id,
		const al_eccsi_pair_t *pair, al_err_t *err)
{
	int valid = 0;
	eccsi_t eccsi;
	int code = begin(&eccsi);

	if(!code)
		code = set_pair(&eccsi, kpak, id, pair);
	if(!code)
		code = wc_ValidateEccsiPair(&eccsi.key, WC_HASH_TYPE_SHA256,
				(const byte *)id.s, (word32)id.len, &eccsi.ssk, eccsi.pvt,
				&valid);
	end(&eccsi);
	if(!code && !valid)
		return al_fail(err, "the signing key was not issued to this identity");
	return al_wolf_result(code, "the signing key is damaged", err);
}

int al_eccsi_sign(const uint8_t kpak[AL_ECCSI_POINT_BYTES], al_str_t id,
		const al_eccsi_pair_t *pair, al_str_t message,
		uint8_t signature[AL_ECCSI_SIGNATURE_BYTES], al_err_t *err)
{
	word32 size = AL_ECCSI_SIGNATURE_BYTES;
	WC_RNG rng = {0};
	eccsi_t eccsi;
	int code = begin(&eccsi);

	if(!code)
		code = wc_InitRng(&rng);
	if(!code)
		code = set_pair(&eccsi, kpak, id, pair);
	if(!code)
		code = wc_SignEccsiHash(&eccsi.key, &rng, WC_HASH_TYPE_SHA256,
				(const byte *)message.s, (word32)message.len, signature, &size);
	wc_FreeRng(&rng);
	end(&eccsi);
	return al_wolf_result(code, "cannot sign", err);
}

/* From 1 to the order of P-256, less one. */
static bool is_in_range(const uint8_t *scalar)
{
	static const uint8_t zero[AL_ECCSI_SCALAR_BYTES];
	static const uint8_t order[AL_ECCSI_SCALAR_BYTES] = {0xff, 0xff, 0xff, 0xff,
			0x00, 0x00, 0x00, 0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff,
			0xff, 0xbc, 0xe6, 0xfa, 0xad, 0xa7, 0x17, 0x9e, 0x84, 0xf3, 0xb9,
			0xca, 0xc2, 0xfc, 0x63, 0x25, 0x51};

	return memcmp(scalar, zero, sizeof(zero)) != 0
		   && memcmp(scalar, order, sizeof(order)) < 0;
}

int al_eccsi_verify(const uint8_t kpak[AL_ECCSI_POINT_BYTES], al_str_t id,
		al_str_t message, const uint8_t signature[AL_ECCSI_SIGNATURE_BYTES],
		al_err_t *err)
{
	int verified = 0;
	eccsi_t eccsi;
	int code;

	/* RFC 6507 5.2.2 wants Jx to be non-zero. Not every wolfCrypt checks, and
	 * r = s = 0 would then sign anything. */
	if(!is_in_range(signature)
			|| !is_in_range(signature + AL_ECCSI_SCALAR_BYTES))
		return al_fail(err, "bad signature: r or s is out of range");
	code = begin(&eccsi);
	if(!code)
		code = set_signer(
				&eccsi, kpak, id, signature + 2 * AL_ECCSI_SCALAR_BYTES);
	if(!code)
		code = wc_VerifyEccsiHash(&eccsi.key, WC_HASH_TYPE_SHA256,
				(const byte *)message.s, (word32)message.len, signature,
				AL_ECCSI_SIGNATURE_BYTES, &verified);
	end(&eccsi);
	if(!code && !verified)
		return al_fail(err, "bad signature");
	return al_wolf_result(code, "bad signature", err);
}
