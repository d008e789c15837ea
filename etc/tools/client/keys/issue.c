/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The work of a key management server, without its protocol. */

#include "material.h"

#define LAB_KMS_URI "kms.mcptt.test"
#define LAB_PERIOD_SECONDS (30 * 24 * 3600)

int al_kms_make(al_kms_t *kms, al_err_t *err)
{
	*kms = (al_kms_t){.public = {.uri = LAB_KMS_URI,
							  .period_seconds = LAB_PERIOD_SECONDS}};
	if(al_sakke_make_kms(kms->sakke_secret, kms->public.z, err) < 0)
		return -1;
	return al_eccsi_make_kms(kms->ksak, kms->public.kpak, err);
}

int al_kms_issue(const al_kms_t *kms, al_str_t mcptt_id, time_t now,
		al_keys_t *keys, al_err_t *err)
{
	/* A caller whose clock is behind may still be in the period before. */
	*keys = (al_keys_t){.kms = kms->public,
			.first_period =
					al_key_period(&kms->public, now - AL_CLOCK_SKEW_SECONDS)};
	if(al_id_read(mcptt_id, &keys->owner, err) < 0)
		return -1;
	for(int i = 0; i < AL_KEY_PERIODS; i++) {
		al_period_keys_t *period = &keys->period[i];
		uint8_t uid[AL_UID_BYTES];

		if(al_uid(&kms->public, al_keys_owner(keys), keys->first_period + i,
				   uid, err)
				< 0)
			return -1;
		if(al_sakke_issue(kms->sakke_secret, AL_BYTES(uid), period->rsk, err)
				< 0)
			return -1;
		if(al_eccsi_issue(kms->ksak, kms->public.kpak, AL_BYTES(uid),
				   &period->signing, err)
				< 0)
			return -1;
		/* Fails if the KMS's two ECCSI keys do not belong together. */
		if(al_eccsi_check_pair(
				   kms->public.kpak, AL_BYTES(uid), &period->signing, err)
				< 0)
			return al_fail(err, "the KMS's secrets are damaged");
	}
	return 0;
}
