/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The script's functions, shared by kamailio.cfg and KEMI. */

#ifndef AL_SCRIPT_FUNCTIONS_H
#define AL_SCRIPT_FUNCTIONS_H

#include "core/parser/msg_parser.h"

/* Each returns 1 for true and -1 for false. An `impu` or a `reason` may be NULL
 * or empty. */

int al_ki_match(sip_msg_t *msg);
int al_ki_authorize(sip_msg_t *msg, str *impu);
int al_ki_reject(sip_msg_t *msg, str *reason);
int al_ki_route(sip_msg_t *msg);
int al_ki_release(sip_msg_t *msg, str *impu);
int al_ki_release_call(
		sip_msg_t *msg, str *listening, str *listened_to, str *type);
int al_ki_preempt(sip_msg_t *msg, str *impu);
int al_ki_bind(sip_msg_t *msg, str *impu);

#endif
