/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The permit that a remote-init call rests on. */

#include "../base/settings.h"
#include "../db/log.h"
#include "../db/writer.h"
#include "../users/permits.h"
#include "call.h"

static bool needs_permit(const al_call_t *call)
{
	return al_settings.permit_required && call->type != AL_TYPE_LOCAL_INIT;
}

static uint64_t talker_key(al_str_t talker)
{
	return al_key_with(al_key(AL_STR("permitted calls to")), talker);
}

void al_call_watch_permits(al_call_t *call)
{
	if(needs_permit(call))
		al_alias_add(&call->by_talker, &call->actor, AL_CALLEE,
				talker_key(al_call_user(call, AL_CALLEE)));
}

void al_calls_recheck_permits(al_str_t talker)
{
	al_actors_recheck(talker_key(talker));
}

static uint64_t find_permit(const al_call_t *call, int64_t *ends)
{
	if(call->type == AL_TYPE_LOCAL_INIT)
		return 0;
	return al_permits_find(al_call_user(call, AL_CALLER),
			al_call_user(call, AL_CALLEE), call->permit, ends);
}

int al_call_note_permit(al_call_t *call)
{
	al_permit_t permit;
	int64_t ends;
	uint64_t found = find_permit(call, &ends);
	AL_BUF(id, 32);

	if(!found || !al_permits_copy(found, &permit))
		return 0;
	call->permit = found;
	al_buf_hex(&id, found);
	return al_texts_set(&call->permit_note,
			(al_str_t[]){al_buf_str(&id), al_str(permit.reason),
					al_str(permit.authoriser), al_str(permit.reference)},
			AL_PERMIT_TEXTS);
}

/* The record keeps the first permit, and the log names each later one. */
static int pass_to(al_call_t *call, uint64_t permit)
{
	AL_BUF(id, 32);
	AL_BUF(sql, AL_LOG_EVENT_SIZE + 128);

	if(!call->stored)
		return al_call_note_permit(call);
	al_buf_hex(&id, permit);
	al_log_begin_record(&sql, "permit-used", call->actor.id);
	al_log_text(&sql, "permit", al_buf_str(&id));
	al_log_end(&sql);
	call->permit = permit;
	al_save_timer_start(&call->save);
	return al_writer_add(&sql, 0);
}

void al_call_check_permit(al_turn_t *turn)
{
	al_call_t *call = turn->call;
	int64_t ends = 0;
	uint64_t permit;

	if(!needs_permit(call))
		return;
	permit = find_permit(call, &ends);
	if(!permit)
		al_turn_end(turn, AL_CAUSE_PERMIT_ENDED);
	else if(permit != call->permit && pass_to(call, permit) < 0)
		al_turn_end(turn, AL_CAUSE_FAILURE);
	else
		call->binding_due = al_earlier(
				call->binding_due, al_now() + (ends - al_wall_clock()));
}
