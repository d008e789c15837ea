/* SPDX-License-Identifier: GPL-2.0-or-later */
/* wolfCrypt's headers, of which options.h must come first. */

#ifndef AL_MIKEY_WOLF_H
#define AL_MIKEY_WOLF_H

#include <wolfssl/options.h>

#include <wolfssl/wolfcrypt/coding.h>
#include <wolfssl/wolfcrypt/eccsi.h>
#include <wolfssl/wolfcrypt/error-crypt.h>
#include <wolfssl/wolfcrypt/kdf.h>
#include <wolfssl/wolfcrypt/random.h>
#include <wolfssl/wolfcrypt/sakke.h>

#include "../util/text.h"

/* Turns wolfCrypt's result into ours. */
static inline int al_wolf_result(int code, const char *failure, al_err_t *err)
{
	return code ? al_fail(err, "%s: %s", failure, wc_GetErrorString(code)) : 0;
}

#endif
