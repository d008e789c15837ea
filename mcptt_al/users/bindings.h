/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which MCPTT ID each public user identity has (TS 24.379 7.3). */

#ifndef AL_USERS_BINDINGS_H
#define AL_USERS_BINDINGS_H

#include "../wire/uri.h"

/* Times are milliseconds of the wall clock. */

/* What a binding rests on. All 0 for one that the operator made. */
typedef struct al_grant
{
	int64_t registered_until; /* 0 unless a REGISTER brought a token */
	int64_t published_until;  /* 0 unless a PUBLISH brought one */
	int64_t token_until;
	int64_t tag_until;
	uint64_t tag; /* the publication's entity tag (RFC 3903) */
} al_grant_t;

typedef struct al_binding
{
	al_str_t impu;
	al_str_t id;
	int64_t bound;
	int64_t expires; /* to a watcher, 0 means that it has gone */
	al_grant_t grant;
	int64_t lapsed; /* to a watcher: its expiry, if that is why it has gone */
	bool stored;	/* to a watcher: whether its IMPU has a row so far */
} al_binding_t;

typedef void al_binding_f(
		void *context, al_str_t impu, al_str_t id, int64_t seconds_left);

/* Identities are canonical. One MCPTT ID may be bound at several IMPUs. */
int al_bindings_init(void);
/* For this process and its children. `changed` runs under the lock, and says
 * whether the IMPU has a row now. */
void al_bindings_watch(bool (*changed)(const al_binding_t *binding));
int al_bindings_put(const al_binding_t *given);
bool al_bindings_remove(al_str_t impu);
/* Tells no watcher. */
void al_bindings_clear(void);
bool al_bindings_id_of(al_str_t impu, al_id_t *id);
/* Milliseconds for which the IMPU stays bound to that ID; 0 if it is not. */
int64_t al_bindings_time_left(al_str_t impu, al_str_t id);
/* Zeroed if the IMPU is not bound to that ID. */
al_grant_t al_bindings_grant_of(al_str_t impu, al_str_t id);
/* The IMPU that was bound last. */
bool al_bindings_impu_of(al_str_t id, al_id_t *impu);
/* `visit` runs under the lock. */
void al_bindings_each(al_binding_f *visit, void *context);
/* Frees the expired bindings in one more slice of the table. */
void al_bindings_sweep(void);

#endif
