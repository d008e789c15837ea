/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the parts of a body say. */

#ifndef AL_REQUEST_BODY_H
#define AL_REQUEST_BODY_H

#include "../crypto/protect.h"
#include "../document/info.h"
#include "../document/resource_list.h"
#include "../wire/message.h"
#include "../wire/sdp.h"

typedef struct al_body
{
	al_protection_t protection; /* give it a key after al_body_clear */
	al_info_t info;
	bool has_subject; /* the types in `info` hold, even after a failure */
	al_list_t list;
	al_str_t sdp_text; /* empty if there is no SDP */
	al_sdp_t sdp;	   /* then audio and floor are -1 */
	al_str_t location; /* the first among the parts, not yet read */
} al_body_t;

/* Empties a body, so that parts can be added. */
void al_body_clear(al_body_t *body);
/* Adds the parts of one kind to a body. Parts that disagree are an error. */
int al_body_add(al_body_t *body, const al_parts_t *parts, al_part_kind_t kind,
		al_err_t *err);
/* Reads only the parts of one kind from a message. */
int al_body_read(const al_message_t *message, al_part_kind_t kind,
		al_body_t *body, al_err_t *err);

/* Returns the audio section, which must exist. */
const al_sdp_media_t *al_body_audio(const al_body_t *body);
/* Checks that speech can flow as `wanted`, which is the author's direction. */
int al_body_check_speech(
		const al_body_t *body, al_direction_t wanted, al_err_t *err);

#endif
