/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps a call's audit record and its snapshot in step with it. */

#include "../base/settings.h"
#include "../db/audit.h"
#include "../db/writer.h"
#include "../xcap/xcap.h"
#include "call.h"

#define RETRY_MS 1000
#define RECORD_SIZE 8192
/* The controlling function's timer should fire first; ours is a backstop. */
#define EXPIRY_GRACE_MS 5000

static void save_and_wait(al_turn_t *turn, al_buf_t *sql)
{
	al_call_t *call = turn->call;

	if(al_call_save(call, sql, true) < 0) {
		al_turn_fail(turn, AL_REFUSE_CAPACITY, "out of memory");
		return;
	}
	call->stored = true;
	call->state_due = al_now() + al_settings.record_timeout;
}

void al_call_record_start(al_turn_t *turn)
{
	al_call_t *call = turn->call;
	al_summary_t summary = al_call_summary(call);
	AL_BUF(sql, AL_STATE_SIZE);

	call->expires = al_now() + (int64_t)al_service().max_duration * 1000
					+ (al_call_is_controlling(call) ? 0 : EXPIRY_GRACE_MS);
	al_audit_write_begun(&summary, &sql);
	save_and_wait(turn, &sql);
}

void al_call_record_answer(al_turn_t *turn)
{
	AL_BUF(sql, AL_STATE_SIZE);

	turn->call->answered = true;
	al_audit_write_answered(turn->call->actor.id, &sql);
	save_and_wait(turn, &sql);
}

int al_call_record_again(const al_call_t *call)
{
	al_summary_t summary = al_call_summary(call);
	AL_BUF(sql, RECORD_SIZE);

	al_audit_write_again(&summary, al_wall_clock() - (al_now() - call->started),
			call->answered, &sql);
	return al_writer_add(&sql, call->actor.id);
}

void al_call_record_end(al_call_t *call, const al_verdict_t *verdict)
{
	al_summary_t summary = al_call_summary(call);
	AL_BUF(sql, RECORD_SIZE);

	call->save.due = 0;
	if(!call->stored)
		return;
	summary.verdict = verdict;
	al_audit_write_ended(&summary, &sql);
	call->end_record_due = al_writer_add(&sql, 0) < 0 ? al_now() + RETRY_MS : 0;
}

void al_call_record_changes(al_call_t *call)
{
	if(al_deadline_take(&call->end_record_due, al_now()))
		al_call_record_end(call, NULL);
	if(call->state > AL_CALL_ACTIVE || call->actor.taken_over)
		return;
	for(int side = 0; side < AL_SIDES; side++)
		if(al_leg_take_change(&call->leg[side])
				&& call->state == AL_CALL_ACTIVE)
			al_save_timer_start(&call->save);
	if(al_save_timer_take(&call->save)) {
		AL_BUF(sql, AL_STATE_SIZE);

		if(al_call_save(call, &sql, false) < 0)
			al_save_timer_start(&call->save);
	}
}
