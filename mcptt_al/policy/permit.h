/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A permit: who may listen to whom, until when, why, and on whose authority. */

#ifndef AL_POLICY_PERMIT_H
#define AL_POLICY_PERMIT_H

#include "../wire/fields.h"
#include "../wire/uri.h"

#define AL_PERMIT_REASON_MAX 2000
#define AL_PERMIT_NAME_MAX 255
#define AL_PERMIT_SECONDS_MAX (366 * 86400)
/* As fields, each byte may take three. */
#define AL_PERMIT_FIELDS_SIZE (3 * sizeof(al_permit_t))

typedef struct al_permit
{
	uint64_t id;
	int64_t granted; /* milliseconds of the wall clock, like the end */
	int64_t ends;
	al_id_t listener;
	al_id_t talker;
	/* These are UTF-8. */
	char reason[AL_PERMIT_REASON_MAX + 1];
	char authoriser[AL_PERMIT_NAME_MAX + 1];
	char reference[AL_PERMIT_NAME_MAX + 1];
} al_permit_t;

/* Returns the id of a permit granted at that time. Later ones sort higher. */
uint64_t al_permit_id(int64_t granted, uint64_t random);
/* Copies a text exactly into one of a permit's, which has `size` bytes. Fails
 * if it is too long, or is not UTF-8 without NUL. */
int al_permit_set_text(char *to, size_t size, al_str_t text, al_err_t *err);
/* Writes or reads all but the id. Reading starts from a zeroed permit, and sets
 * fields->failed unless the result is whole. */
void al_permit_fields(al_permit_t *permit, al_fields_t *fields);

#endif
