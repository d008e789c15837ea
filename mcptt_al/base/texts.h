/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Several texts in one block of shared memory, with no pointer inside. */

#ifndef AL_BASE_TEXTS_H
#define AL_BASE_TEXTS_H

#include "../util/text.h"

typedef struct al_texts
{
	uint32_t count;
	uint32_t end[]; /* of each text; the bytes follow */
} al_texts_t;

/* Replaces *texts, which may be NULL and may hold the new values. On failure it
 * stays as it was. */
int al_texts_set(al_texts_t **texts, const al_str_t *values, int count);
/* Returns a slice of the block, which is empty if `texts` is NULL. */
al_str_t al_texts_get(const al_texts_t *texts, int index);
/* Frees the block, if there is one, and sets *texts to NULL. */
void al_texts_free(al_texts_t **texts);

#endif
