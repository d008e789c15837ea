/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Key periods, and the UID that stands for an identity during one of them
 * (TS 33.180 F.2.1). */

#ifndef AL_MIKEY_UID_H
#define AL_MIKEY_UID_H

#include <time.h>

#include "../util/bounds.h"
#include "eccsi.h"
#include "sakke.h"

#define AL_UID_BYTES 32
#define AL_BYTES(array) ((al_str_t){(const char *)(array), sizeof(array)})

/* The public half of a KMS, which TS 33.180 calls its certificate. */
typedef struct al_kms_public
{
	char uri[AL_ID_MAX + 1];
	uint32_t period_seconds;
	uint32_t period_offset;
	uint8_t z[AL_SAKKE_POINT_BYTES];
	uint8_t kpak[AL_ECCSI_POINT_BYTES];
	bool hex_uids; /* it issues keys to a UID's hexadecimal text */
} al_kms_public_t;

/* What SAKKE and ECCSI take as an identity. */
typedef struct al_identifier
{
	char s[2 * AL_UID_BYTES + 1];
} al_identifier_t;

/* Returns the seconds since 1900. */
int64_t al_ntp_seconds(time_t time);
/* Returns the number of the key period that holds this time. */
int64_t al_key_period(const al_kms_public_t *kms, time_t time);
/* Returns the time at which a key period begins. */
time_t al_key_period_start(const al_kms_public_t *kms, int64_t period);
/* Computes the UID of an identity, taken byte for byte. It costs one hash. */
int al_uid(const al_kms_public_t *kms, al_str_t identity, int64_t period,
		uint8_t uid[AL_UID_BYTES], al_err_t *err);
/* Returns a UID in the form that this KMS issues keys to, within `space`. */
al_str_t al_uid_identifier(const al_kms_public_t *kms,
		const uint8_t uid[AL_UID_BYTES], al_identifier_t *space);

#endif
