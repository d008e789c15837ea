/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>

#include "../session/session.h"
#include "../db/audit.h"
#include "../sip/advertised.h"
#include "call.h"
#include "directory.h"

static void collect_id(const al_alias_t *alias, void *context)
{
	al_ids_t *ids = context;

	if(ids->count == ids->size) {
		size_t size = ids->size * 2 + 256;
		uint64_t *larger = realloc(ids->id, size * sizeof(*larger));

		if(!larger) {
			ids->failed = true;
			return;
		}
		ids->id = larger;
		ids->size = size;
	}
	ids->id[ids->count++] = alias->actor->id;
}

al_ids_t al_directory_ids(const al_actor_class_t *class)
{
	al_ids_t ids = {0};

	al_actors_visit(class, collect_id, &ids);
	return ids;
}

/* Until the call is stored, its owner may replace the note of its permit. */
static void copy_reason(const al_call_t *call, al_call_entry_t *entry)
{
	al_permit_note_t *permit = &entry->summary.permit;
	al_buf_t reason = al_buf(entry->reason, sizeof(entry->reason));

	if(call->stored)
		al_buf_add(&reason, permit->reason);
	*permit = (al_permit_note_t){
			.id = call->stored ? permit->id : 0, .reason = al_buf_str(&reason)};
}

static void copy_entry(const al_alias_t *alias, void *context)
{
	const al_actor_t *actor = alias->actor;
	const al_call_t *call = AL_OWNER(actor, al_call_t, actor);
	al_call_entry_t *entry = context;

	if(actor->class != &al_call_class)
		return;
	/* 11.1.6.4.3: the cached data goes when the listener has answered. */
	if(call->state >= AL_CALL_CLOSING
			&& call->leg[!al_call_talker_side(call)].state == AL_LEG_CLOSED)
		return;
	entry->summary = al_call_summary(call);
	al_id_set(&entry->caller, entry->summary.caller);
	al_id_set(&entry->callee, entry->summary.callee);
	entry->summary.caller = al_id_str(&entry->caller);
	entry->summary.callee = al_id_str(&entry->callee);
	copy_reason(call, entry);
	entry->seconds = (al_now() - call->started) / 1000;
	entry->left = (call->expires - al_now() + 999) / 1000;
	for(int side = 0; side < AL_SIDES; side++)
		entry->is_session[side] = al_call_leg_is_session(call, side);
	entry->live = call->state < AL_CALL_RELEASING;
}

bool al_directory_read(uint64_t key, al_call_entry_t *entry)
{
	entry->summary.id = 0;
	al_actor_visit(key, copy_entry, entry);
	return entry->summary.id != 0;
}

const char *const al_release_names[2] = {"listening", "listened-to"};

int al_triple_read(const al_str_t text[3], const char *const names[2],
		al_triple_t *triple, al_err_t *err)
{
	al_id_t *ids[] = {&triple->first, &triple->second};
	al_err_t cause;

	for(int i = 0; i < AL_COUNT(ids); i++)
		if(al_id_read(text[i], ids[i], &cause) < 0)
			return al_fail(err, "the %s ID: %s", names[i], cause.text);
	triple->type = al_type_read(text[2]);
	if(triple->type == AL_TYPE_NONE)
		return al_fail(err, "the type is neither remote-init nor local-init");
	return 0;
}

bool al_directory_end(uint64_t id, const al_call_entry_t *entry)
{
	if(!entry->live || !al_actor_end(id, AL_CAUSE_ADMINISTRATOR))
		return false;
	al_audit_log_release(id, 1, al_summary_listener(&entry->summary),
			al_summary_talker(&entry->summary));
	return true;
}

static bool release_if_named(uint64_t id, const al_triple_t *triple)
{
	al_call_entry_t entry;

	return id && al_directory_read(id, &entry)
		   && entry.summary.type == triple->type
		   && al_str_eq(al_summary_listener(&entry.summary),
				   al_id_str(&triple->first))
		   && al_str_eq(al_summary_talker(&entry.summary),
				   al_id_str(&triple->second))
		   && al_directory_end(id, &entry);
}

bool al_directory_release(const al_triple_t *triple)
{
	bool released = false;
	al_ids_t ids;

	if(release_if_named(al_parties_call_of(al_id_str(&triple->second)), triple))
		return true;
	/* The listener's participating function has no claim on the talker. */
	ids = al_directory_ids(&al_call_class);
	for(size_t i = 0; i < ids.count && !released; i++)
		released = release_if_named(ids.id[i], triple);
	free(ids.id);
	return released;
}

bool al_directory_is_our_uri(al_str_t uri)
{
	return (al_actor_id_in(AL_CALL_PREFIX, uri)
				   || al_actor_id_in(AL_SESSION_PREFIX, uri))
		   && al_hop_is_here(uri);
}

typedef struct first_invite
{
	uint64_t branch_key;
	bool open;
} first_invite_t;

static void copy_first_invite(const al_alias_t *alias, void *context)
{
	const al_leg_t *leg = AL_OWNER(alias, al_leg_t, by_dialog);
	first_invite_t *first = context;

	first->branch_key = leg->branch_key;
	first->open = leg->state != AL_LEG_CLOSED;
}

bool al_directory_has_invite(const al_message_t *invite, bool *same_branch)
{
	first_invite_t first = {0};

	al_actor_visit(al_dialog_key(invite->call_id, invite->from_tag, true),
			copy_first_invite, &first);
	*same_branch = first.branch_key == al_key(invite->branch);
	return first.open;
}
