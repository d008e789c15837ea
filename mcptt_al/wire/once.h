/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Via branch of a request that is sent once, with no transaction. */

#ifndef AL_WIRE_ONCE_H
#define AL_WIRE_ONCE_H

#include "text.h"

void al_once_write_branch(al_buf_t *out, uint64_t nonce);
/* 0 for any other branch. */
uint64_t al_once_nonce(al_str_t branch);
/* The same in a 200 that has not been parsed. It looks only at the first
 * branch, and gives 0 for any unusual spelling, which is then the parser's to
 * read. */
uint64_t al_once_nonce_in_ok(al_str_t datagram);

#endif
