/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Ends a call whose listener, relay, binding, right or permit has gone. */

#include <stdlib.h>

#include "../admission/facts.h"
#include "../base/settings.h"
#include "../media/relay.h"
#include "../session/session.h"
#include "../users/bindings.h"
#include "../users/parties.h"
#include "call.h"
#include "directory.h"


uint64_t al_call_user_key(al_str_t impu, bool talks)
{
	return al_key_with(
			al_key(AL_STR("calls of IMPU")) + talks, al_id_bare(impu));
}

static al_str_t impu_of(const al_call_t *call, int side)
{
	return al_texts_get(call->users, AL_SIDES + side);
}

void al_call_watch_users(al_call_t *call)
{
	for(int side = 0; side < AL_SIDES; side++)
		if(!call->leg[side].peer)
			al_alias_add(&call->by_impu[side], &call->actor, side,
					al_call_user_key(
							impu_of(call, side), call->leg[side].talks));
	al_call_watch_permits(call);
}

void al_call_check_users(al_turn_t *turn)
{
	al_call_t *call = turn->call;

	call->binding_due = 0;
	if(call->state > AL_CALL_ACTIVE)
		return;
	for(int side = 0; side < AL_SIDES; side++) {
		int64_t left;

		if(call->leg[side].peer)
			continue;
		left = al_bindings_time_left(
				impu_of(call, side), al_call_user(call, side));
		if(left == 0)
			al_turn_end(turn, AL_CAUSE_UNBOUND);
		else
			(void)al_leg_update_key(&call->leg[side]);
		call->binding_due = al_earlier(call->binding_due, al_now() + left);
	}
	if(!al_rights_still_hold(&al_facts, call->type, call->leg[AL_CALLER].peer,
			   al_call_user(call, AL_CALLER), call->leg[AL_CALLEE].peer,
			   al_call_user(call, AL_CALLEE)))
		al_turn_end(turn, AL_CAUSE_RIGHT_WITHDRAWN);
	else
		al_call_check_permit(turn);
}

static void probe(al_call_t *call, int side)
{
	if(al_call_leg_is_session(call, side))
		al_actor_post(call->pes_link[side].session,
				&(al_event_t){.kind = AL_EV_PROBE});
	else
		al_leg_probe(&call->leg[side]);
}

void al_call_plan_probe(al_call_t *call)
{
	int64_t interval = al_settings.probe_interval * 1000LL;

	call->probe_due = interval ? al_now() + interval : 0;
}

/* Either party may have hung up while nobody was here to hear it. */
static void resume(al_turn_t *turn)
{
	al_call_t *call = turn->call;
	int late = call->relay.open ? al_relay_is_late(&call->relay) : 0;

	/* The deadlines of other calls must not wait for the relay. */
	if(late > 0) {
		call->resume_due = al_now() + AL_RELAY_AGAIN_MS;
		al_call_check_users(turn);
		return;
	}
	/* A caller's session gets its Connect again, so that call goes on even if
	 * it stopped between the commit and the opening of the audio. */
	if(call->relay.open
			&& (!al_relay_check(&call->relay)
					|| (al_call_leg_is_session(call, AL_CALLER)
							&& al_call_open_audio(call) < 0))) {
		al_turn_end(turn, AL_CAUSE_RELAY_LOST);
		return;
	}
	al_call_check_users(turn);
	if(turn->pending)
		return;
	for(int side = 0; side < AL_SIDES; side++) {
		if(call->pes_link[side].session
				&& al_pes_link_attach(call, side, true) < 0)
			al_turn_end(turn, AL_CAUSE_RESTART);
		probe(call, side);
	}
	call->floor_decided = true;
	al_floor_open(call);
	al_call_plan_probe(call);
}

void al_call_supervise(al_turn_t *turn)
{
	al_call_t *call = turn->call;
	int64_t now = al_now();

	if(al_deadline_take(&call->resume_due, now) && !turn->pending)
		resume(turn);
	if(al_deadline_take(&call->binding_due, now))
		al_call_check_users(turn);
	if(al_deadline_take(&call->probe_due, now) && !turn->pending) {
		probe(call, !al_call_talker_side(call));
		al_call_note_learnt_address(call);
		al_call_plan_probe(call);
	}
}

void al_calls_recheck_binding(al_str_t impu)
{
	for(int talks = 0; talks <= 1; talks++)
		al_actors_recheck(al_call_user_key(impu, talks));
}

void al_calls_recheck_rights(al_str_t user)
{
	al_call_entry_t entry;
	al_ids_t ids;

	if(user.len > 0 && !al_parties_call_of(user) && !al_parties_heard_by(user))
		return;
	ids = al_directory_ids(&al_call_class);
	for(size_t i = 0; i < ids.count; i++)
		if(al_directory_read(ids.id[i], &entry) && entry.live
				&& (user.len == 0 || al_str_eq(user, entry.summary.caller)
						|| al_str_eq(user, entry.summary.callee)))
			al_actor_recheck(ids.id[i]);
	free(ids.id);
	if(ids.failed)
		al_actors_recheck_class(&al_call_class);
}

/* The audio of a call also passes through its pre-established sessions. */
typedef struct audio_path
{
	al_relay_session_t relay;
	uint64_t session[AL_SIDES];
} audio_path_t;

static void copy_call_path(const al_alias_t *alias, void *context)
{
	const al_call_t *call = AL_OWNER(alias->actor, al_call_t, actor);

	if(call->state == AL_CALL_ACTIVE && !call->resume_due)
		*(audio_path_t *)context = (audio_path_t){
				call->relay, {call->pes_link[AL_CALLER].session,
									 call->pes_link[AL_CALLEE].session}};
}

static bool has_lost_a_relay(uint64_t call)
{
	audio_path_t path = {0};

	al_actor_visit(call, copy_call_path, &path);
	for(int side = 0; side < AL_SIDES; side++) {
		al_relay_session_t relay = al_call_session_relay(path.session[side]);

		if(relay.open && !al_relay_check(&relay))
			return true;
	}
	return path.relay.open && !al_relay_check(&path.relay);
}

void al_calls_check_relay(void)
{
	al_ids_t ids = al_directory_ids(&al_call_class);

	for(size_t i = 0; i < ids.count; i++)
		if(has_lost_a_relay(ids.id[i]))
			al_actor_end(ids.id[i], AL_CAUSE_RELAY_LOST);
	free(ids.id);
}
