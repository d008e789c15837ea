/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The service configuration in force. */

#ifndef AL_XCAP_SERVICE_H
#define AL_XCAP_SERVICE_H

#include "../util/text.h"

int al_service_init(void);
/* On failure the values stay as they were. */
int al_service_set(al_str_t xml, al_err_t *err);
int al_service_load(const char *path, al_err_t *err);
/* Back to the parameters. */
void al_service_clear(void);

/* Asks the XCAP process to fetch the document now; it takes the request. */
void al_service_request_fetch(void);
bool al_service_take_fetch_request(void);

#endif
