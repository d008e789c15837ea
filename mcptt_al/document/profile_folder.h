/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A folder of user profiles, one to a file. */

#ifndef AL_DOCUMENT_PROFILE_FOLDER_H
#define AL_DOCUMENT_PROFILE_FOLDER_H

#include "profile.h"

typedef struct al_profile_file
{
	char *name;
	bool refused; /* then err says why */
	bool chosen;  /* the profile that counts unless its user selects another */
	al_err_t err;
	al_profile_t profile;
} al_profile_file_t;

typedef struct al_profile_folder
{
	size_t count;
	al_profile_file_t *files; /* sorted by name */
} al_profile_folder_t;

/* Reads every "*.xml". Of several profiles for one user, an enabled one goes
 * before a disabled one, and a pre-selected one before the rest; a tie refuses
 * them all. Fails only if the folder cannot be read. */
int al_profile_folder_read(
		const char *path, al_profile_folder_t *folder, al_err_t *err);
/* Frees the names and profiles that al_profile_folder_read has given. */
void al_profile_folder_free(al_profile_folder_t *folder);
/* Reads a regular file into memory that the caller frees. */
char *al_file_read(
		int folder_fd, const char *name, int limit, int *len, al_err_t *err);

#endif
