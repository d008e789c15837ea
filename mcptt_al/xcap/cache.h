/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The fetched profiles, in shared memory, and whose turn it is. */

#ifndef AL_XCAP_CACHE_H
#define AL_XCAP_CACHE_H

#include "../users/profiles.h"

/* Only the XCAP process frees one, so that process may hold on to it. */
typedef struct al_cached al_cached_t;

int al_cache_init(void);
long al_cache_count(void);
/* Readable when there may be work; the reader empties it. */
int al_cache_wakeup(void);

/* Each of these two adds a user who is new. False if there is no room. */
bool al_cache_refresh(al_str_t id);
bool al_cache_rights(al_str_t id, al_str_t target, al_rights_t *rights);
long al_cache_refresh_all(void);

/* The rest is for the XCAP process. */

/* A user whose turn has come, or NULL. al_cache_begin comes next. */
al_cached_t *al_cache_take(void);
al_str_t al_cached_id(const al_cached_t *user);
const char *al_cached_etag(const al_cached_t *user);
/* False if the same cause was given last time, and no profile came since. */
bool al_cached_note_cause(al_cached_t *user, const char *cause);
/* False, and the user is freed, if a fetch is neither needed nor asked for.
 * Otherwise al_cache_done must follow. */
bool al_cache_begin(al_cached_t *user, bool is_needed);
/* Takes the profile over; NULL leaves no rights. True if there was one. */
bool al_cache_store(
		al_cached_t *user, al_stored_profile_t *profile, const char *etag);
/* The server says that the copy is current. */
void al_cache_confirm(al_cached_t *user);
/* Sets the next turn. True if this was the user's first fetch. */
bool al_cache_done(al_cached_t *user, bool failed);
/* Names one more user whose profile has just become too old. */
bool al_cache_next_expired(al_id_t *id);

/* Milliseconds until a document is asked for again. */
int64_t al_cache_interval(bool failed);

#endif
