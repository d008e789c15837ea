/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "engine/session.h"
#include "store/bindings.h"
#include "users.h"
#include "xcap/xcap.h"

int al_user_bind(al_str_t impu, al_str_t id, int64_t seconds)
{
	if(al_bindings_set(impu, id, seconds) < 0)
		return -1;
	if(al_xcap_is_used())
		al_xcap_want(id);
	al_sessions_recheck(impu);
	return 0;
}

bool al_user_unbind(al_str_t impu)
{
	bool found = al_bindings_remove(impu);

	al_sessions_recheck(impu);
	return found;
}
