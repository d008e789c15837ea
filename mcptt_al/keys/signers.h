/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds the user behind a hidden identity (TS 33.180 E.7). */

#ifndef AL_KEYS_SIGNERS_H
#define AL_KEYS_SIGNERS_H

#include "../mikey/exchange.h"

/* Gives the MCPTT ID that has the signer's UID, among the users who have a
 * profile file, or returns false. This process hashes them all once for each
 * key period, and again if a signer is missing after they were reloaded. */
bool al_signers_find(const al_keyring_t *ring,
		const al_mikey_address_t *address, al_id_t *id);

#endif
