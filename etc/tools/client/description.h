/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Our SDP (TS 24.379 6.2.1, 6.2.2), and the speech format in the far one. */

#ifndef AL_CLIENT_DESCRIPTION_H
#define AL_CLIENT_DESCRIPTION_H

#include "media.h"
#include "request/body.h"

typedef struct al_description
{
	const al_stream_t *stream;
	al_direction_t direction;
	al_str_t key_mgmt;	   /* the attribute's value, or empty */
	const al_sdp_t *offer; /* what we answer; NULL in an offer of ours */
} al_description_t;

/* What we offer, without keys. */
al_stream_t al_offered_stream(void);
void al_description_write(al_buf_t *out, const al_media_t *media,
		const al_description_t *description);

/* Checks that the far end's audio can flow in its direction `wanted`, and sets
 * the format of *stream to the first one that we can use. */
int al_description_choose(const al_body_t *far, al_direction_t wanted,
		al_stream_t *stream, al_err_t *err);
/* The same, but the format and any security of *stream must be there. Only its
 * mode set may change. */
int al_description_confirm(const al_body_t *far, al_direction_t wanted,
		al_stream_t *stream, al_err_t *err);
/* The value of a=key-mgmt for MIKEY, or empty. */
al_str_t al_description_mikey(const al_sdp_t *sdp);
/* Whether the audio's profile is one of SRTP. */
bool al_description_secure(const al_sdp_t *sdp);

#endif
