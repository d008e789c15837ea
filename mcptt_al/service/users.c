/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"

#include "../call/call.h"
#include "../db/state.h"
#include "../db/writer.h"
#include "../node/lease.h"
#include "../node/notify.h"
#include "../session/session.h"
#include "../util/clock.h"
#include "../xcap/xcap.h"
#include "users.h"

#define BINDING_KIND "binding"

static al_row_owner_t owner(void)
{
	return al_settings.cluster ? AL_OF_ALL_NODES : AL_OF_THIS_NODE;
}

static void binding_fields(al_binding_t *binding, al_fields_t *fields)
{
	al_grant_t *grant = &binding->grant;

	binding->id = al_field_text(fields, "id", binding->id);
	AL_FIELD(fields, "expires", binding->expires);
	AL_FIELD(fields, "bound", binding->bound);
	AL_FIELD(fields, "registered_until", grant->registered_until);
	AL_FIELD(fields, "published_until", grant->published_until);
	AL_FIELD(fields, "token_until", grant->token_until);
	AL_FIELD(fields, "tag_until", grant->tag_until);
	AL_FIELD(fields, "tag", grant->tag);
	if(grant->selection || !fields->out)
		AL_FIELD(fields, "selection", grant->selection);
}

/* Runs under the bindings' lock, so rows are written in the order of changes.
 */
static bool store_binding(const al_binding_t *binding)
{
	/* A binding without a row is only lost with a restart. An outdated row
	 * would bring back rights that have been taken away. */
	bool keep =
			binding->expires && (al_settings.cluster || !al_writer_is_behind());
	al_binding_t copy = *binding;
	AL_BUF(data, 1024);
	AL_BUF(sql, 4096);

	if(binding->expires && !keep)
		LM_WARN("a binding is not stored: the database is behind\n");
	if(!keep && !binding->stored)
		return false;
	binding_fields(&copy, &(al_fields_t){.out = &data});
	if(keep)
		al_state_write_put_by(al_lease_write_deadline(), owner(), BINDING_KIND,
				binding->impu, &data, &sql);
	else if(binding->lapsed)
		/* Another node may just have renewed it. */
		al_state_write_drop_if(owner(), BINDING_KIND, binding->impu, "expires",
				binding->lapsed, &sql);
	else
		al_state_write_drop(owner(), BINDING_KIND, binding->impu, &sql);
	if(!binding->lapsed)
		al_notify_write_binding(binding->impu, &sql);
	if(al_writer_add(&sql, 0) == 0)
		return keep;
	LM_ERR("a change to a binding cannot be stored\n");
	return binding->stored;
}

static int restore_binding(al_str_t impu, al_fields_t *fields, al_str_t cause)
{
	al_binding_t binding = {.impu = impu, .stored = true};

	(void)cause;
	binding_fields(&binding, fields);
	fields->failed =
			fields->failed || binding.id.len == 0 || binding.id.len > AL_ID_MAX;
	if(fields->failed || al_bindings_put(&binding) < 0)
		return -1;
	if(al_xcap_is_used() && binding.expires > al_wall_clock())
		al_xcap_want(binding.id);
	return 0;
}

int al_users_restore(void)
{
	if(al_state_load(owner(), BINDING_KIND, restore_binding) < 0)
		return -1;
	al_bindings_watch(store_binding);
	return 0;
}

int al_users_copy_all(void)
{
	al_bindings_clear();
	return al_state_load(owner(), BINDING_KIND, restore_binding);
}

/* A selection also counts in the calls of the user's other clients. */
static void recheck_selection(al_str_t impu)
{
	al_id_t id;

	if(al_bindings_id_of(impu, &id)
			&& al_bindings_next_selection(al_id_str(&id), 0))
		al_calls_recheck_rights(al_id_str(&id));
}

void al_user_copy_binding(al_str_t impu, al_str_t data)
{
	AL_BUF(space, 1024);

	if(data.len == 0
			|| restore_binding(impu,
					   &(al_fields_t){.text = data, .space = &space},
					   AL_STR_NONE)
					   < 0)
		al_bindings_remove(impu);
	recheck_selection(impu);
	al_calls_recheck_binding(impu);
	al_actors_recheck(al_session_impu_key(impu));
}

static void binding_changed(al_str_t impu)
{
	recheck_selection(impu);
	al_calls_recheck_binding(impu);
	al_sessions_recheck(impu);
	/* The user's next request may go to another node. */
	if(al_settings.cluster && !al_writer_is_failing())
		(void)al_writer_catch_up((int)(al_notify_deadline() - al_now()));
}

int al_user_bind(
		al_str_t impu, al_str_t id, int64_t seconds, const al_grant_t *grant)
{
	int64_t now = al_wall_clock();

	/* In a cluster, a binding that is not stored is none. */
	if(al_settings.cluster
			&& (al_node_shortage() || al_writer_is_failing()
					|| al_writer_is_behind()))
		return -1;
	if(al_bindings_put(&(al_binding_t){.impu = impu,
			   .id = id,
			   .bound = now,
			   .expires = now + seconds * 1000,
			   .grant = grant ? *grant : (al_grant_t){0}})
			< 0)
		return -1;
	if(al_xcap_is_used())
		al_xcap_want(id);
	binding_changed(impu);
	return 0;
}

bool al_user_unbind(al_str_t impu)
{
	bool found;

	al_notify_catch_up();
	found = al_bindings_remove(impu);
	/* This node may not have heard of it yet. */
	if(!found && al_settings.cluster && !al_writer_is_behind())
		store_binding(&(al_binding_t){.impu = impu, .stored = true});
	binding_changed(impu);
	return found;
}
