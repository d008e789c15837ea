/* SPDX-License-Identifier: GPL-2.0-or-later */
/* UTF-8 (RFC 3629). */

#ifndef AL_UTIL_UTF8_H
#define AL_UTIL_UTF8_H

#include "text.h"

/* Takes a character off *rest, which is not empty, and returns it. For a NUL or
 * a byte that starts no character, it takes that byte and returns 0. */
uint32_t al_utf8_take(al_str_t *rest);
/* Tells whether the text is UTF-8 without a NUL. */
bool al_utf8_is_valid(al_str_t text);

#endif
