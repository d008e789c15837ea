/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Named values as one line of text, "name=value&name=value", for storage. */

#ifndef AL_WIRE_FIELDS_H
#define AL_WIRE_FIELDS_H

#include "../util/endpoint.h"

/* One function describes a record for both directions: each call below writes
 * its value, or reads it. A field that is absent keeps the value passed in, and
 * one that is not asked for is ignored, so either end may be the newer. */
typedef struct al_fields
{
	al_buf_t *out; /* NULL when reading */
	al_str_t text;
	al_buf_t *space; /* for the texts that are read */
	al_str_t prefix;
	int at;
	bool failed;
	bool locked; /* it has failed for want of the secret, and may be sound */
	bool sparse; /* leaves out 0 and "", for a reader that starts from those */
} al_fields_t;

/* Writes or reads a number, and returns it. */
uint64_t al_field_number(al_fields_t *fields, const char *name, uint64_t value);
/* Writes or reads a text, and returns it. One that is read lies in `space`. */
al_str_t al_field_text(al_fields_t *fields, const char *name, al_str_t value);
/* Writes or reads an address with its port. */
void al_field_endpoint(
		al_fields_t *fields, const char *name, al_endpoint_t *value);

#define AL_FIELD(fields, name, variable)                 \
	((variable) = (__typeof__(variable))al_field_number( \
			 fields, name, (uint64_t)(variable)))

#endif
