/* SPDX-License-Identifier: GPL-2.0-or-later */
/* AES-128-GCM, SHA-256 and base64, in the forms that they take in XML. */

#ifndef AL_CRYPTO_PROTECT_CIPHER_H
#define AL_CRYPTO_PROTECT_CIPHER_H

#include "protect.h"

#define AL_DSIG_NS "http://www.w3.org/2000/09/xmldsig#"
#define AL_DIGEST_LEN 32

/* Computes SHA-256. */
bool al_cipher_digest(al_str_t text, uint8_t digest[AL_DIGEST_LEN]);
/* Computes HMAC-SHA-256. */
bool al_cipher_hmac(al_str_t key, al_str_t text, uint8_t mac[AL_DIGEST_LEN]);

/* Adds the bytes to `out` in base64. */
void al_cipher_encode(al_str_t bytes, al_buf_t *out);
/* Adds the bytes of a base64 text to `out`. It takes white space anywhere, both
 * alphabets of RFC 4648, and a text without padding. */
bool al_cipher_decode(al_str_t text, al_buf_t *out);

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
