/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/dprint.h"
#include "core/mem/shm.h"

#include "../base/stats.h"
#include "../node/node.h"
#include "../node/report.h"
#include "session.h"

al_str_t al_session_name(const al_session_t *session, al_session_name_t which)
{
	return al_texts_get(session->names, (int)which);
}

bool al_session_is_leaving(const al_session_t *session)
{
	return session->term != al_node_term()
		   || (al_settings.cluster && al_node_is_draining());
}

bool al_session_is_free(const al_session_t *session)
{
	return (session->state == AL_PES_IDLE
				   || session->state == AL_PES_DISCONNECTING)
		   && al_leg_is_up(&session->leg) && !al_session_is_leaving(session);
}

unsigned al_session_transit(al_session_t *session, al_session_event_t event)
{
	al_session_state_t before = session->state;
	unsigned actions = al_session_step(&session->state, event);

	if(session->state != before || actions)
		LM_DBG(AL_LOG_SESSION "session: %s -> %s on %s; call %016" PRIx64 "\n",
				session->actor.id, al_session_states[before],
				al_session_states[session->state], al_session_events[event],
				session->call);
	return actions;
}

static void tell_connected(const al_session_t *session)
{
	al_actor_post(session->call, &(al_event_t){.kind = AL_EV_CONNECTED,
										 .from = session->leg.floor.remote});
}

static void close_session(al_session_t *session, al_cause_t cause)
{
	al_str_t impu = al_session_name(session, AL_NAME_IMPU);

	LM_INFO(AL_LOG_SESSION "ended: %s; impu=<%.*s>\n", session->actor.id,
			al_cause_name(cause), AL_FMT(impu));
	al_session_close_audio(session);
	al_floor_channel_close(&session->leg.floor);
	al_alias_drop(&session->by_impu);
	session->binding_due = 0;
}

static void end_dialog(al_session_t *session)
{
	al_alias_drop(&session->by_user);
	al_session_uncount(session);
	session->leg.changed = true;
	/* Only this BYE may tell a talker that the call is over. */
	if(session->state == AL_PES_ENDED) {
		session->owes_bye |=
				session->leg.talks && session->call && session->connected;
		session->leg.talks = session->owes_bye;
	}
	al_leg_end(&session->leg, &(al_reply_t){.status = 480});
	/* A restart must not take it for a session that its client still has. */
	if(session->state == AL_PES_REPLACED || session->owes_bye)
		al_session_record_now(session);
}

static int perform(al_session_t *session, unsigned actions,
		const al_notice_t *notice, al_cause_t cause)
{
	int result = 0;

	if((actions & (AL_PES_DO_PARK_AUDIO | AL_PES_DO_CLOSE)) && !notice)
		al_session_note_learnt_address(session);
	if(actions & AL_PES_DO_END_CALL)
		al_actor_end(session->call, cause);
	if((actions & AL_PES_DO_OPEN_AUDIO)
			&& al_session_open_audio(session, notice) < 0)
		return -1;
	if(actions & AL_PES_DO_CONNECT)
		al_session_connect(session, notice);
	if(actions & AL_PES_DO_TELL_CONNECTED)
		tell_connected(session);
	if(actions & AL_PES_DO_INFORM)
		al_session_inform(session, notice);
	if(actions & AL_PES_DO_DISCONNECT)
		al_session_disconnect(session, notice);
	if((actions & AL_PES_DO_PARK_AUDIO) && !session->actor.taken_over)
		result = al_session_park_audio(session);
	if(actions & AL_PES_DO_CLOSE)
		close_session(session, cause);
	if(actions & AL_PES_DO_END_DIALOG)
		end_dialog(session);
	if(actions & AL_PES_DO_TELL_FREE)
		al_actor_detach(session->call);
	return result;
}

static void run(al_session_t *session, al_session_event_t what,
		const al_notice_t *notice, al_cause_t cause)
{
	al_session_state_t before = session->state;
	unsigned actions = al_session_transit(session, what);

	if(session->state != before)
		al_session_stop_repeating(session);
	/* A session whose relay has failed is of no use to its client. */
	if(perform(session, actions, notice, cause) < 0)
		al_actor_end(session->actor.id, AL_CAUSE_FAILURE);
	if(session->state == AL_PES_IDLE || session->state == AL_PES_ENDED)
		session->call = 0;
	session->leg.in_use = !al_session_is_free(session);
}

void al_session_apply(al_session_t *session, al_session_event_t what,
		const al_notice_t *notice, al_cause_t cause)
{
	run(session, what, notice, cause);
	if(al_floor_channel_is_open(&session->leg.floor))
		return;
	/* Without a floor line the client can be sent neither Connect nor
	 * Disconnect, and only the end of the session tells it that a call is over.
	 */
	if(session->state == AL_PES_CONNECTING)
		run(session, AL_PES_EV_ACCEPTED, NULL, cause);
	else if(session->state == AL_PES_DISCONNECTING)
		run(session, AL_PES_EV_END, NULL, AL_CAUSE_FAILURE);
}

static void on_notice(al_session_t *session, const al_event_t *event)
{
	al_session_event_t what = AL_PES_EV_ATTACH;
	al_notice_t notice;

	memcpy(&notice, event->data.s, sizeof(notice));
	if(notice.call != session->call) {
		if(event->kind == AL_EV_DETACH)
			al_actor_detach(notice.call);
		return;
	}
	if(event->kind == AL_EV_DETACH && notice.quiet)
		what = AL_PES_EV_DETACH_QUIETLY;
	else if(event->kind == AL_EV_DETACH)
		what = notice.reason[0] ? AL_PES_EV_DETACH_WITH_REASON
								: AL_PES_EV_DETACH;
	al_session_apply(session, what, &notice, AL_CAUSE_FAILURE);
}

static void pass_to_leg(al_session_t *session, const al_event_t *event)
{
	al_leg_t *leg = &session->leg;
	al_cause_t own_bye = leg->talks ? AL_CAUSE_TALKER : AL_CAUSE_LISTENER;

	if(al_leg_handle(leg, event) & AL_LEG_LEFT)
		al_session_apply(session, AL_PES_EV_DIALOG_OVER, NULL,
				leg->left ? leg->left
						  : (session->call ? own_bye : AL_CAUSE_CANCELLED));
}

static void on_timer(al_session_t *session, const al_event_t *event)
{
	int64_t now = al_now();

	if(al_deadline_take(&session->binding_due, now)
			&& !al_session_check_binding(session))
		al_session_apply(session, AL_PES_EV_END, NULL, AL_CAUSE_UNBOUND);
	if(al_deadline_take(&session->repeat_due, now))
		al_session_repeat(session);
	if(al_deadline_take(&session->park_due, now)
			&& al_session_park_audio(session) < 0)
		al_session_apply(session, AL_PES_EV_END, NULL, AL_CAUSE_FAILURE);
	pass_to_leg(session, event);
}

static bool handle(al_actor_t *actor, const al_event_t *event)
{
	al_session_t *session = AL_OWNER(actor, al_session_t, actor);

	switch(event->kind) {
		case AL_EV_START:
			al_session_take_request(session, event);
			break;
		case AL_EV_ATTACH:
		case AL_EV_DETACH:
			on_notice(session, event);
			break;
		case AL_EV_PACKET:
			al_session_on_packet(session, event);
			break;
		case AL_EV_RECHECK:
			session->binding_due = session->state == AL_PES_ENDED ? 0 : 1;
			on_timer(session, &(al_event_t){.kind = AL_EV_TIMER});
			break;
		case AL_EV_PROBE:
			al_leg_probe(&session->leg);
			break;
		case AL_EV_TIMER:
			on_timer(session, event);
			break;
		case AL_EV_END:
			al_session_apply(session, AL_PES_EV_END, NULL, event->cause);
			break;
		case AL_EV_SAVED:
			/* A session hears only of a write that was rejected. */
			al_session_apply(session, AL_PES_EV_END, NULL, AL_CAUSE_FAILURE);
			break;
		case AL_EV_REQUEST:
			if(al_leg_admit(&session->leg, event,
					   al_session_name(session, AL_NAME_IMPU)))
				pass_to_leg(session, event);
			break;
		default:
			if(event->kind == AL_EV_RESULT && event->cseq == session->info_cseq)
				al_session_apply(
						session, AL_PES_EV_INFORMED, NULL, AL_CAUSE_NONE);
			else
				pass_to_leg(session, event);
	}
	if(session->state == AL_PES_IDLE && al_session_is_leaving(session))
		al_session_apply(session, AL_PES_EV_END, NULL,
				actor->taken_over ? AL_CAUSE_NODE_LOST
								  : AL_CAUSE_ADMINISTRATOR);
	al_session_record_changes(session);
	return session->state != AL_PES_ENDED
		   || session->leg.state != AL_LEG_CLOSED;
}

static int64_t next_due(const al_actor_t *actor)
{
	const al_session_t *session = AL_OWNER(actor, al_session_t, actor);

	return al_earlier(al_earlier(session->binding_due, session->park_due),
			al_earlier(al_earlier(session->repeat_due, session->save.due),
					al_leg_due(&session->leg)));
}

static void destroy(al_actor_t *actor)
{
	al_session_t *session = AL_OWNER(actor, al_session_t, actor);

	al_alias_drop(&session->by_impu);
	al_alias_drop(&session->by_user);
	al_leg_free(&session->leg);
	al_texts_free(&session->warning);
	al_texts_free(&session->names);
	if(session->stored)
		al_snapshot_drop(actor);
	shm_free(session);
	al_stats_add(AL_STAT_SESSIONS_CURRENT, -1);
}

const al_actor_class_t al_session_class = {
		AL_SESSION_PREFIX, "session", handle, next_due, destroy};
