/* SPDX-License-Identifier: GPL-2.0-or-later */
/* wolfCrypt's SAKKE (RFC 6508, parameter set 1 of RFC 6509, SHA-256) on plain
 * bytes. A point is 0x04, x and y. */

#ifndef AL_MIKEY_SAKKE_H
#define AL_MIKEY_SAKKE_H

#include "../util/text.h"

#define AL_SAKKE_SCALAR_BYTES 128
#define AL_SAKKE_POINT_BYTES 257
#define AL_SAKKE_SSV_BYTES 16
/* The point R, then the hint H. */
#define AL_SAKKE_DATA_BYTES (AL_SAKKE_POINT_BYTES + AL_SAKKE_SSV_BYTES)

/* A receiver secret key (RSK), with what wolfCrypt computes from it once. It
 * is in the memory of one process. */
typedef struct al_sakke_receiver al_sakke_receiver_t;

/* Encrypts a secret to an identity, under the KMS's public key `z`. */
int al_sakke_encapsulate(const uint8_t z[AL_SAKKE_POINT_BYTES], al_str_t id,
		const uint8_t ssv[AL_SAKKE_SSV_BYTES],
		uint8_t data[AL_SAKKE_DATA_BYTES], al_err_t *err);

/* Prepares an identity's key. Returns NULL with the cause on failure. */
al_sakke_receiver_t *al_sakke_receiver_new(
		const uint8_t z[AL_SAKKE_POINT_BYTES], al_str_t id,
		const uint8_t rsk[AL_SAKKE_POINT_BYTES], al_err_t *err);
/* Wipes and frees the key. Accepts NULL. */
void al_sakke_receiver_free(al_sakke_receiver_t *receiver);
/* Checks that the KMS issued the key to this identity (RFC 6508 6.1.2). */
int al_sakke_receiver_check(al_sakke_receiver_t *receiver, al_err_t *err);
/* Decrypts a secret. This takes tens of milliseconds. */
int al_sakke_open(al_sakke_receiver_t *receiver,
		const uint8_t data[AL_SAKKE_DATA_BYTES],
		uint8_t ssv[AL_SAKKE_SSV_BYTES], al_err_t *err);

#endif
