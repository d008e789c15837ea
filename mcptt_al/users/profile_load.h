/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Brings the profile folder into shared memory. */

#ifndef AL_USERS_PROFILE_LOAD_H
#define AL_USERS_PROFILE_LOAD_H

#include "../util/text.h"

typedef enum al_remark_kind
{
	AL_REMARK_REFUSED,
	AL_REMARK_WARNING,
	AL_REMARK_LISTENER, /* whom a user with the remote-init right may hear */
	AL_REMARK_KINDS
} al_remark_kind_t;

/* What a load has to say of a file. */
typedef struct al_remark
{
	al_remark_kind_t kind;
	const char *file;
	int line; /* or 0 */
	const char *text;
} al_remark_t;

typedef void al_remark_f(void *context, const al_remark_t *remark);

/* Swaps in all that can be read. Each remark is logged and, if `report` is not
 * NULL, reported after the swap. On failure the old profiles stay. */
int al_profiles_load(al_remark_f *report, void *context, al_err_t *err);
/* Returns when the folder was last loaded, in ms of the wall clock, or 0. */
int64_t al_profiles_read_at(void);
/* Tells whether this node reads its profiles from profile_dir. */
bool al_profiles_have_folder(void);
/* Loads the folder at start-up, if there is one. */
int al_profiles_load_first(void);

#endif
