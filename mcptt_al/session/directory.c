/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finding pre-established sessions from outside. */

#include "../base/settings.h"
#include "../users/bindings.h"
#include "session.h"

typedef struct search
{
	al_session_view_t *found;
	al_buf_t *uri;
	al_str_t tag; /* that must be ours in its dialog, unless empty */
} search_t;

uint64_t al_session_impu_key(al_str_t impu)
{
	return al_key_with(al_key(AL_STR("sessions of IMPU")), al_id_bare(impu));
}

uint64_t al_session_user_key(al_str_t user)
{
	return al_key_with(al_key(AL_STR("sessions of user")), user);
}

static void copy_session(const al_alias_t *alias, void *context)
{
	const al_session_t *session = AL_OWNER(alias->actor, al_session_t, actor);
	const search_t *search = context;
	al_session_view_t *found = search->found;

	if(alias->actor->class != &al_session_class
			|| session->state == AL_PES_ENDED
			|| (search->tag.len > 0
					&& !al_str_eq(search->tag,
							al_session_name(session, AL_NAME_TAG))))
		return;
	found->id = session->actor.id;
	found->call = session->call;
	found->state = al_session_state_name(session->state);
	found->replaced = session->state == AL_PES_REPLACED;
	found->is_free = al_session_is_free(session);
	found->payload_type = session->leg.payload_type;
	al_id_set(&found->impu, al_session_name(session, AL_NAME_IMPU));
	al_id_set(&found->user, al_session_name(session, AL_NAME_USER));
	if(search->uri && session->leg.socket)
		al_leg_write_uri(&session->leg, search->uri);
}

bool al_session_read(uint64_t key, al_session_view_t *found, al_buf_t *uri)
{
	*found = (al_session_view_t){0};
	al_actor_visit(key, copy_session, &(search_t){.found = found, .uri = uri});
	return found->id != 0;
}

void al_session_await(uint64_t id)
{
	al_actor_t *actor = al_actor_borrow(id);

	if(actor)
		al_actor_give_back(actor);
}

static uint64_t id_by_dialog(al_str_t call_id, al_str_t theirs, al_str_t ours)
{
	al_session_view_t found = {0};

	if(ours.len > 0)
		al_actor_visit(al_dialog_key(call_id, theirs, true), copy_session,
				&(search_t){.found = &found, .tag = ours});
	return found.id;
}

/* All the ways in which a REFER names a session must agree. */
static bool agree(uint64_t *id, uint64_t named)
{
	if(!*id)
		*id = named;
	return named != 0 && named == *id;
}

al_session_view_t al_session_find(const al_request_t *refer)
{
	const al_message_t *message = refer->message;
	const al_target_dialog_t *dialog = &refer->refer.dialog;
	uint64_t by_uri = al_actor_id_in(AL_SESSION_PREFIX, message->uri);
	al_session_view_t found = {0};
	uint64_t id = 0;
	bool sound = !by_uri || agree(&id, by_uri);

	if(message->to_tag.len > 0)
		sound &= agree(&id, id_by_dialog(message->call_id, message->from_tag,
									message->to_tag));
	if(dialog->call_id.len > 0) {
		uint64_t named =
				id_by_dialog(dialog->call_id, dialog->tags[0], dialog->tags[1]);

		sound &= agree(&id, named ? named
								  : id_by_dialog(dialog->call_id,
										  dialog->tags[1], dialog->tags[0]));
	}
	/* A client can act on our 200 before the process that sent it has noted
	 * that the session is free. */
	if(sound && id && al_session_read(id, &found, NULL) && !found.is_free) {
		al_session_await(id);
		al_session_read(id, &found, NULL);
	}
	found.named_by_dialog = message->to_tag.len > 0 || dialog->call_id.len > 0;
	return found;
}

static int ids_of(al_str_t impu, uint64_t ids[AL_SESSIONS_PER_USER_MAX])
{
	int count = al_actor_ids(
			al_session_impu_key(impu), ids, AL_SESSIONS_PER_USER_MAX);

	return count < AL_SESSIONS_PER_USER_MAX ? count : AL_SESSIONS_PER_USER_MAX;
}

int al_sessions_of_device(al_str_t impu, uint64_t ids[AL_SESSIONS_PER_USER_MAX])
{
	int count = 0;
	AL_BUF(related, AL_RELATED_SIZE);

	al_bindings_related(impu, &related);
	for(al_str_t rest = al_buf_str(&related);
			rest.len > 0 && count < AL_SESSIONS_PER_USER_MAX;) {
		al_str_t name = al_str_word(&rest);

		if(al_bindings_same(name, impu))
			count += al_actor_ids(al_session_impu_key(name), ids + count,
					AL_SESSIONS_PER_USER_MAX - count);
	}
	return count < AL_SESSIONS_PER_USER_MAX ? count : AL_SESSIONS_PER_USER_MAX;
}

void al_sessions_recheck(al_str_t impu)
{
	uint64_t ids[AL_SESSIONS_PER_USER_MAX];

	for(int i = ids_of(impu, ids) - 1; i >= 0; i--)
		al_actor_recheck(ids[i]);
}

int al_sessions_end(al_str_t impu, al_cause_t cause)
{
	uint64_t ids[AL_SESSIONS_PER_USER_MAX];
	int ended = 0;

	for(int i = al_sessions_of_device(impu, ids) - 1; i >= 0; i--)
		ended += al_actor_end(ids[i], cause);
	return ended;
}
