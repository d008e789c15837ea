/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The user's files: credentials, profile, keys and sound. */

#ifndef AL_CLIENT_USER_H
#define AL_CLIENT_USER_H

#include "crypto/csk.h"
#include "crypto/protect.h"
#include "document/info.h"
#include "keys/keys.h"
#include "speech/speech.h"

/* A member is NULL or empty if its option was not given. */
typedef struct al_user
{
	char *password;
	char *token;
	al_csk_t csk; /* drawn for each sign-in with --protect */
	al_keys_t *keys;
	struct tls *tls;
	al_xml_key_t xml_key; /* from the key that we have uploaded */
	al_sound_t sound;
	al_recording_t *recording;
} al_user_t;

extern al_user_t al_user;

/* These two complain of a failure themselves. */
int al_user_load(void);
int al_user_close(void);
/* The check that opens 11.1.6.2.2.1. Informs the user if it fails. */
bool al_user_may_call(al_type_t type);

#endif
