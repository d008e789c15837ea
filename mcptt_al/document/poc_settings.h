/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A client's service settings (RFC 4354, TS 24.379 7.4.1). */

#ifndef AL_DOCUMENT_POC_SETTINGS_H
#define AL_DOCUMENT_POC_SETTINGS_H

#include "profile.h"

/* Reads which user profile the settings select, or gives 0 for none. */
int al_poc_settings_read(
		al_str_t xml, al_selection_t *selection, al_err_t *err);

#endif
