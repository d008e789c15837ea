/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Integrity of XML bodies (TS 24.379 6.6.3, F.6). A sender encrypts and then
 * signs; a receiver verifies and then decrypts. */

#ifndef AL_CRYPTO_SIGNATURE_H
#define AL_CRYPTO_SIGNATURE_H

#include "protect.h"

/* Room for what al_parts_sign adds to `space`, for any body. */
#define AL_SIGN_SPACE AL_SIGNATURES_MAX

/* Gives each XML part a Content-ID, and appends the part that signs them. The
 * new texts are added to `space`. It does nothing unless key->signs is set and
 * there is XML. */
int al_parts_sign(al_parts_t *parts, const al_xml_key_t *key, al_buf_t *space);

/* Checks a body's signatures with protection->key; without a key it does
 * nothing. Each part that al_part_is_known_xml accepts must be signed, if the
 * body has signatures or the key's owner has signed before. Other XML is then
 * removed unless it is signed, and so are the signatures themselves.
 * It sets protection->verified after good signatures. On failure it sets
 * protection->unverified, leaves the parts alone, and returns false. */
bool al_parts_verify(al_parts_t *parts, al_protection_t *protection);

#endif
