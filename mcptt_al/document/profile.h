/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The MCPTT user profile (TS 24.484 8.3), as far as this call needs it. */

#ifndef AL_DOCUMENT_PROFILE_H
#define AL_DOCUMENT_PROFILE_H

#include "../wire/uri.h"

typedef enum al_right
{
	AL_RIGHT_REMOTE_INIT = 1 << 0,
	AL_RIGHT_LOCAL_INIT = 1 << 1,
	AL_RIGHT_PRIVATE_CALL = 1 << 2,
	AL_RIGHT_CALL_ANY_USER = 1 << 3,
	AL_RIGHT_BE_CALLED = 1 << 4, /* allow-private-call-participation */
	AL_RIGHT_LOCATION = 1 << 5	 /* allow-location-info-when-talking */
} al_right_t;

#define AL_RIGHTS 6

typedef struct al_right_name
{
	const char *element;
	const char *label; /* for a person */
	al_right_t right;
} al_right_name_t;

extern const al_right_name_t al_right_names[AL_RIGHTS];

/* A user-profile-index (an unsigned byte) plus one, or 0 for none. */
typedef unsigned al_selection_t;
#define AL_SELECTION_MAX 256

typedef struct al_profile
{
	al_id_t id;
	char *name;				  /* the <display-name> beside that ID, or NULL */
	al_selection_t selection; /* the one that picks this profile */
	bool enabled;			  /* <Status>; a disabled profile has no rights */
	bool preselected;		  /* <Pre-selected-indication> */
	unsigned rights;		  /* al_right_t */
	/* <PrivateCall> lists someone, if only a ProSe user who has no URI. */
	bool has_call_list;
	int target_count;
	/* Canonical identities, each ended by NUL, sorted by strcmp, no repeats. */
	char *targets;
	size_t targets_size;
	/* What was passed over, but looks as if it was meant to count. */
	int warning_count;
	al_err_t *warnings;
} al_profile_t;

/* Reads a profile for the caller to free, or fails and names the line in
 * err. */
int al_profile_read(al_str_t xml, al_profile_t *profile, al_err_t *err);
/* Reads an index, or returns false if it is no number. One that no profile can
 * have selects none. */
bool al_selection_read(al_str_t index, al_selection_t *selection);
/* Frees what the profile holds, and zeroes it. */
void al_profile_free(al_profile_t *profile);

#endif
