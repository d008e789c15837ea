/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps a call's audit record and its snapshot in step with it. */

#include "../settings.h"
#include "../store/audit.h"
#include "../store/writer.h"
#include "../xcap/xcap.h"
#include "snapshot.h"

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
	return al_writer_add(&sql, 0);
}

void al_call_record_end(al_call_t *call, const al_verdict_t *verdict)
{
	al_summary_t summary = al_call_summary(call);
	AL_BUF(sql, RECORD_SIZE);

	call->save_due = 0;
	if(!call->stored)
		return;
	summary.verdict = verdict;
	al_audit_write_ended(&summary, &sql);
	call->end_record_due = al_writer_add(&sql, 0) < 0 ? al_now() + RETRY_MS : 0;
}

static bool take_change(al_leg_t *leg)
{
	bool changed = leg->changed || leg->floor.changed;

	leg->changed = false;
	leg->floor.changed = false;
	return changed;
}

/* One snapshot a second at most, and none to pile up while nothing is written.
 */
static bool is_due(bool changed, int64_t *due, int64_t *last)
{
	int64_t now;

	if(!changed && !*due)
		return false;
	now = al_now();
	if(!*due)
		*due = *last + RETRY_MS;
	if(*due > now)
		return false;
	*last = now;
	*due = al_writer_is_failing() ? now + RETRY_MS : 0;
	return !*due;
}

void al_call_record_changes(al_call_t *call)
{
	bool changed;

	if(al_deadline_passed(&call->end_record_due, al_now()))
		al_call_record_end(call, NULL);
	if(call->state > AL_CALL_ACTIVE || call->actor.inherited)
		return;
	changed = take_change(&call->leg[AL_CALLER]);
	changed |= take_change(&call->leg[AL_CALLEE]);
	if(call->state == AL_CALL_ACTIVE
			&& is_due(changed, &call->save_due, &call->saved)) {
		AL_BUF(sql, AL_STATE_SIZE);

		if(al_call_save(call, &sql, false) < 0)
			call->save_due = al_now() + RETRY_MS;
	}
}

static void save_session(al_session_t *session)
{
	bool queued = al_session_save(session) == 0;

	session->stored = session->stored || queued;
	session->save_due = queued ? 0 : al_now() + RETRY_MS;
}

void al_session_record_changes(al_session_t *session)
{
	if(session->state == AL_PES_ENDED || session->actor.inherited)
		session->save_due = 0;
	else if(is_due(take_change(&session->leg), &session->save_due,
					&session->saved))
		save_session(session);
}

void al_session_record_now(al_session_t *session)
{
	if(take_change(&session->leg) || session->save_due || !session->stored)
		save_session(session);
}
