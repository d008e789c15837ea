/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whom a profile lets its user listen to, in one line for a person. */

#ifndef AL_DOCUMENT_PROFILE_REACH_H
#define AL_DOCUMENT_PROFILE_REACH_H

#include "profile.h"

#define AL_REACH_LINE_SIZE (2 * AL_ID_MAX + 256)

typedef enum al_reach_kind
{
	AL_REACHES_NOBODY,
	AL_REACHES_LISTED,
	AL_REACHES_ANYONE,
	/* The call list is empty, or the any-user right defeats it. */
	AL_REACHES_ANYONE_BY_OVERSIGHT
} al_reach_kind_t;

/* Writes "may listen to ...", for strict_rights on or off. A long call list is
 * given by its length and its beginning. */
al_reach_kind_t al_profile_write_reach(
		const al_profile_t *profile, bool strict, al_buf_t *out);
/* Writes the labels of the rights, with commas between. */
void al_rights_write(unsigned rights, al_buf_t *out);
/* Writes the targets with spaces between, as many as fit in `bytes`, and
 * returns how many are left out. */
int al_profile_write_targets(
		const al_profile_t *profile, int bytes, al_buf_t *out);

#endif
