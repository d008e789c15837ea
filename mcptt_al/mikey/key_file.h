/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The two forms that issued keys come in. These readers check no key. */

#ifndef AL_MIKEY_KEY_FILE_H
#define AL_MIKEY_KEY_FILE_H

#include <jansson.h>

#include "keyring.h"

#define AL_KEY_FILE_MAX 262144
#define AL_KEY_FILE_FORMAT "mcptt-al user keys 1"

/* Reads the JSON that mcptt-al-kms issues, into an empty ring. */
int al_key_file_read(al_str_t text, al_keyring_t *ring, al_err_t *err);
/* Adds the key sets of a KMS's response (TS 33.180 annex D) to a ring. They
 * name its owner and its KMS. */
int al_kms_response_read_keys(al_str_t xml, al_keyring_t *ring, al_err_t *err);
/* Takes the certificate of the ring's KMS from a response, if that has it. The
 * ring's period_seconds is 0 until then. */
int al_kms_response_read_certificate(
		al_str_t xml, al_keyring_t *ring, al_err_t *err);

/* What follows also serves the file of mcptt-al-kms's own secrets. */

/* Returns a file's content, for al_key_text_free. Its `s` is NULL on failure.
 */
al_str_t al_key_text_load(const char *path, al_err_t *err);
/* Wipes and frees a file's content. */
void al_key_text_free(al_str_t text);
/* Parses JSON of this "format" and reads its "kms". Returns the document, for
 * json_decref(), or NULL. */
json_t *al_key_json_read(
		al_str_t text, const char *format, al_kms_public_t *kms, al_err_t *err);
/* Reads a member that is `size` bytes in hexadecimal. */
int al_key_json_hex(const json_t *object, const char *name, uint8_t *out,
		int size, al_err_t *err);
/* Reads exactly `size` bytes in hexadecimal, with any white space. */
bool al_key_hex_read(al_str_t text, uint8_t *out, int size);

#endif
