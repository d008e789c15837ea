/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The work of the XCAP process. */

#ifndef AL_XCAP_FETCHER_H
#define AL_XCAP_FETCHER_H

#include "../util/text.h"

/* This limits the length of xcap_root, and of xcap_profile_name. */
#define AL_XCAP_PATH_MAX 1000

/* Fetches documents for ever, unless it cannot start. `changed` may be NULL. */
void al_fetcher_run(void (*changed)(al_str_t id));

#endif
