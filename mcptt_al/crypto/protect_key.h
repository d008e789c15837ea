/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A key as the operator gives it, in a line of the file or by RPC:
 *   client IMPU MCPTT-ID KEY-ID KEY
 *   peer PSI KEY-ID KEY
 * No cause of failure quotes a word, since any of them may be a misplaced key.
 */

#ifndef AL_CRYPTO_PROTECT_KEY_H
#define AL_CRYPTO_PROTECT_KEY_H

#include "../wire/uri.h"

/* One more than a key has, so that a surplus shows. */
#define AL_XPK_WORDS 6

typedef struct al_xpk_owner
{
	bool is_peer;
	al_id_t name; /* the IMPU or the PSI */
} al_xpk_owner_t;

/* A CSK or an SPK. */
typedef struct al_xpk
{
	al_xpk_owner_t owner;
	al_str_t mcptt_id; /* as written, for the derivation; empty for a peer */
	uint32_t id;
	uint8_t secret[16];
} al_xpk_t;

/* Reads a key's owner from the first two words. */
int al_xpk_owner_read(
		const al_str_t *words, int count, al_xpk_owner_t *owner, al_err_t *err);
/* Reads a whole key. Its mcptt_id is a slice of the words. */
int al_xpk_read(const al_str_t *words, int count, al_xpk_t *xpk, al_err_t *err);

#endif
