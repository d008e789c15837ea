/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A client's key upload (TS 33.180 5.4), from the MIME part to the CSK. The
 * steps come in the order of their cost, and all need kms_keys. */

#ifndef AL_KEYS_UPLOAD_H
#define AL_KEYS_UPLOAD_H

#include "../crypto/csk.h"
#include "../mikey/exchange.h"

/* It points into itself, so it must not be copied. */
typedef struct al_upload
{
	char bytes[AL_MIKEY_MAX + 1];
	al_mikey_t message;
	al_mikey_address_t address;
	al_csk_t csk; /* `set` once it is opened */
} al_upload_t;

/* Reads an application/mikey part, and fills in the key's origin. */
int al_upload_read(al_str_t part, al_upload_t *upload, al_err_t *err);
/* Checks that it is a CSK for us, and was fresh when it arrived. */
int al_upload_check(al_upload_t *upload, time_t arrived, al_err_t *err);
/* Verifies a checked upload, finds its signer, and opens the key. `impu` is the
 * sender, which helps to find a hidden signer. It is not for a SIP worker. */
int al_upload_open(al_upload_t *upload, al_str_t impu, al_err_t *err);

#endif
