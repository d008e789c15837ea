/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Service authorisation (TS 24.379 7.3): from an access token to a binding. */

#ifndef AL_AUTH_AUTH_H
#define AL_AUTH_AUTH_H

#include "core/parser/msg_parser.h"

/* What the script sees in $rc. True means that the request is answered. */
typedef enum al_bind_result
{
	AL_BIND_REGISTER_APPLIED = -2, /* the binding has changed; now save() */
	AL_BIND_NOTHING = -1,
	AL_BIND_ACCEPTED = 1,
	AL_BIND_REFUSED = 2
} al_bind_result_t;

/* mcptt_al_bind([impu]) */
int al_ki_bind(sip_msg_t *msg, str *impu);

#endif
