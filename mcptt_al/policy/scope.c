/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "scope.h"

static bool opens_callees_microphone(const al_case_t *c)
{
	return c->type != AL_TYPE_LOCAL_INIT;
}

bool al_scope_is_strict(const al_case_t *c, al_role_t role)
{
	return role == AL_ROLE_ORIGINATING && c->facts->scope().strict;
}

/* A telephone number without a domain shares one with nobody. */
static bool share_domain(const al_id_t *a, const al_id_t *b)
{
	al_str_t domain = al_id_domain(al_id_str(a));

	return domain.len > 0 && al_str_eq(domain, al_id_domain(al_id_str(b)));
}

bool al_scope_has_callee(al_case_t *c)
{
	return al_require(&c->verdict,
			c->rights.lists_target
					|| ((c->rights.granted & AL_RIGHT_CALL_ANY_USER)
							&& share_domain(&c->caller, &c->callee)),
			AL_REFUSE_NOT_THIS_USER, NULL);
}

bool al_scope_asks_listeners_right(const al_case_t *c, al_role_t role)
{
	return role == AL_ROLE_TERMINATING && !opens_callees_microphone(c)
		   && c->facts->scope().strict;
}

bool al_scope_callee_may_listen(al_case_t *c)
{
	al_rights_t rights =
			c->facts->rights_of(al_id_str(&c->callee), AL_STR_NONE);

	if(rights.pending)
		return al_refuse(&c->verdict, AL_REFUSE_UNREACHABLE,
				"the callee's profile is being fetched");
	return al_require(&c->verdict, rights.granted & AL_RIGHT_REMOTE_INIT,
			AL_REFUSE_NOT_A_LISTENER, NULL);
}

bool al_scope_protects(const al_case_t *c, al_role_t role)
{
	return role == c->entry && opens_callees_microphone(c)
		   && c->facts->scope().has_protected_users;
}

bool al_scope_callee_is_unprotected(al_case_t *c)
{
	return al_require(&c->verdict,
			!c->facts->is_protected(al_id_str(&c->callee)), AL_REFUSE_PROTECTED,
			NULL);
}

bool al_scope_asks_permit(const al_case_t *c, al_role_t role)
{
	return role == c->entry && opens_callees_microphone(c)
		   && c->facts->scope().needs_permit;
}

bool al_scope_has_permit(al_case_t *c)
{
	return al_require(&c->verdict,
			c->facts->has_permit(al_id_str(&c->caller), al_id_str(&c->callee)),
			AL_REFUSE_NO_PERMIT, NULL);
}
