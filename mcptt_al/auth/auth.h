/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Service authorisation (TS 24.379 7.3): from an access token to a binding. */

#ifndef AL_AUTH_AUTH_H
#define AL_AUTH_AUTH_H

#include "core/parser/msg_parser.h"

typedef struct al_auth_settings
{
	char *token_keys;
	char *token_issuer;
	char *token_audience;
	char *token_scope;
	int token_bounds_binding;
} al_auth_settings_t;

extern al_auth_settings_t al_auth_settings;

/* clang-format off */
#define AL_AUTH_PARAMS \
	{"token_keys", PARAM_STRING, &al_auth_settings.token_keys}, \
	{"token_issuer", PARAM_STRING, &al_auth_settings.token_issuer}, \
	{"token_audience", PARAM_STRING, &al_auth_settings.token_audience}, \
	{"token_scope", PARAM_STRING, &al_auth_settings.token_scope}, \
	{"token_bounds_binding", PARAM_INT, &al_auth_settings.token_bounds_binding}
/* clang-format on */

/* What the script sees in $rc. True means that the request is answered. */
typedef enum al_bind_result
{
	AL_BIND_REGISTER_APPLIED = -2, /* the binding has changed; now save() */
	AL_BIND_NOTHING = -1,
	AL_BIND_ACCEPTED = 1,
	AL_BIND_REFUSED = 2
} al_bind_result_t;

/* Checks the parameters, loads the keys and registers the RPC commands. */
int al_auth_init(void);
/* mcptt_al_bind([impu]) */
int al_ki_bind(sip_msg_t *msg, str *impu);

#endif
