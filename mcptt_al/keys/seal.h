/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Encrypts the keys that go into the database, under storage_secret. */

#ifndef AL_KEYS_SEAL_H
#define AL_KEYS_SEAL_H

#include "../wire/fields.h"

#define AL_SEALED_MAX 512

/* Reads the secret before the fork. Its lack is an error only with kms_keys, or
 * once a stored key needs it. */
int al_seal_init(void);
/* Tells whether there is a secret. */
bool al_seal_is_ready(void);
/* Writes or reads `len` bytes, AL_SEALED_MAX at most, as one encrypted field.
 * Returns false, and leaves the bytes alone, if the field is absent. If it
 * cannot be sealed or opened, that is logged and the whole record fails. */
bool al_field_sealed(
		al_fields_t *fields, const char *name, void *secret, int len);

#endif
