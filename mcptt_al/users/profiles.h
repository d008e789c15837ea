/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The rights of all users, in shared memory. */

#ifndef AL_USERS_PROFILES_H
#define AL_USERS_PROFILES_H

#include "../policy/roles.h"

/* A set is filled in private and then swapped in whole. */
typedef struct al_profile_set al_profile_set_t;

/* One user's rights in one block, for the caller to shm_free(). */
typedef struct al_stored_profile al_stored_profile_t;

/* Copies a profile's rights to shared memory, or returns NULL. */
al_stored_profile_t *al_stored_profile_new(const al_profile_t *profile);
/* Returns the profile's rights, and whether it lists the target. */
al_rights_t al_stored_profile_rights(
		const al_stored_profile_t *entry, al_str_t target);

/* Describes it by a profile that borrows its targets, and must not be freed.
 * There, `preselected` marks a user's default profile. */
void al_stored_profile_view(
		const al_stored_profile_t *entry, al_profile_t *view);

/* Starts with an empty set, before the fork. */
int al_profiles_init(void);
/* Returns a user's rights towards a target: those of the selected profile if
 * there is one, else those of the default one, else none. */
al_rights_t al_profiles_rights(
		al_str_t id, al_selection_t selection, al_str_t target);
/* Returns the rights that two profiles both give towards the same target. */
al_rights_t al_rights_in_common(al_rights_t a, al_rights_t b);
/* Visits each profile in use, with the lock held. */
void al_profiles_each(
		void (*visit)(void *context, const al_stored_profile_t *profile),
		void *context);
/* Returns the number of users who have a profile. */
long al_profiles_count(void);
/* Returns a number that changes whenever the set does. */
unsigned al_profiles_version(void);
/* Visits each user's MCPTT ID with the lock held, and returns their number. */
size_t al_profiles_each_id(
		void (*visit)(void *context, al_str_t id), void *context);

/* Returns an empty set for the caller to swap in or free, or NULL. */
al_profile_set_t *al_profile_set_new(size_t expected);
/* Adds a copy of the profile's rights. */
int al_profile_set_add(
		al_profile_set_t *set, const al_profile_t *profile, bool is_default);
/* Visits each profile of a set, which must not be swapped out meanwhile. */
void al_profile_set_each(const al_profile_set_t *set,
		void (*visit)(void *context, const al_stored_profile_t *profile),
		void *context);
/* Returns the set in use. Only the one who may swap it can rely on it. */
const al_profile_set_t *al_profiles_in_use(void);
/* Frees a set that is not in use, with its profiles. */
void al_profile_set_free(al_profile_set_t *set);
/* Takes the set over, and frees the one before. */
void al_profiles_swap(al_profile_set_t *set);

#endif
