/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A session as a row of mcptt_al_state. */

#include "session.h"

int al_session_fields(
		al_session_t *session, bool *replaced, al_fields_t *fields)
{
	static const char *const names[AL_SESSION_NAMES] = {"impu", "user", "tag"};

	AL_FIELD(fields, "replaced", *replaced);
	AL_FIELD(fields, "owes_bye", session->owes_bye);
	al_field_endpoint(fields, "inner", &session->inner);
	al_relays_field(fields, &session->relay.relay);
	return al_texts_fields(&session->names, names, AL_SESSION_NAMES, fields)
		   | al_leg_fields(&session->leg, "client.", fields);
}

static void save(al_session_t *session)
{
	bool replaced = session->state == AL_PES_REPLACED;
	bool queued;
	AL_BUF(data, AL_STATE_SIZE);
	AL_BUF(sql, AL_STATE_SIZE);

	(void)al_session_fields(session, &replaced, &(al_fields_t){.out = &data});
	queued = al_snapshot_put(&session->actor, &data, &sql, false) == 0;
	session->stored = session->stored || queued;
	session->save.due = queued ? 0 : al_now() + AL_SAVE_INTERVAL_MS;
}

void al_session_record_changes(al_session_t *session)
{
	if(al_leg_take_change(&session->leg))
		al_save_timer_start(&session->save);
	if(session->state == AL_PES_ENDED || session->actor.taken_over)
		session->save.due = 0;
	else if(al_save_timer_take(&session->save))
		save(session);
}

void al_session_record_now(al_session_t *session)
{
	if(al_leg_take_change(&session->leg) || session->save.due
			|| !session->stored)
		save(session);
}
