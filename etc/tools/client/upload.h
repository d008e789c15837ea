/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The upload of a client-server key (CSK), TS 33.180 5.4. */

#ifndef AL_CLIENT_UPLOAD_H
#define AL_CLIENT_UPLOAD_H

#include "wire/multipart.h"

/* Draws a new key as al_user's, and makes the body part that takes it to the
 * server. The part lasts until the next call. */
int al_upload_make(al_part_t *part, al_err_t *err);

#endif
