/* SPDX-License-Identifier: GPL-2.0-or-later */
/* wolfCrypt's ECCSI (RFC 6507, P-256, SHA-256) on plain bytes. A point is 0x04,
 * x and y. `kpak` is the KMS's public authentication key. */

#ifndef AL_MIKEY_ECCSI_H
#define AL_MIKEY_ECCSI_H

#include "../util/text.h"

#define AL_ECCSI_SCALAR_BYTES 32
#define AL_ECCSI_POINT_BYTES 65
/* r, s, then the PVT. */
#define AL_ECCSI_SIGNATURE_BYTES \
	(2 * AL_ECCSI_SCALAR_BYTES + AL_ECCSI_POINT_BYTES)

/* The secret signing key and the public validation token. */
typedef struct al_eccsi_pair
{
	uint8_t ssk[AL_ECCSI_SCALAR_BYTES];
	uint8_t pvt[AL_ECCSI_POINT_BYTES];
} al_eccsi_pair_t;

/* Checks that the pair was issued to this identity (RFC 6507 5.1.2). */
int al_eccsi_check_pair(const uint8_t kpak[AL_ECCSI_POINT_BYTES], al_str_t id,
		const al_eccsi_pair_t *pair, al_err_t *err);
/* Signs a message as this identity. */
int al_eccsi_sign(const uint8_t kpak[AL_ECCSI_POINT_BYTES], al_str_t id,
		const al_eccsi_pair_t *pair, al_str_t message,
		uint8_t signature[AL_ECCSI_SIGNATURE_BYTES], al_err_t *err);
/* Checks that this identity signed the message. */
int al_eccsi_verify(const uint8_t kpak[AL_ECCSI_POINT_BYTES], al_str_t id,
		al_str_t message, const uint8_t signature[AL_ECCSI_SIGNATURE_BYTES],
		al_err_t *err);

#endif
