/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The form of a MIKEY-SAKKE I_MESSAGE: RFC 3830 6, RFC 6043 6, RFC 6509 4 and
 * TS 33.180 annex E. Nothing here checks a signature or opens a key. */

#ifndef AL_MIKEY_MESSAGE_H
#define AL_MIKEY_MESSAGE_H

#include "../util/text.h"

#define AL_MIKEY_TYPE "application/mikey"
#define AL_MIKEY_MAX 3000
#define AL_MIKEY_RAND_MIN 16
/* The top four bits of a key's ID say what the key is for. */
#define AL_MIKEY_PURPOSE_SHIFT 28
#define AL_MIKEY_PURPOSE_CSK 2

typedef enum al_mikey_party
{
	AL_MIKEY_INITIATOR,
	AL_MIKEY_RESPONDER,
	AL_MIKEY_INITIATOR_KMS,
	AL_MIKEY_RESPONDER_KMS,
	/* A hidden identity is the 32 bytes of its UID (TS 33.180 E.7). */
	AL_MIKEY_INITIATOR_UID,
	AL_MIKEY_RESPONDER_UID,
	AL_MIKEY_PARTIES
} al_mikey_party_t;

/* The slices borrow from the bytes that were read. */
typedef struct al_mikey
{
	uint32_t csb_id;  /* the CSK-ID or PCK-ID */
	uint32_t seconds; /* NTP, within its era */
	al_str_t rand;	  /* 16 to 255 bytes */
	/* Each end has its URI, its UID or both. The others may be empty. */
	al_str_t id[AL_MIKEY_PARTIES];
	/* The first SRTP parameter that is not AEAD_AES_128_GCM's, or NULL. */
	const char *other_policy;
	al_str_t sakke;		  /* AL_SAKKE_DATA_BYTES */
	al_str_t signed_part; /* all that precedes the signature */
	al_str_t signature;	  /* AL_ECCSI_SIGNATURE_BYTES */
} al_mikey_t;

/* Appends the message that a MIME part holds, in binary or base64, to `bytes`,
 * which needs AL_MIKEY_MAX + 1. */
int al_mikey_from_part(al_str_t part, al_buf_t *bytes, al_err_t *err);
/* Does the same for "mikey BASE64", the value of key-mgmt (RFC 4567 3.1). */
int al_mikey_from_attribute(al_str_t value, al_buf_t *bytes, al_err_t *err);
/* Appends such a value. */
void al_mikey_to_attribute(al_buf_t *value, al_str_t bytes);

/* Reads a message in binary. */
int al_mikey_read(al_str_t bytes, al_mikey_t *message, al_err_t *err);
/* Writes the signed part. The caller appends the signature. */
void al_mikey_write(al_buf_t *out, const al_mikey_t *message);
/* Appends a number, big-endian, in that many bytes. */
void al_mikey_number(al_buf_t *out, uint64_t value, int width);

#endif
