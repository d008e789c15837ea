/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SRTCP under the key that the client has uploaded. Without such a key, or with
 * --clear-floor, both functions return the packet as it is. */

#ifndef AL_CLIENT_FLOOR_KEY_H
#define AL_CLIENT_FLOOR_KEY_H

#include "util/text.h"

/* Each replaces *packet by a result that lies in `space`, or fails. */
int al_floor_protect(al_str_t *packet, al_buf_t *space, al_err_t *err);
int al_floor_unprotect(al_str_t *packet, al_buf_t *space, al_err_t *err);

#endif
