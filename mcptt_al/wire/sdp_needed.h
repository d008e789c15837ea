/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The only lines of a listener's description that a talker may see. */

#ifndef AL_WIRE_SDP_NEEDED_H
#define AL_WIRE_SDP_NEEDED_H

#include "sdp.h"

/* Writes the bandwidths (type 'b'), or the packet times and keys (type 'a'),
 * that are among these lines. Only numbers and keys are copied. RTCP's
 * bandwidths are left out unless `with_rtcp`. */
void al_sdp_write_needed(
		al_buf_t *out, al_str_t lines, char type, bool with_rtcp);
/* Writes a=rtpmap and a=fmtp for the format, under that payload type. */
void al_sdp_write_speech(al_buf_t *out, al_format_t format, int payload_type);

#endif
