/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Logs the changes to who may listen to whom. A row of mcptt_al_state holds a
 * digest of each profile as it was last logged, so a start logs only what has
 * changed meanwhile. */

#ifndef AL_USERS_RIGHTS_LOG_H
#define AL_USERS_RIGHTS_LOG_H

#include "profiles.h"

/* Logs how the settings and the folder's profiles differ from those last
 * logged. It runs before the fork, with the database open. */
int al_rights_log_start(void);
/* Logs how a set differs from the one in use, which it is about to replace.
 * Fails without memory, and the set must then not come into force. */
int al_rights_log_reload(const al_profile_set_t *set);
/* Logs a fetched profile if it has changed, in the XCAP process. `profile` is
 * NULL if the user has none. */
void al_rights_log_fetched(al_str_t id, al_selection_t selection,
		const al_stored_profile_t *profile);

#endif
