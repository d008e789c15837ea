/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The configured keys and rules, which all processes share. */

#ifndef AL_KEYS_VERIFIER_H
#define AL_KEYS_VERIFIER_H

#include "../crypto/token.h"

/* Takes the rules from the parameters and loads token_keys, before the fork. */
int al_verifier_init(void);
/* Reads token_keys again, and returns the number of keys. On failure the old
 * ones stay. */
int al_verifier_load(al_err_t *err);
/* Verifies an access token with the keys in force, and counts a good one. */
int al_verifier_check(al_str_t text, al_token_t *token, al_err_t *err);

#endif
