/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which MCPTT ID each device has, under all its public user identities (TS
 * 24.379 7.3). */

#ifndef AL_USERS_BINDINGS_H
#define AL_USERS_BINDINGS_H

#include "../crypto/csk.h"
#include "../document/profile.h"
#include "../request/registration.h"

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
	al_id_t impu; /* its key, which is the identity that was registered */
	al_id_t id;	  /* empty for a registration that has brought no token yet */
	int64_t bound;
	int64_t expires; /* to a watcher, 0 means that it has gone */
	al_grant_t grant;
	al_registration_t registration;
	al_csk_t csk; /* the key that the device has uploaded */
	bool shared;  /* to a visitor: another device has its address */
	bool amends;  /* it counts only in place of the one with the same `bound` */
	int64_t lapsed; /* to a watcher: its expiry, if that is why it has gone */
	bool stored;	/* to a watcher: whether its IMPU has a row so far */
	const struct al_binding *former; /* to a watcher: the one replaced */
} al_binding_t;

/* How to call a user. */
typedef struct al_reach
{
	al_id_t address;
	al_id_t gruu; /* may be empty, like the instance */
	al_id_t instance;
	bool may_fork; /* to another device */
} al_reach_t;

/* The bytes of the identities of the bindings that share one of them. */
#define AL_RELATED_SIZE (4 * AL_ID_SET_SIZE)

typedef void al_binding_f(void *context, const al_binding_t *binding);

/* Returns the identity that calls go to, which is not barred. */
al_str_t al_binding_address(const al_binding_t *binding);

/* Makes the store. Identities are canonical, and an ID may have many IMPUs. */
int al_bindings_init(void);
/* Sets the watcher for this process and its children. `changed` runs under the
 * lock, and says whether the IMPU has a row now. */
void al_bindings_watch(bool (*changed)(const al_binding_t *binding));
/* Stores a copy in place of the key's binding, or removes that if `expires` is
 * 0, and tells the watcher. */
int al_bindings_put(const al_binding_t *given);
/* Copies the binding of that key, or returns false. */
bool al_bindings_get(al_str_t impu, al_binding_t *binding);
/* Copies the binding that an identity stands for, or returns false. One that
 * several users share stands only for the binding whose key it is. */
bool al_bindings_find(al_str_t impu, al_binding_t *binding);
/* Adds to a set the identity, and all those of each binding that has it. */
void al_bindings_related(al_str_t impu, al_buf_t *set);
/* Tells whether the identities are equal, or stand for the same binding. */
bool al_bindings_same(al_str_t a, al_str_t b);
/* Removes the key's binding, and tells whether it was still in force. */
bool al_bindings_remove(al_str_t impu);
/* Removes all bindings, without telling the watcher. */
void al_bindings_clear(void);
/* Gives the MCPTT ID that the IMPU is bound to, or returns false. */
bool al_bindings_id_of(al_str_t impu, al_id_t *id);
/* Copies the key that the IMPU's device has uploaded. If there is none, it
 * zeroes *csk and returns false. */
bool al_bindings_csk_of(al_str_t impu, al_csk_t *csk);
/* Tells whether another binding of the same user has that key. */
bool al_bindings_share_csk(const al_binding_t *given, const al_csk_t *csk);
/* Returns the milliseconds for which the IMPU stays bound to that ID, or 0. */
int64_t al_bindings_time_left(al_str_t impu, al_str_t id);
/* Returns what the binding rests on, or zeros if there is no such binding. */
al_grant_t al_bindings_grant_of(al_str_t impu, al_str_t id);
/* Tells how to call the device that was bound to that ID last, if any. */
bool al_bindings_reach(al_str_t id, al_reach_t *reach);
/* Gives only the address of that device, or returns false. */
bool al_bindings_impu_of(al_str_t id, al_id_t *impu);
/* Returns the lowest selection above `after` among a user's bindings, or 0. */
al_selection_t al_bindings_next_selection(al_str_t id, al_selection_t after);
/* Visits each binding in force that `wanted` picks, with the lock held. */
void al_bindings_each(bool (*wanted)(void *context, al_str_t impu, al_str_t id),
		al_binding_f *visit, void *context);
/* Frees the expired bindings in one more slice of the table. */
void al_bindings_sweep(void);

#endif
