/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the speech and floor control sections of a description. */

#ifndef AL_WIRE_SDP_MCPTT_H
#define AL_WIRE_SDP_MCPTT_H

#include "sdp.h"

/* Fills in all that follows `media` in al_sdp_t, for al_sdp_read. */
void al_sdp_find_mcptt(al_sdp_t *sdp);

#endif
