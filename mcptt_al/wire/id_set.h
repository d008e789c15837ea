/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A set of canonical identities as one text, with a space between two. */

#ifndef AL_WIRE_ID_SET_H
#define AL_WIRE_ID_SET_H

#include "uri.h"

/* The bytes of one implicit registration set. */
#define AL_ID_SET_SIZE 2048

/* Tells whether the identity is a member, with any SIP parameters. */
bool al_id_set_has(al_str_t set, al_str_t id);
/* Adds an identity once. One that does not fit is left out. */
void al_id_set_add(al_buf_t *set, al_str_t id);
/* Adds each member of another set. */
void al_id_set_join(al_buf_t *set, al_str_t more);

#endif
