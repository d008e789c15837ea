/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"

#include "../call/call.h"
#include "../db/state.h"
#include "../db/writer.h"
#include "../keys/csk_fields.h"
#include "../keys/replays.h"
#include "../node/lease.h"
#include "../node/notify.h"
#include "../session/session.h"
#include "../users/binding_log.h"
#include "../util/clock.h"
#include "../xcap/xcap.h"
#include "reg_event.h"
#include "reg_report.h"
#include "users.h"

#define BINDING_KIND "binding"
/* The first release takes a row without an ID for a damaged one. */
#define NO_ID "-"
#define ROW_SIZE (AL_REGISTRATION_FIELDS_SIZE + AL_CSK_FIELDS_SIZE + 2048)

static al_row_owner_t owner(void)
{
	return al_settings.cluster ? AL_OF_ALL_NODES : AL_OF_THIS_NODE;
}

static void binding_fields(al_binding_t *binding, al_fields_t *fields)
{
	al_grant_t *grant = &binding->grant;
	al_str_t id = al_id_str(&binding->id);

	id = al_field_text(
			fields, "id", id.len || !fields->out ? id : AL_STR(NO_ID));
	fields->failed = fields->failed || id.len == 0 || id.len > AL_ID_MAX;
	al_id_set(&binding->id, al_str_is(id, NO_ID) ? AL_STR_NONE : id);
	AL_FIELD(fields, "expires", binding->expires);
	AL_FIELD(fields, "bound", binding->bound);
	AL_FIELD(fields, "registered_until", grant->registered_until);
	AL_FIELD(fields, "published_until", grant->published_until);
	AL_FIELD(fields, "token_until", grant->token_until);
	AL_FIELD(fields, "tag_until", grant->tag_until);
	AL_FIELD(fields, "tag", grant->tag);
	if(grant->selection || !fields->out)
		AL_FIELD(fields, "selection", grant->selection);
	al_registration_fields(&binding->registration, fields);
	al_csk_fields(&binding->csk, fields);
}

/* Runs under the bindings' lock, so rows are written in the order of changes.
 */
static bool store_binding(const al_binding_t *binding)
{
	/* A binding without a row is only lost with a restart. An outdated row
	 * would bring back rights that have been taken away. */
	bool keep =
			binding->expires && (al_settings.cluster || !al_writer_is_behind());
	bool has_new_key = al_replays_add(&binding->csk.origin);
	al_binding_t copy = *binding;
	al_str_t impu = al_id_str(&binding->impu);
	AL_BUF(data, ROW_SIZE);
	AL_BUF(sql, ROW_SIZE + AL_BINDING_EVENTS_SIZE + 4096);

	if(binding->lapsed && binding->registration.watch)
		al_actors_recheck(binding->registration.watch);
	if(binding->expires && !keep)
		LM_WARN("a binding is not stored: the database is behind\n");
	al_binding_write_events(binding, &sql);
	if(!keep && !binding->stored) {
		if(sql.len > 0)
			(void)al_writer_add(&sql, 0);
		return false;
	}
	binding_fields(&copy, &(al_fields_t){.out = &data});
	if(binding->amends && binding->stored)
		al_state_write_amend(owner(), BINDING_KIND, impu, "bound",
				binding->bound, keep ? &data : NULL, &sql);
	else if(keep)
		al_state_write_put_by(al_lease_write_deadline(), owner(), BINDING_KIND,
				impu, &data, &sql);
	else if(binding->lapsed)
		/* Another node may just have renewed it. */
		al_state_write_drop_if(
				owner(), BINDING_KIND, impu, "expires", binding->lapsed, &sql);
	else
		al_state_write_drop(owner(), BINDING_KIND, impu, &sql);
	if(has_new_key)
		al_replays_write(binding->csk.origin, &sql);
	if(!binding->lapsed)
		al_notify_write_binding(impu, &sql);
	if(al_writer_add(&sql, 0) == 0)
		return keep;
	LM_ERR("a change to a binding cannot be stored\n");
	return binding->stored;
}

static int restore_binding(al_str_t impu, al_fields_t *fields, al_str_t cause)
{
	al_binding_t binding = {.stored = true};

	(void)cause;
	al_id_set(&binding.impu, impu);
	binding_fields(&binding, fields);
	if(fields->failed || al_bindings_put(&binding) < 0)
		return -1;
	al_replays_copy(&binding.csk.origin);
	if(binding.id.len == 0 || binding.expires <= al_wall_clock())
		return 0;
	if(al_xcap_is_used())
		al_xcap_want(al_id_str(&binding.id));
	al_reg_event_follow(&binding);
	return 0;
}

int al_users_restore(void)
{
	if(al_reg_event_init(al_reg_report_apply) < 0 || al_replays_restore() < 0
			|| al_state_load(owner(), BINDING_KIND, restore_binding) < 0)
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
static void recheck_selection(const al_binding_t *former)
{
	al_id_t id = former->id;

	if(id.len > 0 || al_bindings_id_of(al_id_str(&former->impu), &id))
		if(former->grant.selection
				|| al_bindings_next_selection(al_id_str(&id), 0))
			al_calls_recheck_rights(al_id_str(&id));
}

/* Has the timer process check what rested on a binding as it was. */
static void recheck_later(const al_binding_t *former)
{
	al_str_t set = al_str(former->registration.set);

	recheck_selection(former);
	for(al_str_t impu = al_id_str(&former->impu); impu.len > 0;
			impu = al_str_word(&set)) {
		al_calls_recheck_binding(impu);
		al_actors_recheck(al_session_impu_key(impu));
	}
	if(former->registration.watch)
		al_actors_recheck(former->registration.watch);
}

static void get_former(al_str_t impu, al_binding_t *former)
{
	if(al_bindings_get(impu, former))
		return;
	*former = (al_binding_t){0};
	al_id_set(&former->impu, impu);
}

void al_user_copy_binding(al_str_t impu, al_str_t data)
{
	al_binding_t former;
	AL_BUF(space, ROW_SIZE);

	get_former(impu, &former);
	if(data.len == 0
			|| restore_binding(impu,
					   &(al_fields_t){.text = data, .space = &space},
					   AL_STR_NONE)
					   < 0)
		al_bindings_remove(impu);
	recheck_later(&former);
}

static void binding_changed(const al_binding_t *former)
{
	al_sessions_recheck(al_id_str(&former->impu));
	for(al_str_t set = al_str(former->registration.set); set.len > 0;)
		al_sessions_recheck(al_str_word(&set));
	recheck_later(former);
	/* The user's next request may go to another node. */
	if(al_settings.cluster && !al_writer_is_failing())
		(void)al_writer_catch_up((int)(al_notify_deadline() - al_now()));
}

int al_user_bind(al_binding_t *binding, int64_t seconds)
{
	int64_t now = al_wall_clock();
	al_binding_t former;

	/* In a cluster, a binding that is not stored is none. */
	if(al_settings.cluster
			&& (al_node_shortage() || al_writer_is_failing()
					|| al_writer_is_behind()))
		return -1;
	get_former(al_id_str(&binding->impu), &former);
	/* An amendment must be able to tell the two apart. */
	binding->bound = now + (former.bound == now);
	binding->expires = now + seconds * 1000;
	if(al_bindings_put(binding) < 0)
		return -1;
	if(al_xcap_is_used() && binding->id.len > 0)
		al_xcap_want(al_id_str(&binding->id));
	binding_changed(&former);
	al_reg_event_follow(binding);
	return 0;
}

void al_user_amend(al_binding_t *binding)
{
	al_binding_t former;

	get_former(al_id_str(&binding->impu), &former);
	binding->amends = true;
	(void)al_bindings_put(binding);
	recheck_later(&former);
}

bool al_user_unbind(al_str_t impu)
{
	al_binding_t former;
	bool found;

	al_notify_catch_up();
	get_former(impu, &former);
	found = al_bindings_remove(impu);
	/* This node may not have heard of it yet. */
	if(!found && al_settings.cluster && !al_writer_is_behind())
		store_binding(&(al_binding_t){.impu = former.impu, .stored = true});
	binding_changed(&former);
	return found;
}
