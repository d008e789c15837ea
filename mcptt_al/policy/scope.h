/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The checks that the operator adds to the standard's: strict_rights,
 * protected_user and permit_required. They are rows of the lists in roles.c. */

#ifndef AL_POLICY_SCOPE_H
#define AL_POLICY_SCOPE_H

#include "roles.h"

/* They come in pairs: the first tells whether the second applies to the case in
 * that role. */

bool al_scope_is_strict(const al_case_t *c, al_role_t role);
/* Requires that the call list names the callee, or that the caller may call any
 * user and is of the callee's domain. */
bool al_scope_has_callee(al_case_t *c);

bool al_scope_asks_listeners_right(const al_case_t *c, al_role_t role);
/* Requires the remote-init right of the callee, who is the listener. */
bool al_scope_callee_may_listen(al_case_t *c);

bool al_scope_protects(const al_case_t *c, al_role_t role);
/* Requires that the callee, who is the talker, is no protected_user. */
bool al_scope_callee_is_unprotected(al_case_t *c);

bool al_scope_asks_permit(const al_case_t *c, al_role_t role);
/* Requires a running permit for the caller to listen to the callee. */
bool al_scope_has_permit(al_case_t *c);

#endif
