/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "crypto.h"

#include <string.h>

#include "wolf.h"

typedef struct sakke
{
	SakkeKey key;
	ecc_point *rsk;
	WC_RNG rng;
} sakke_t;

/* end() must follow, whatever the result. */
static int begin(sakke_t *sakke)
{
	int code;

	memset(sakke, 0, sizeof(*sakke));
	code = wc_InitSakkeKey_ex(&sakke->key, AL_SAKKE_SCALAR_BYTES, ECC_SAKKE_1,
			NULL, INVALID_DEVID);
	if(code)
		return code;
	sakke->rsk = wc_ecc_new_point();
	return sakke->rsk ? wc_InitRng(&sakke->rng) : MEMORY_E;
}

static void end(sakke_t *sakke)
{
	wc_FreeRng(&sakke->rng);
	wc_ecc_forcezero_point(sakke->rsk);
	wc_ecc_del_point(sakke->rsk);
	wc_FreeSakkeKey(&sakke->key);
	explicit_bzero(sakke, sizeof(*sakke));
}

/* Z comes from the user's own key file, so the slow check of its order is left
 * out. */
static int address(sakke_t *sakke, const uint8_t *z, al_str_t id)
{
	int code = wc_ImportSakkePublicKey(&sakke->key, z, AL_SAKKE_POINT_BYTES, 1);

	if(code)
		return code;
	return wc_SetSakkeIdentity(&sakke->key, (const byte *)id.s, (word16)id.len);
}

int al_sakke_make_kms(uint8_t secret[AL_SAKKE_SCALAR_BYTES],
		uint8_t z[AL_SAKKE_POINT_BYTES], al_err_t *err)
{
	word32 secret_size = AL_SAKKE_SCALAR_BYTES;
	word32 z_size = AL_SAKKE_POINT_BYTES;
	sakke_t sakke;
	int code = begin(&sakke);

	if(!code)
		code = wc_MakeSakkeKey(&sakke.key, &sakke.rng);
	if(!code)
		code = wc_ExportSakkePrivateKey(&sakke.key, secret, &secret_size);
	if(!code)
		code = wc_ExportSakkePublicKey(&sakke.key, z, &z_size, 0);
	end(&sakke);
	return al_wolf_result(code, "cannot make the SAKKE master secret", err);
}

int al_sakke_issue(const uint8_t secret[AL_SAKKE_SCALAR_BYTES], al_str_t id,
		uint8_t rsk[AL_SAKKE_POINT_BYTES], al_err_t *err)
{
	word32 size = AL_SAKKE_POINT_BYTES;
	sakke_t sakke;
	int code = begin(&sakke);

	if(!code)
		code = wc_ImportSakkePrivateKey(
				&sakke.key, secret, AL_SAKKE_SCALAR_BYTES);
	if(!code)
		code = wc_MakeSakkeRsk(
				&sakke.key, (const byte *)id.s, (word16)id.len, sakke.rsk);
	if(!code)
		code = wc_EncodeSakkeRsk(&sakke.key, sakke.rsk, rsk, &size, 0);
	end(&sakke);
	return al_wolf_result(code, "cannot make the receiver secret key", err);
}

int al_sakke_encapsulate(const uint8_t z[AL_SAKKE_POINT_BYTES], al_str_t id,
		const uint8_t ssv[AL_SAKKE_SSV_BYTES],
		uint8_t data[AL_SAKKE_DATA_BYTES], al_err_t *err)
{
	uint8_t *hint = data + AL_SAKKE_POINT_BYTES;
	word16 size = AL_SAKKE_POINT_BYTES;
	sakke_t sakke;
	int code = begin(&sakke);

	/* wolfCrypt turns the SSV into H in place. */
	memcpy(hint, ssv, AL_SAKKE_SSV_BYTES);
	if(!code)
		code = address(&sakke, z, id);
	if(!code)
		code = wc_MakeSakkeEncapsulatedSSV(&sakke.key, WC_HASH_TYPE_SHA256,
				hint, AL_SAKKE_SSV_BYTES, data, &size);
	if(code)
		explicit_bzero(hint, AL_SAKKE_SSV_BYTES);
	end(&sakke);
	return al_wolf_result(code, "cannot encapsulate the key", err);
}

int al_sakke_open(const uint8_t z[AL_SAKKE_POINT_BYTES], al_str_t id,
		const uint8_t rsk[AL_SAKKE_POINT_BYTES],
		const uint8_t data[AL_SAKKE_DATA_BYTES],
		uint8_t ssv[AL_SAKKE_SSV_BYTES], al_err_t *err)
{
	sakke_t sakke;
	int code = begin(&sakke);

	memcpy(ssv, data + AL_SAKKE_POINT_BYTES, AL_SAKKE_SSV_BYTES);
	if(!code)
		code = address(&sakke, z, id);
	if(!code)
		code = wc_DecodeSakkeRsk(
				&sakke.key, rsk, AL_SAKKE_POINT_BYTES, sakke.rsk);
	if(!code)
		code = wc_SetSakkeRsk(&sakke.key, sakke.rsk, NULL, 0);
	if(!code)
		code = wc_DeriveSakkeSSV(&sakke.key, WC_HASH_TYPE_SHA256, ssv,
				AL_SAKKE_SSV_BYTES, data, AL_SAKKE_POINT_BYTES);
	if(code)
		explicit_bzero(ssv, AL_SAKKE_SSV_BYTES);
	end(&sakke);
	return al_wolf_result(code, "the encapsulated key does not open", err);
}
