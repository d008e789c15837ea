/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Service authorisation (TS 24.379 7.3): from an access token to a binding. */

#ifndef AL_AUTH_AUTH_H
#define AL_AUTH_AUTH_H

#include "core/parser/msg_parser.h"

typedef struct al_auth_settings
{
	char *token_keys;
} al_auth_settings_t;

extern al_auth_settings_t al_auth_settings;

/* clang-format off */
#define AL_AUTH_PARAMS \
	{"token_keys", PARAM_STRING, &al_auth_settings.token_keys}
/* clang-format on */

/* Checks the parameters, loads the keys and registers the RPC commands. */
int al_auth_init(void);
/* mcptt_al_bind([impu]) */
int al_ki_bind(sip_msg_t *msg, str *impu);

#endif
