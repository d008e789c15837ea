/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns a call's events into steps of its table, and performs the actions. */

#include "core/dprint.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../media/relay_backlog.h"
#include "call.h"

/* Longer than any transaction of tm. Only a lost callback lets it run out. */
#define CLOSING_LIMIT_MS 200000

static void stop(al_call_t *call)
{
	al_call_note_learnt_address(call);
	al_floor_close(call);
	al_relay_close(&call->relay);
	al_pes_link_detach_quietly(call, AL_CALLEE);
	al_call_choose_bye_causes(call);
	al_call_review_fallback(call);
	call->expires = 0;
	call->tcp_check_due = 0;
	call->binding_due = 0;
	call->probe_due = 0;
	call->resume_due = 0;
}

static void free_parties(al_call_t *call)
{
	al_claim_t claim = al_call_claim(call);

	if(call->claimed)
		al_parties_free(&claim);
	call->claimed = false;
	for(int side = 0; side < AL_SIDES; side++)
		al_alias_drop(&call->by_impu[side]);
	al_alias_drop(&call->by_talker);
}

/* The talker goes first, unless it is the one who has asked. */
static void end_first(al_turn_t *turn)
{
	al_call_t *call = turn->call;
	int talker = al_call_talker_side(call);
	al_leg_t *leg = &call->leg[talker];

	call->first_to_end = leg->state == AL_LEG_BYE_HELD ? !talker : talker;
	leg = &call->leg[call->first_to_end];
	al_call_end_leg(turn, call->first_to_end, NULL);
	call->state_due = al_now() + al_settings.release_wait;
	if(leg->left == AL_CAUSE_PARTY_GONE)
		al_turn_raise(turn, AL_CALL_EV_FIRST_DONE);
}

static al_report_kind_t report_kind_of(const al_call_t *call, unsigned actions)
{
	if(actions & AL_CALL_DO_REPORT_START)
		return AL_REPORT_ESTABLISHED;
	if(actions & AL_CALL_DO_REPORT_END)
		return AL_REPORT_RELEASED;
	return call->cause == AL_CAUSE_CANCELLED ? AL_REPORT_CANCELLED
											 : AL_REPORT_REFUSED;
}

static void perform(al_turn_t *turn, unsigned actions)
{
	al_call_t *call = turn->call;

	if(actions & AL_CALL_DO_RECORD)
		al_call_record_start(turn);
	if(actions & AL_CALL_DO_INVITE)
		al_call_invite(turn);
	if(actions & AL_CALL_DO_PASS_PROGRESS)
		al_call_pass_progress(turn);
	if(actions & AL_CALL_DO_TAKE_ANSWER)
		al_call_take_answer(turn);
	if(actions & AL_CALL_DO_CONNECT)
		al_call_connect(turn);
	if(actions & AL_CALL_DO_OPEN_FLOOR)
		al_floor_open(call);
	if(actions & AL_CALL_DO_FREE_PARTIES)
		free_parties(call);
	if(actions & AL_CALL_DO_END_FIRST)
		end_first(turn);
	if(actions & AL_CALL_DO_END_BOTH) {
		al_call_end_legs(turn);
		call->state_due = al_now() + CLOSING_LIMIT_MS
						  + al_settings.bye_retry_time * 1000LL;
	}
}

static void perform_and_report(al_turn_t *turn, unsigned actions)
{
	al_summary_t summary = al_call_summary(turn->call);
	al_report_kind_t kind = report_kind_of(turn->call, actions);

	if(actions & AL_CALL_DO_REPORT_FAILURE) {
		al_call_decide_refusal(turn);
		summary.verdict = &turn->verdict;
	}
	/* In the other order, a crash could leave audio after the recorded end. */
	if(actions & AL_CALL_DO_CLOSE_MEDIA) {
		stop(turn->call);
		al_call_record_end(turn->call, summary.verdict);
	}
	if(actions & AL_CALL_DO_REPORT_START)
		al_stats_setup_took(al_now() - turn->call->started);
	al_report_note(kind, &summary);
	perform(turn, actions);
	al_report_to_script(kind, &summary, NULL);
}

static void notice_closed_legs(al_turn_t *turn)
{
	const al_call_t *call = turn->call;

	if(call->state == AL_CALL_RELEASING
			&& call->leg[call->first_to_end].state == AL_LEG_CLOSED)
		al_turn_raise(turn, AL_CALL_EV_FIRST_DONE);
	if(call->state == AL_CALL_CLOSING && !call->end_record_due
			&& call->leg[AL_CALLER].state == AL_LEG_CLOSED
			&& call->leg[AL_CALLEE].state == AL_LEG_CLOSED)
		al_turn_raise(turn, AL_CALL_EV_ALL_DONE);
}

static void settle(al_turn_t *turn)
{
	for(notice_closed_legs(turn); turn->pending; notice_closed_legs(turn)) {
		al_call_event_t event = __builtin_ctz(turn->pending);
		unsigned actions = al_call_transit(turn->call, event);

		turn->pending &= ~(1U << event);
		if(actions & AL_CALL_DO_REPORT)
			perform_and_report(turn, actions);
		else
			perform(turn, actions);
	}
}

static void on_leg_outcome(al_turn_t *turn, int side, unsigned outcome)
{
	al_call_t *call = turn->call;

	if(outcome & AL_LEG_LEFT) {
		if(call->leg[side].left == AL_CAUSE_REFUSED)
			turn->callee_refusal = turn->event->message;
		al_turn_end(turn, call->leg[side].left);
	} else if(outcome & AL_LEG_RETRY) {
		al_call_send_invite(turn);
	} else if(outcome & AL_LEG_PROGRESS) {
		al_turn_raise(turn, AL_CALL_EV_PROGRESS);
	} else if((outcome & AL_LEG_JOINED) && side == AL_CALLEE) {
		al_turn_raise(turn, AL_CALL_EV_ANSWER);
	} else if((outcome & AL_LEG_JOINED) && call->state == AL_CALL_ACTIVE) {
		al_floor_open(call);
	}
}

static void on_request(al_turn_t *turn)
{
	const al_event_t *event = turn->event;
	al_leg_t *leg = &turn->call->leg[event->side];
	al_cause_t cause = AL_CAUSE_NONE;
	unsigned outcome;

	if(!al_leg_admit(leg, event,
			   al_texts_get(turn->call->users, AL_SIDES + event->side)))
		return;
	if(al_message_is(event->message, "BYE")) {
		cause = al_call_judge_bye(turn->call, event);
		if(cause == AL_CAUSE_NONE)
			return;
	}
	outcome = al_leg_handle(leg, event);
	if(cause != AL_CAUSE_NONE && leg->left == AL_CAUSE_NONE)
		leg->left = cause;
	on_leg_outcome(turn, event->side, outcome);
	/* A re-INVITE or an UPDATE may have brought a floor line. */
	if(turn->call->state == AL_CALL_ACTIVE && !turn->pending)
		al_floor_open(turn->call);
}

static void on_timer(al_turn_t *turn)
{
	al_call_t *call = turn->call;
	int64_t now = al_now();

	if(al_deadline_take(&call->expires, now))
		al_turn_end(turn, AL_CAUSE_EXPIRY);
	if(al_deadline_take(&call->state_due, now)) {
		if(call->state == AL_CALL_RELEASING)
			al_turn_raise(turn, AL_CALL_EV_FIRST_DONE);
		else if(call->state == AL_CALL_CLOSING)
			al_turn_raise(turn, AL_CALL_EV_ALL_DONE);
		else if(call->state == AL_CALL_INVITING)
			al_turn_fail(turn, AL_REFUSE_UNREACHABLE,
					"the callee did not answer in time");
		else
			al_turn_fail(
					turn, AL_REFUSE_CAPACITY, "the call cannot be recorded");
	}
	al_call_supervise(turn);
	if(al_deadline_take(&call->tcp_check_due, now) && !turn->pending)
		al_call_check_connection(turn);
	for(int side = 0; side < AL_SIDES; side++)
		on_leg_outcome(
				turn, side, al_leg_handle(&call->leg[side], turn->event));
	if(!turn->pending)
		al_floor_on_timer(call);
}

static void on_saved(al_turn_t *turn)
{
	al_refusal_t refusal = turn->event->refusal;

	if(refusal == AL_ALLOWED)
		al_turn_raise(turn, AL_CALL_EV_SAVED);
	else if(refusal == AL_REFUSE_INTERNAL)
		al_turn_fail(turn, refusal, "the call cannot be recorded");
	else
		al_turn_fail(turn, refusal,
				refusal == AL_REFUSE_CAPACITY ? "the talker cannot be claimed"
											  : NULL);
}

static bool handle(al_actor_t *actor, const al_event_t *event)
{
	al_call_t *call = AL_OWNER(actor, al_call_t, actor);
	al_turn_t turn = {.call = call, .event = event};

	switch(event->kind) {
		case AL_EV_START:
			al_call_take_request(&turn);
			break;
		case AL_EV_REQUEST:
			on_request(&turn);
			break;
		case AL_EV_PACKET:
			al_floor_on_packet(call, event);
			break;
		case AL_EV_TIMER:
			on_timer(&turn);
			break;
		case AL_EV_SAVED:
			on_saved(&turn);
			break;
		case AL_EV_RECHECK:
			al_call_check_users(&turn);
			break;
		case AL_EV_RELEASE_REFER:
			al_call_on_release_refer(&turn);
			break;
		case AL_EV_CONNECTED:
		case AL_EV_DETACHED:
			al_pes_link_on_event(&turn);
			break;
		case AL_EV_END:
			al_turn_end(&turn, event->cause);
			break;
		default:
			if(event->side == AL_CALLEE && event->message) {
				call->tcp_check_due = 0;
				call->callee_heard = true;
			}
			on_leg_outcome(&turn, event->side,
					al_leg_handle(&call->leg[event->side], event));
	}
	al_call_record_changes(call);
	settle(&turn);
	return call->state != AL_CALL_ENDED;
}

static int64_t next_due(const al_actor_t *actor)
{
	const al_call_t *call = AL_OWNER(actor, al_call_t, actor);
	int64_t due = al_earlier(call->expires, call->state_due);

	due = al_earlier(due, al_earlier(call->tcp_check_due, call->binding_due));
	due = al_earlier(due, al_earlier(call->probe_due, call->resume_due));
	due = al_earlier(due, al_earlier(call->save.due, call->end_record_due));
	for(int side = 0; side < AL_SIDES; side++) {
		due = al_earlier(due, al_leg_due(&call->leg[side]));
		due = al_earlier(due, call->announcement[side].due);
	}
	return due;
}

static void destroy(al_actor_t *actor)
{
	al_call_t *call = AL_OWNER(actor, al_call_t, actor);

	for(int side = 0; side < AL_SIDES; side++)
		al_leg_free(&call->leg[side]);
	al_texts_free(&call->setup);
	al_texts_free(&call->users);
	al_texts_free(&call->preempted_by);
	al_texts_free(&call->permit_note);
	if(call->stored)
		al_snapshot_drop(actor);
	shm_free(call);
	al_stats_add(AL_STAT_CALLS_CURRENT, -1);
}

const al_actor_class_t al_call_class = {
		AL_CALL_PREFIX, "call", handle, next_due, destroy};
