/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds what the reader passes over in a profile, though its author probably
 * meant it to count. */

#ifndef AL_DOCUMENT_PROFILE_SLIPS_H
#define AL_DOCUMENT_PROFILE_SLIPS_H

#include "profile.h"
#include "xml.h"

/* Adds to the warnings of a profile that has been read from `root`. */
void al_profile_find_slips(const xmlNode *root, al_profile_t *profile);

#endif
