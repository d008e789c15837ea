/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The fetched profiles, in shared memory, and whose turn it is. */

#ifndef AL_XCAP_CACHE_H
#define AL_XCAP_CACHE_H

#include "../users/profiles.h"

/* Only the XCAP process frees one, so that process may hold on to it. */
typedef struct al_cached al_cached_t;

/* Makes the cache, before the fork. */
int al_cache_init(void);
/* Returns the number of users in the cache. */
long al_cache_count(void);
/* Returns the wakeup that is sent when there may be a profile to fetch. */
int al_cache_wakeup(void);

/* Asks for a fetch, adding a new user. Returns false if there is no room. */
bool al_cache_refresh(al_str_t id, al_selection_t selection);
/* Gives a user's rights, adding a new one. Returns false if there is no
 * room. The default document stands in for one that the server lacks. */
bool al_cache_rights(al_str_t id, al_selection_t selection, al_str_t target,
		al_rights_t *rights);
/* Asks for a fetch of every profile, and returns their number. */
long al_cache_refresh_all(void);
/* Visits each user whose profile is in force, with the lock held. */
void al_cache_each(
		void (*visit)(void *context, const al_cached_t *user), void *context);

/* The rest is for the XCAP process; a visitor may read a user too. */

/* Returns a user who is due, for al_cache_begin, or NULL. */
al_cached_t *al_cache_take(void);
/* Returns the user's MCPTT ID. */
al_str_t al_cached_id(const al_cached_t *user);
/* Returns which of the user's documents it is, or 0 for the default one. */
al_selection_t al_cached_selection(const al_cached_t *user);
/* Returns our copy of the profile, or NULL. */
const al_stored_profile_t *al_cached_profile(const al_cached_t *user);
/* Returns the entity tag of our copy, or "". */
const char *al_cached_etag(const al_cached_t *user);
/* Notes why there is no profile, and tells whether that cause is new. */
bool al_cached_note_cause(al_cached_t *user, const char *cause);
/* Begins a fetch, which al_cache_done must end. If none is needed or asked for,
 * it frees the user and returns false. */
bool al_cache_begin(al_cached_t *user, bool is_needed);
/* Takes the profile over, or NULL for none. `absent` says that the server has
 * none. Tells whether the rights may have become fewer. */
bool al_cache_store(al_cached_t *user, al_stored_profile_t *profile,
		const char *etag, bool absent);
/* Renews the copy's age, as the server says that it is current. */
void al_cache_confirm(al_cached_t *user);
/* Plans the next fetch, and tells whether this was the user's first. */
bool al_cache_done(al_cached_t *user, bool failed);
/* Names one more user whose profile has just become too old. */
bool al_cache_next_expired(al_id_t *id);

/* Returns the milliseconds until a document is asked for again. */
int64_t al_cache_interval(bool failed);

#endif
