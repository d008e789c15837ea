/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The permits, in shared memory. service/permits.c stores and shares them. */

#ifndef AL_USERS_PERMITS_H
#define AL_USERS_PERMITS_H

#include "../policy/permit.h"

#define AL_PERMITS_MAX 10000

typedef enum al_permit_state
{
	AL_PERMIT_PENDING, /* its grant is not yet committed */
	AL_PERMIT_RUNNING,
	AL_PERMIT_REVOKED /* its revocation is not yet committed */
} al_permit_state_t;

typedef void al_permit_f(void *context, const al_permit_t *permit);

/* Makes the store, before the fork. */
int al_permits_init(void);
/* Returns the number of permits that are held. */
long al_permits_count(void);
/* Stores a copy, or fails without memory. One of that id that is pending takes
 * the state; any other stays as it is, so that none is revived. */
int al_permits_put(const al_permit_t *permit, al_permit_state_t state);
/* Lets a pending permit run. Returns false if it is revoked or gone. */
bool al_permits_confirm(uint64_t id);
/* Marks a permit as revoked and copies it, or returns false if there is none.
 */
bool al_permits_revoke(uint64_t id, al_permit_t *permit);
/* Frees a permit and gives its talker, or returns false if there is none. */
bool al_permits_remove(uint64_t id, al_id_t *talker);
/* Frees all that are running. */
void al_permits_clear(void);
/* Copies and frees one more permit that has run out, or returns false. `state`
 * is the one that it was in. */
bool al_permits_take_expired(al_permit_t *permit, al_permit_state_t *state);

/* Returns the id of a running permit for the two, and sets *ends; or returns 0.
 * It is `preferred` while that runs, and otherwise the newest. */
uint64_t al_permits_find(
		al_str_t listener, al_str_t talker, uint64_t preferred, int64_t *ends);
/* Copies a permit, whether or not it still runs, or returns false. */
bool al_permits_copy(uint64_t id, al_permit_t *permit);
/* Visits each running permit, with the lock held. */
void al_permits_each(al_permit_f *visit, void *context);

#endif
