/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the fuzz targets share. A target is one file, fuzz_NAME.c, that defines
 * al_fuzz(). Its seeds, if it has any, are in seeds/NAME.txt. */

#ifndef AL_TEST_FUZZ_H
#define AL_TEST_FUZZ_H

#include <assert.h>
#include <string.h>

#include "wire/message.h"
#include "wire/uri.h"

void al_fuzz(al_str_t input);

/* A copy that ends where its memory ends, so that ASan sees a read past it. It
 * lasts until al_fuzz() returns. */
al_str_t al_fuzz_copy(al_str_t text);
/* A request from a line with its method, header lines, a blank line and a body.
 * It lasts until the next call. */
al_message_t *al_fuzz_message(al_str_t text);

/* Whether a reader accepted its input. A refusal must name a cause in printable
 * ASCII. Clears the cause, so that it cannot pass for the next one. */
bool al_fuzz_accepted(int status, al_err_t *err);
/* An identity is absent, or safe to write and its own canonical form. */
void al_fuzz_check_id(const al_id_t *id);
bool al_fuzz_is_printable(al_str_t text);
bool al_fuzz_is_inside(al_str_t slice, al_str_t whole);
bool al_fuzz_same_id(const al_id_t *a, const al_id_t *b);

#endif
