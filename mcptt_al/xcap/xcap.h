/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Configuration documents (TS 24.484) from an XCAP server. */

#ifndef AL_XCAP_XCAP_H
#define AL_XCAP_XCAP_H

#include "../policy/roles.h"

/* From the service configuration document, else from the parameters. */
typedef struct al_service
{
	int max_duration; /* seconds */
	/* Milliseconds between sends, and sends in all. */
	int floor_interval;
	int floor_count;
	int connect_interval;
	int connect_count;
	int disconnect_interval;
	int disconnect_count;
} al_service_t;

/* Checks the parameters. `changed` is called, unless NULL, in the XCAP process
 * when a user's rights may have become fewer, and when they cease to be
 * pending. No lock is held then. */
int al_xcap_init(void (*changed)(al_str_t id));
/* Tells whether the profiles come from an XCAP server. */
bool al_xcap_is_used(void);
/* Runs the XCAP process, and returns only on failure. */
void al_xcap_run(void);
/* Has a user's profile fetched, without waiting for it. */
void al_xcap_want(al_str_t id);
/* Has a user's profile fetched again, or every document if `id` is empty.
 * Returns how many profiles that is. */
long al_xcap_refresh(al_str_t id, al_err_t *err);
/* Returns a user's cached rights at once. A new user's are pending. */
al_rights_t al_xcap_rights(
		al_str_t id, al_selection_t selection, al_str_t target);
/* Writes the name of the selected document, or of the default one for 0. */
void al_xcap_write_name(al_buf_t *name, al_selection_t selection);
/* Returns a copy of the service configuration in force. */
al_service_t al_service(void);

#endif
