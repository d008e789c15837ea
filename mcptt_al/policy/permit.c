/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "permit.h"

#include "../util/utf8.h"

#define RANDOM_BITS 22

/* The last hexadecimal digit is a letter, so that kamcmd never takes the id for
 * a number. */
uint64_t al_permit_id(int64_t granted, uint64_t random)
{
	return (uint64_t)granted << RANDOM_BITS | (random >> (64 - RANDOM_BITS))
		   | 0xf;
}

int al_permit_set_text(char *to, size_t size, al_str_t text, al_err_t *err)
{
	al_buf_t copy = al_buf(to, (int)size);

	if((size_t)text.len >= size)
		return al_fail(err, "it has %d bytes, and the limit is %zu", text.len,
				size - 1);
	for(al_str_t rest = text; rest.len > 0;) {
		int at = text.len - rest.len;

		if(!al_utf8_take(&rest))
			return al_fail(err, "byte %d is %s", at + 1,
					text.s[at] ? "not UTF-8" : "NUL");
	}
	al_buf_add(&copy, text);
	return 0;
}

static void id_field(al_fields_t *fields, const char *name, al_id_t *id)
{
	al_str_t text = al_field_text(fields, name, al_id_str(id));

	if(text.len == 0 || text.len > AL_ID_MAX)
		fields->failed = true;
	else if(!fields->out)
		al_id_set(id, text);
}

static void text_field(
		al_fields_t *fields, const char *name, char *value, size_t size)
{
	al_str_t text = al_field_text(fields, name, al_str(value));
	al_err_t err;

	if(!fields->out && al_permit_set_text(value, size, text, &err) < 0)
		fields->failed = true;
}

void al_permit_fields(al_permit_t *permit, al_fields_t *fields)
{
	AL_FIELD(fields, "granted", permit->granted);
	AL_FIELD(fields, "ends", permit->ends);
	id_field(fields, "listening", &permit->listener);
	id_field(fields, "listened_to", &permit->talker);
	text_field(fields, "reason", permit->reason, sizeof(permit->reason));
	text_field(fields, "authoriser", permit->authoriser,
			sizeof(permit->authoriser));
	text_field(
			fields, "reference", permit->reference, sizeof(permit->reference));
	if(!permit->ends || !permit->reason[0] || !permit->authoriser[0])
		fields->failed = true;
}
