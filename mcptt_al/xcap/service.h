/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The service configuration in force. */

#ifndef AL_XCAP_SERVICE_H
#define AL_XCAP_SERVICE_H

#include "../util/text.h"

/* Makes the shared values from the parameters, before the fork. */
int al_service_init(void);
/* Puts a document's values in force. On failure the old ones stay. */
int al_service_set(al_str_t xml, al_err_t *err);
/* Reads a file, and passes it to al_service_set. */
int al_service_load(const char *path, al_err_t *err);
/* Puts the values of the parameters back in force. */
void al_service_clear(void);

/* Asks the XCAP process to fetch the document now. */
void al_service_request_fetch(void);
/* Tells whether a fetch has been asked for, and clears the request. */
bool al_service_take_fetch_request(void);

#endif
