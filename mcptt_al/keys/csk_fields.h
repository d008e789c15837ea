/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An uploaded key as fields of its binding's row. */

#ifndef AL_KEYS_CSK_FIELDS_H
#define AL_KEYS_CSK_FIELDS_H

#include "../crypto/csk.h"
#include "../wire/fields.h"

/* Holds its fields, were every byte escaped. */
#define AL_CSK_FIELDS_SIZE (3 * sizeof(al_csk_t) + 256)

/* Writes the key if it is set, or reads one into a zeroed *csk. */
void al_csk_fields(al_csk_t *csk, al_fields_t *fields);

#endif
