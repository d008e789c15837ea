/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Brings the profile folder into shared memory. */

#ifndef AL_USERS_PROFILE_LOAD_H
#define AL_USERS_PROFILE_LOAD_H

#include "../util/text.h"

typedef void al_refused_f(void *context, const char *file, const al_err_t *why);

/* Swaps in all that can be read. Each refused file is logged and, if `refused`
 * is not NULL, reported after the swap. On failure the old profiles stay. */
int al_profiles_load(al_refused_f *refused, void *context, al_err_t *err);
/* Returns when the folder was last loaded, in ms of the wall clock, or 0. */
int64_t al_profiles_read_at(void);
/* Tells whether this node reads its profiles from profile_dir. */
bool al_profiles_have_folder(void);
/* Loads the folder at start-up, if there is one. */
int al_profiles_load_first(void);

#endif
