/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "../base/settings.h"
#include "../users/bindings.h"
#include "../users/parties.h"
#include "../users/permits.h"
#include "../users/profiles.h"
#include "../xcap/xcap.h"
#include "facts.h"
#include "load.h"

static al_rights_t rights_in(
		al_str_t id, al_selection_t selection, al_str_t target)
{
	return al_xcap_is_used() ? al_xcap_rights(id, selection, target)
							 : al_profiles_rights(id, selection, target);
}

/* TS 24.379 7.3.3: the selected profile counts. Where a user's clients select
 * different ones, each of those must grant a right. */
static al_rights_t rights_of(al_str_t id, al_str_t target)
{
	al_selection_t selection = al_bindings_next_selection(id, 0);
	al_rights_t rights = rights_in(id, selection, target);

	while(selection && (selection = al_bindings_next_selection(id, selection)))
		rights = al_rights_in_common(rights, rights_in(id, selection, target));
	return rights;
}

static bool may_hear_another(al_str_t id)
{
	return al_parties_heard_by(id) < al_settings.max_calls_per_listener;
}

static bool would_fork(al_str_t id)
{
	al_reach_t reach;

	return al_settings.refuse_shared_identity && al_bindings_reach(id, &reach)
		   && reach.may_fork;
}

static bool has_relay(void)
{
	return al_settings.relayed;
}

static al_scope_t scope(void)
{
	return (al_scope_t){.strict = al_settings.strict_rights,
			.has_protected_users = al_settings.protected_user.count > 0,
			.needs_permit = al_settings.permit_required};
}

static bool has_permit(al_str_t listener, al_str_t talker)
{
	int64_t ends;

	return al_permits_find(listener, talker, 0, &ends) != 0;
}

const al_facts_t al_facts = {
		.shortage = al_load_shortage,
		.id_of = al_bindings_id_of,
		.impu_of = al_bindings_impu_of,
		.same_device = al_bindings_same,
		.would_fork = would_fork,
		.rights_of = rights_of,
		.is_talker = al_parties_is_held,
		.may_hear_another = may_hear_another,
		.has_relay = has_relay,
		.place_of = al_settings_place_of,
		.scope = scope,
		.is_protected = al_settings_protects,
		.has_permit = has_permit,
};
