/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bencode, the format of rtpengine's ng control protocol. */

#ifndef AL_WIRE_BENCODE_H
#define AL_WIRE_BENCODE_H

#include "../util/text.h"

/* Writes one string. */
void al_bencode_text(al_buf_t *out, al_str_t text);
/* Writes a key and its string, inside a dictionary. */
void al_bencode_pair(al_buf_t *out, const char *key, const char *value);
/* Takes one whole value off *rest and returns it, still encoded. The result is
 * empty at the end of a list or a dictionary, and if the value is malformed. */
al_str_t al_bencode_take(al_str_t *rest);
/* Returns the encoded value at a path of keys with '/' between, or nothing. An
 * empty key stands for the first item of a list. */
al_str_t al_bencode_get(al_str_t value, const char *path);
/* Returns the bytes of an encoded string, or the digits of an integer. */
al_str_t al_bencode_plain(al_str_t value);

#endif
