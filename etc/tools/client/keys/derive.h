/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The SRTP keys of a private call. */

#ifndef AL_CLIENT_DERIVE_H
#define AL_CLIENT_DERIVE_H

#include "keys.h"

/* RFC 3830 4.1.3, with the PCK as the TGK. */
int al_derive_call_key(const uint8_t pck[AL_SAKKE_SSV_BYTES],
		const al_mikey_t *message, al_call_key_t *key, al_err_t *err);

#endif
