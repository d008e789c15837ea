/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which MCPTT ID each public user identity has (TS 24.379 7.3). */

#ifndef AL_USERS_BINDINGS_H
#define AL_USERS_BINDINGS_H

#include "../document/profile.h"
#include "../wire/uri.h"

/* Times are milliseconds of the wall clock. */

/* What a binding rests on. All 0 for one that the operator made. */
typedef struct al_grant
{
	int64_t registered_until; /* 0 unless a REGISTER brought a token */
	int64_t published_until;  /* 0 unless a PUBLISH brought one */
	int64_t token_until;
	int64_t tag_until;
	uint64_t tag;			  /* the publication's entity tag (RFC 3903) */
	al_selection_t selection; /* the user profile that it selects */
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

/* Makes the store. Identities are canonical, and an ID may have many IMPUs. */
int al_bindings_init(void);
/* Sets the watcher for this process and its children. `changed` runs under the
 * lock, and says whether the IMPU has a row now. */
void al_bindings_watch(bool (*changed)(const al_binding_t *binding));
/* Stores a copy in place of the IMPU's binding, and tells the watcher. */
int al_bindings_put(const al_binding_t *given);
/* Removes the IMPU's binding, and tells whether it was still in force. */
bool al_bindings_remove(al_str_t impu);
/* Removes all bindings, without telling the watcher. */
void al_bindings_clear(void);
/* Gives the MCPTT ID that the IMPU is bound to, or returns false. */
bool al_bindings_id_of(al_str_t impu, al_id_t *id);
/* Returns the milliseconds for which the IMPU stays bound to that ID, or 0. */
int64_t al_bindings_time_left(al_str_t impu, al_str_t id);
/* Returns what the binding rests on, or zeros if there is no such binding. */
al_grant_t al_bindings_grant_of(al_str_t impu, al_str_t id);
/* Gives the IMPU that was bound to that ID last, or returns false. */
bool al_bindings_impu_of(al_str_t id, al_id_t *impu);
/* Returns the lowest selection above `after` among a user's bindings, or 0. */
al_selection_t al_bindings_next_selection(al_str_t id, al_selection_t after);
/* Visits each binding in force, with the lock held. */
void al_bindings_each(al_binding_f *visit, void *context);
/* Frees the expired bindings in one more slice of the table. */
void al_bindings_sweep(void);

#endif
