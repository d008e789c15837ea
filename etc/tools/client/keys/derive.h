/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What both ends compute alike: UIDs and SRTP keys. */

#ifndef AL_CLIENT_DERIVE_H
#define AL_CLIENT_DERIVE_H

#include "keys.h"
#include "mikey.h"
#include "wire/uri.h"

#define AL_UID_BYTES 32
/* RFC 3830 5.4 leaves the allowed clock skew to local policy. */
#define AL_CLOCK_SKEW_SECONDS 300

/* The public half of a KMS: its certificate, in TS 33.179. */
typedef struct al_kms_public
{
	char uri[AL_ID_MAX + 1];
	uint32_t period_seconds;
	uint32_t period_offset;
	uint8_t z[AL_SAKKE_POINT_BYTES];
	uint8_t kpak[AL_ECCSI_POINT_BYTES];
} al_kms_public_t;

/* Seconds since 1900. */
int64_t al_ntp_seconds(time_t time);
int64_t al_key_period(const al_kms_public_t *kms, time_t time);
/* TS 33.180 F.2.1. */
int al_uid(const al_kms_public_t *kms, al_str_t mcptt_id, int64_t period,
		uint8_t uid[AL_UID_BYTES], al_err_t *err);
/* RFC 3830 4.1.3, with the PCK as the TGK. */
int al_derive_call_key(const uint8_t pck[AL_SAKKE_SSV_BYTES],
		const al_mikey_t *message, al_call_key_t *key, al_err_t *err);

#endif
