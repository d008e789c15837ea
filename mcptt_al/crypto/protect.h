/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Confidentiality of XML bodies (TS 24.379 6.6.2, F.1.3). */

#ifndef AL_CRYPTO_PROTECT_H
#define AL_CRYPTO_PROTECT_H

#include "../wire/multipart.h"

/* The keys that one sender protects XML with, derived from a CSK or an SPK. */
typedef struct al_xml_key
{
	bool set;
	uint32_t id; /* the XPK-ID */
	uint8_t secret[16];
	uint8_t integrity[16];
	bool signs;		 /* what we send under this key is signed */
	bool has_signed; /* its owner has signed before, and so must go on */
} al_xml_key_t;

typedef struct al_protection
{
	al_xml_key_t key;
	bool required; /* look for what is in the clear, too */
	/* What has been found, over all calls with this structure: */
	bool encrypted; /* something was encrypted */
	bool failed;	/* and could not be decrypted, so it has been left out */
	bool exposed;	/* only if `required`: something protectable was not */
	bool verified;	/* the body had signatures, and all were good */
	/* Why the integrity check has failed, as a constant text, or NULL. */
	const char *unverified;
} al_protection_t;

/* Derives the keys of a sender, whose `name` is its MCPTT ID or its PSI. */
int al_xml_key_derive(
		al_str_t xpk, uint32_t id, al_str_t name, al_xml_key_t *key);
/* Replaces an mcptt-info or a resource list that holds ciphertext by its plain
 * form, added to `space`. Fails only if the part is malformed. */
int al_part_open(al_part_t *part, al_protection_t *protection, al_buf_t *space,
		al_err_t *err);
/* Replaces such a part by its encrypted form, added to `space`, with a fresh IV
 * for each value. It does nothing without a key. */
int al_part_seal(al_part_t *part, const al_xml_key_t *key, al_buf_t *space);
/* Checks a location report (F.3), and writes its plain form to the empty `out`.
 * Fails if any of it cannot be decrypted, or is exposed against `required`. */
int al_location_open(
		al_str_t xml, al_protection_t protection, al_buf_t *out, al_err_t *err);
/* Writes a plain report to the empty `out`, encrypted if there is a key. */
int al_location_seal(
		al_str_t xml, const al_xml_key_t *key, al_buf_t *out, al_err_t *err);

#endif
