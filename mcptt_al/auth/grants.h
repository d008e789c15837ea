/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a binding rests on: a registration, a publication, or both. */

#ifndef AL_AUTH_GRANTS_H
#define AL_AUTH_GRANTS_H

#include "../wire/uri.h"

/* Times are milliseconds of the wall clock. All are 0 for a binding that the
 * operator made. */
typedef struct al_grant
{
	int64_t registered_until; /* 0 unless a REGISTER brought a token */
	int64_t published_until;  /* 0 unless a PUBLISH brought one */
	int64_t token_until;
	int64_t tag_until;
	uint64_t tag; /* the publication's entity tag (RFC 3903) */
} al_grant_t;

int al_grants_init(void);
/* Zeroed if the IMPU is not bound to that ID, or has been bound anew by RPC. */
al_grant_t al_grant_of(al_str_t impu, al_str_t id);
/* Keeps the grant, and makes the binding last as long as it says. */
int al_grant_apply(al_str_t impu, al_str_t id, const al_grant_t *grant);
void al_grant_revoke(al_str_t impu);

#endif
