/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a REGISTER or a PUBLISH says about service authorisation (TS 24.379
 * 7.3). */

#ifndef AL_REQUEST_SERVICE_AUTH_H
#define AL_REQUEST_SERVICE_AUTH_H

#include "../crypto/protect.h"
#include "../document/profile.h"
#include "registration.h"

/* RFC 3261 10.2.1.1 */
#define AL_EXPIRES_DEFAULT 3600

typedef struct al_service_auth
{
	al_protection_t protection; /* the caller gives it the key */
	al_buf_t token;				/* and the space; stays empty without one */
	bool has_register;			/* the client's own, as message/sip */
	bool has_service_info;		/* application/3gpp-ims+xml */
} al_service_auth_t;

/* Tells whether a REGISTER has the form of TS 24.229 5.4.1.7, from anyone. */
bool al_register_is_third_party(const al_message_t *message);
/* Reads the set and the device from such a REGISTER, as far as it has them. */
void al_third_party_read(const al_message_t *message, al_register_t *said);
/* Returns the longest time that a REGISTER asks for any of its contacts. */
int64_t al_register_seconds(const al_message_t *message);
/* Tells whether a PUBLISH is for the event poc-settings. */
bool al_publish_is_settings(const al_message_t *message);
/* Reads the Expires of a PUBLISH, or gives the default. */
int al_publish_seconds(
		const al_message_t *message, int64_t *seconds, al_err_t *err);
/* Reads the profile that a PUBLISH selects. One without settings leaves
 * *selection as it is. */
int al_publish_selection(
		const al_message_t *message, al_selection_t *selection, al_err_t *err);
/* Returns the application/mikey part beside the client's mcptt-info. Its `s` is
 * NULL if there is none, or the body is malformed. */
al_str_t al_service_auth_upload(const al_message_t *message, bool third_party);
/* Checks the signatures and finds the access token; if `third_party`, also
 * inside message/sip parts. No cause quotes the token. */
int al_service_auth_read(const al_message_t *message, bool third_party,
		al_service_auth_t *auth, al_err_t *err);

#endif
