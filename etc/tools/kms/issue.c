/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "kms.h"

#include <string.h>

#include "mikey/wolf.h"

#define LAB_KMS_URI "kms.mcptt.test"
#define LAB_PERIOD_SECONDS (30 * 24 * 3600)
#define PERIODS_ISSUED 2
#define CLOCK_SKEW_SECONDS 300

/* All that wolfCrypt needs for any step of a KMS. */
typedef struct work
{
	SakkeKey sakke;
	EccsiKey eccsi;
	mp_int scalar;
	ecc_point *point;
	WC_RNG rng;
} work_t;

/* end() must follow, whatever the result. */
static int begin(work_t *work)
{
	int code;

	memset(work, 0, sizeof(*work));
	code = wc_InitSakkeKey_ex(&work->sakke, AL_SAKKE_SCALAR_BYTES, ECC_SAKKE_1,
			NULL, INVALID_DEVID);
	if(!code)
		code = wc_InitEccsiKey(&work->eccsi, NULL, INVALID_DEVID);
	if(!code)
		code = mp_init(&work->scalar);
	if(code)
		return code;
	work->point = wc_ecc_new_point();
	return work->point ? wc_InitRng(&work->rng) : MEMORY_E;
}

static void end(work_t *work)
{
	wc_FreeRng(&work->rng);
	wc_ecc_forcezero_point(work->point);
	wc_ecc_del_point(work->point);
	mp_free(&work->scalar);
	wc_FreeEccsiKey(&work->eccsi);
	wc_FreeSakkeKey(&work->sakke);
	explicit_bzero(work, sizeof(*work));
}

static int make_sakke_secret(work_t *work, al_kms_t *kms)
{
	word32 secret_size = sizeof(kms->sakke_secret);
	word32 z_size = sizeof(kms->public.z);
	int code = wc_MakeSakkeKey(&work->sakke, &work->rng);

	if(!code)
		code = wc_ExportSakkePrivateKey(
				&work->sakke, kms->sakke_secret, &secret_size);
	if(code)
		return code;
	return wc_ExportSakkePublicKey(&work->sakke, kms->public.z, &z_size, 0);
}

static int make_eccsi_secret(work_t *work, al_kms_t *kms)
{
	word32 ksak_size = sizeof(kms->ksak);
	word32 size = sizeof(kms->public.kpak);
	int code = wc_MakeEccsiKey(&work->eccsi, &work->rng);

	if(!code)
		code = wc_ExportEccsiPrivateKey(&work->eccsi, kms->ksak, &ksak_size);
	if(code)
		return code;
	return wc_ExportEccsiPublicKey(&work->eccsi, kms->public.kpak, &size, 0);
}

int al_kms_make(al_kms_t *kms, al_err_t *err)
{
	work_t work;
	int code = begin(&work);

	*kms = (al_kms_t){.public = {.uri = LAB_KMS_URI,
							  .period_seconds = LAB_PERIOD_SECONDS}};
	if(!code)
		code = make_sakke_secret(&work, kms);
	if(!code)
		code = make_eccsi_secret(&work, kms);
	end(&work);
	return al_wolf_result(code, "cannot make the master secrets", err);
}

int al_sakke_issue(const uint8_t secret[AL_SAKKE_SCALAR_BYTES], al_str_t id,
		uint8_t rsk[AL_SAKKE_POINT_BYTES], al_err_t *err)
{
	word32 size = AL_SAKKE_POINT_BYTES;
	work_t work;
	int code = begin(&work);

	if(!code)
		code = wc_ImportSakkePrivateKey(
				&work.sakke, secret, AL_SAKKE_SCALAR_BYTES);
	if(!code)
		code = wc_MakeSakkeRsk(
				&work.sakke, (const byte *)id.s, (word16)id.len, work.point);
	if(!code)
		code = wc_EncodeSakkeRsk(&work.sakke, work.point, rsk, &size, 0);
	end(&work);
	return al_wolf_result(code, "cannot make the receiver secret key", err);
}

int al_eccsi_issue(const uint8_t ksak[AL_ECCSI_SCALAR_BYTES],
		const uint8_t kpak[AL_ECCSI_POINT_BYTES], al_str_t id,
		al_eccsi_pair_t *pair, al_err_t *err)
{
	byte master[3 * AL_ECCSI_SCALAR_BYTES]; /* KSAK, x, y */
	word32 ssk_size = sizeof(pair->ssk);
	word32 pvt_size = sizeof(pair->pvt);
	work_t work;
	int code = begin(&work);

	memcpy(master, ksak, AL_ECCSI_SCALAR_BYTES);
	memcpy(master + AL_ECCSI_SCALAR_BYTES, kpak + 1, AL_ECCSI_POINT_BYTES - 1);
	if(!code)
		code = wc_ImportEccsiKey(&work.eccsi, master, sizeof(master));
	if(!code)
		code = wc_MakeEccsiPair(&work.eccsi, &work.rng, WC_HASH_TYPE_SHA256,
				(const byte *)id.s, (word32)id.len, &work.scalar, work.point);
	if(!code)
		code = wc_EncodeEccsiSsk(
				&work.eccsi, &work.scalar, pair->ssk, &ssk_size);
	if(!code)
		code = wc_EncodeEccsiPvt(
				&work.eccsi, work.point, pair->pvt, &pvt_size, 0);
	explicit_bzero(master, sizeof(master));
	end(&work);
	return al_wolf_result(code, "cannot make the signing key", err);
}

static int issue_set(const al_kms_t *kms, al_str_t identity, al_key_set_t *set,
		al_err_t *err)
{
	uint8_t uid[AL_UID_BYTES];
	al_identifier_t space;
	al_str_t id;

	if(al_uid(&kms->public, identity, set->period, uid, err) < 0)
		return -1;
	id = al_uid_identifier(&kms->public, uid, &space);
	if(al_sakke_issue(kms->sakke_secret, id, set->rsk, err) < 0)
		return -1;
	return al_eccsi_issue(kms->ksak, kms->public.kpak, id, &set->signing, err);
}

int al_kms_issue(const al_kms_t *kms, al_str_t identity, time_t now,
		al_keyring_t *ring, al_err_t *err)
{
	/* A caller whose clock is behind may still be in the period before. */
	int64_t first = al_key_period(&kms->public, now - CLOCK_SKEW_SECONDS);

	*ring = (al_keyring_t){.kms = kms->public, .count = PERIODS_ISSUED};
	if(al_keyring_set_owner(ring, identity, err) < 0)
		return -1;
	for(int i = 0; i < ring->count; i++) {
		ring->set[i].period = first + i;
		if(issue_set(kms, identity, &ring->set[i], err) < 0)
			return -1;
	}
	/* This fails if the KMS's two ECCSI keys do not belong together. */
	if(al_keyring_check_signers(ring, err) < 0)
		return al_fail(err, "the KMS's secrets are damaged");
	return 0;
}
