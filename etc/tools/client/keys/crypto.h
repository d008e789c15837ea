/* SPDX-License-Identifier: GPL-2.0-or-later */
/* wolfCrypt's SAKKE (RFC 6508, parameter set 1 of RFC 6509) and ECCSI
 * (RFC 6507, P-256), both with SHA-256, on plain bytes. A point is 0x04, x and
 * y. Each function returns 0, or -1 with the cause. */

#ifndef AL_CLIENT_CRYPTO_H
#define AL_CLIENT_CRYPTO_H

#include "util/text.h"

#define AL_SAKKE_SCALAR_BYTES 128
#define AL_SAKKE_POINT_BYTES 257
#define AL_SAKKE_SSV_BYTES 16
/* The point R, then the hint H. */
#define AL_SAKKE_DATA_BYTES (AL_SAKKE_POINT_BYTES + AL_SAKKE_SSV_BYTES)

#define AL_ECCSI_SCALAR_BYTES 32
#define AL_ECCSI_POINT_BYTES 65
/* r, s, then the PVT. */
#define AL_ECCSI_SIGNATURE_BYTES \
	(2 * AL_ECCSI_SCALAR_BYTES + AL_ECCSI_POINT_BYTES)

#define AL_BYTES(array) ((al_str_t){(const char *)(array), sizeof(array)})

typedef struct al_eccsi_pair
{
	uint8_t ssk[AL_ECCSI_SCALAR_BYTES];
	uint8_t pvt[AL_ECCSI_POINT_BYTES];
} al_eccsi_pair_t;

int al_sakke_make_kms(uint8_t secret[AL_SAKKE_SCALAR_BYTES],
		uint8_t z[AL_SAKKE_POINT_BYTES], al_err_t *err);
int al_sakke_issue(const uint8_t secret[AL_SAKKE_SCALAR_BYTES], al_str_t id,
		uint8_t rsk[AL_SAKKE_POINT_BYTES], al_err_t *err);
int al_sakke_encapsulate(const uint8_t z[AL_SAKKE_POINT_BYTES], al_str_t id,
		const uint8_t ssv[AL_SAKKE_SSV_BYTES],
		uint8_t data[AL_SAKKE_DATA_BYTES], al_err_t *err);
int al_sakke_open(const uint8_t z[AL_SAKKE_POINT_BYTES], al_str_t id,
		const uint8_t rsk[AL_SAKKE_POINT_BYTES],
		const uint8_t data[AL_SAKKE_DATA_BYTES],
		uint8_t ssv[AL_SAKKE_SSV_BYTES], al_err_t *err);

int al_eccsi_make_kms(uint8_t ksak[AL_ECCSI_SCALAR_BYTES],
		uint8_t kpak[AL_ECCSI_POINT_BYTES], al_err_t *err);
int al_eccsi_issue(const uint8_t ksak[AL_ECCSI_SCALAR_BYTES],
		const uint8_t kpak[AL_ECCSI_POINT_BYTES], al_str_t id,
		al_eccsi_pair_t *pair, al_err_t *err);
/* RFC 6507 5.1.2: the pair was issued to this identity. */
int al_eccsi_check_pair(const uint8_t kpak[AL_ECCSI_POINT_BYTES], al_str_t id,
		const al_eccsi_pair_t *pair, al_err_t *err);
int al_eccsi_sign(const uint8_t kpak[AL_ECCSI_POINT_BYTES], al_str_t id,
		const al_eccsi_pair_t *pair, al_str_t message,
		uint8_t signature[AL_ECCSI_SIGNATURE_BYTES], al_err_t *err);
int al_eccsi_verify(const uint8_t kpak[AL_ECCSI_POINT_BYTES], al_str_t id,
		al_str_t message, const uint8_t signature[AL_ECCSI_SIGNATURE_BYTES],
		al_err_t *err);

#endif
