/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The work of a key management server, without its protocol: making master
 * secrets, issuing keys, and the JSON files of both. */

#ifndef AL_KMS_KMS_H
#define AL_KMS_KMS_H

#include "mikey/keyring.h"

/* Room for either file. */
#define AL_KMS_TEXT_BYTES 8192

typedef struct al_kms
{
	al_kms_public_t public;
	uint8_t sakke_secret[AL_SAKKE_SCALAR_BYTES];
	uint8_t ksak[AL_ECCSI_SCALAR_BYTES];
} al_kms_t;

/* Draws the secrets of a new KMS. */
int al_kms_make(al_kms_t *kms, al_err_t *err);
/* Issues the keys of the present key period and the next to an identity, taken
 * byte for byte. */
int al_kms_issue(const al_kms_t *kms, al_str_t identity, time_t now,
		al_keyring_t *ring, al_err_t *err);
/* Makes a receiver secret key (RFC 6508 6.1.1). */
int al_sakke_issue(const uint8_t secret[AL_SAKKE_SCALAR_BYTES], al_str_t id,
		uint8_t rsk[AL_SAKKE_POINT_BYTES], al_err_t *err);
/* Makes a signing key (RFC 6507 5.1.1). */
int al_eccsi_issue(const uint8_t ksak[AL_ECCSI_SCALAR_BYTES],
		const uint8_t kpak[AL_ECCSI_POINT_BYTES], al_str_t id,
		al_eccsi_pair_t *pair, al_err_t *err);

/* Reads the file of a KMS's secrets. */
int al_kms_load(const char *path, al_kms_t *kms, al_err_t *err);
/* Appends the text of that file. */
int al_kms_write(const al_kms_t *kms, al_buf_t *out, al_err_t *err);
/* Appends the text of a key file. The ring's periods have no gap. */
int al_keyring_write(const al_keyring_t *ring, al_buf_t *out, al_err_t *err);

#endif
