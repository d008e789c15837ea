/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where a party's SDP may have audio and floor packets sent. */

#ifndef AL_MEDIA_ADDRESSES_H
#define AL_MEDIA_ADDRESSES_H

#include "../wire/sdp.h"

/* Fails if the floor line, or with `audio` the speech line too, names a socket
 * of our own or an address outside media_network. */
int al_addresses_check(const al_sdp_t *sdp, bool audio, al_err_t *err);

#endif
