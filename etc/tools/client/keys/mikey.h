/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The form of a MIKEY-SAKKE I_MESSAGE: RFC 3830 6, RFC 6043 6, RFC 6509 4.
 * Nothing here checks a signature or opens a key. */

#ifndef AL_CLIENT_MIKEY_H
#define AL_CLIENT_MIKEY_H

#include "crypto.h"

#define AL_MIKEY_MAX 3000
#define AL_MIKEY_RAND_MIN 16

typedef enum al_mikey_party
{
	AL_MIKEY_INITIATOR,
	AL_MIKEY_RESPONDER,
	AL_MIKEY_INITIATOR_KMS,
	AL_MIKEY_RESPONDER_KMS,
	AL_MIKEY_PARTIES
} al_mikey_party_t;

/* The slices borrow from the bytes that were read. */
typedef struct al_mikey
{
	uint32_t csb_id;  /* the PCK-ID */
	uint32_t seconds; /* NTP, within its era */
	al_str_t rand;
	al_str_t uri[AL_MIKEY_PARTIES]; /* a KMS's may be empty */
	al_str_t sakke;					/* AL_SAKKE_DATA_BYTES */
	al_str_t signed_part;			/* all that precedes the signature */
	al_str_t signature;				/* AL_ECCSI_SIGNATURE_BYTES */
} al_mikey_t;

/* Writes the signed part. The caller appends the signature. */
void al_mikey_write(al_buf_t *out, const al_mikey_t *message);
int al_mikey_read(al_str_t bytes, al_mikey_t *message, al_err_t *err);

/* To and from "mikey BASE64", RFC 4567 3.1. */
void al_mikey_to_attribute(al_buf_t *value, al_str_t bytes);
int al_mikey_from_attribute(al_str_t value, al_buf_t *bytes, al_err_t *err);

/* Big-endian, in that many bytes. */
void al_mikey_number(al_buf_t *out, uint64_t value, int width);

#endif
