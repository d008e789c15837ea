/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes JSON (RFC 8259) without allocating. */

#ifndef AL_WIRE_JSON_H
#define AL_WIRE_JSON_H

#include "../util/text.h"

/* Appends a string in printable ASCII, of at most six bytes for each one given.
 * A NUL, or a byte that is not UTF-8, becomes '?'. */
void al_json_text(al_buf_t *out, al_str_t text);

#endif
