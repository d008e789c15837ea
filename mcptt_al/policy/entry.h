/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who may enter at which role. */

#ifndef AL_POLICY_ENTRY_H
#define AL_POLICY_ENTRY_H

#include "roles.h"

typedef struct al_sender
{
	bool authenticated; /* by the script, or by a trusted address */
	bool is_peer;		/* a trusted address that asserts a peer's PSI */
} al_sender_t;

/* Refuses content that could not be decrypted, or is wrongly in the clear. */
bool al_protection_check(
		const al_protection_t *protection, al_verdict_t *verdict);
/* Finds the role that a request addresses. `psi` holds the PSI of each role,
 * empty for one that is not hosted here. Several roles may share one.
 */
bool al_entry_decide(const al_request_t *request, al_sender_t sender,
		const al_str_t psi[AL_ROLES], al_role_t *entry, al_verdict_t *verdict);

#endif
