/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The work of the XCAP process. */

#ifndef AL_XCAP_FETCHER_H
#define AL_XCAP_FETCHER_H

#include "../util/text.h"

/* Of xcap_root, and of xcap_profile_name. */
#define AL_XCAP_PATH_MAX 1000

/* Returns only on failure. `changed` may be NULL. */
void al_fetcher_run(void (*changed)(al_str_t id));

#endif
