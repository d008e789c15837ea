/* SPDX-License-Identifier: GPL-2.0-or-later */
/* AES-128-GCM and base64, for the two forms that ciphertext takes in XML. */

#ifndef AL_CRYPTO_PROTECT_CIPHER_H
#define AL_CRYPTO_PROTECT_CIPHER_H

#include "protect.h"

/* Those that seal or open add to `out`, and return false if they cannot. */

/* Encrypts to a CipherValue: base64 of IV, ciphertext and tag. */
bool al_cipher_seal_value(
		const al_xml_key_t *key, al_str_t plain, al_buf_t *out);
/* Decrypts a value of that form, whatever bytes it holds. */
bool al_cipher_open_bytes(
		const al_xml_key_t *key, al_str_t value, al_buf_t *out);
/* Decrypts a CipherValue, which must hold text. */
bool al_cipher_open_value(
		const al_xml_key_t *key, al_str_t value, al_buf_t *out);
/* Encrypts to a SIP URI that stands for another URI (TS 24.379 6.6.2.3.4). */
bool al_cipher_seal_uri(const al_xml_key_t *key, al_str_t plain, al_buf_t *out);
/* Decrypts a URI of the form that al_cipher_seal_uri writes. */
bool al_cipher_open_uri(const al_xml_key_t *key, al_str_t uri, al_buf_t *out);
/* Tells whether the URI has the host that marks an encrypted one. */
bool al_cipher_is_uri(al_str_t uri);

/* Writes the XPK-ID in base64. */
void al_cipher_write_key_name(const al_xml_key_t *key, al_buf_t *out);
/* Tells whether `name` is the key's XPK-ID in base64. */
bool al_cipher_is_key_name(const al_xml_key_t *key, al_str_t name);

#endif
