/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From an authorised INVITE to a pre-established session (TS 24.379 8.2.2). */

#include "core/atomic_ops.h"
#include "core/dprint.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../leg/refuse.h"
#include "../node/node.h"
#include "../node/report.h"
#include "../users/bindings.h"
#include "session.h"

static int *session_count;

int al_sessions_init(void)
{
	session_count = shm_mallocxz(sizeof(*session_count));
	if(!session_count)
		SHM_MEM_ERROR;
	return session_count ? 0 : -1;
}

al_session_t *al_session_new(void)
{
	al_session_t *session = shm_mallocxz(sizeof(*session));
	int role = AL_ROLE_ORIGINATING;

	if(!session)
		return NULL;
	al_stats_add(AL_STAT_SESSIONS_CURRENT, 1);
	session->actor.class = &al_session_class;
	session->state = AL_PES_IDLE;
	session->term = al_node_term();
	al_leg_init(&session->leg, &session->actor, 0, al_session_move_audio);
	if(al_settings.hosted_psi[role].len == 0)
		role = al_settings.hosted_psi[AL_ROLE_TERMINATING].len > 0
					   ? AL_ROLE_TERMINATING
					   : AL_ROLE_CONTROLLING;
	session->leg.psi = al_settings.psi[role];
	session->leg.direction = AL_SENDRECV;
	session->leg.is_session = true;
	return session;
}

void al_session_uncount(al_session_t *session)
{
	if(session->counted)
		atomic_dec_int(session_count);
	session->counted = false;
}

bool al_session_check_binding(al_session_t *session)
{
	int64_t left = al_bindings_time_left(al_session_name(session, AL_NAME_IMPU),
			al_session_name(session, AL_NAME_USER));

	session->binding_due = left > 0 ? al_now() + left : 0;
	if(left > 0)
		(void)al_leg_update_key(&session->leg);
	return left > 0;
}

int al_session_take_place(al_session_t *session)
{
	al_alias_add(&session->by_user, &session->actor, 0,
			al_session_user_key(al_session_name(session, AL_NAME_USER)));
	al_alias_add(&session->by_impu, &session->actor, 0,
			al_session_impu_key(al_session_name(session, AL_NAME_IMPU)));
	session->counted = true;
	return atomic_add_int(session_count, 1);
}

/* Counts first and looks afterwards, so two at once cannot both slip in. */
static bool take_place(al_session_t *session, al_verdict_t *verdict)
{
	uint64_t user = al_session_user_key(al_session_name(session, AL_NAME_USER));

	if(al_session_take_place(session) > al_settings.max_sessions)
		return al_refuse(verdict, AL_REFUSE_CAPACITY,
				"the limit of pre-established sessions is reached");
	if(al_actor_ids(user, NULL, 0) > al_settings.max_sessions_per_user)
		return al_refuse(verdict, AL_REFUSE_NOT_ALLOWED,
				"the limit of pre-established sessions per user");
	return al_require(verdict, al_session_check_binding(session),
			AL_REFUSE_NOT_ALLOWED, "an expired binding");
}

static bool answer(al_session_t *session, const al_event_t *event,
		const al_body_t *offer, al_verdict_t *verdict)
{
	al_leg_t *leg = &session->leg;
	AL_BUF(headers, AL_HEADERS_SIZE);

	leg->payload_type = offer->sdp.payload_type;
	al_leg_take_media(leg, event->message, offer);
	if(al_session_park_audio(session) < 0 || !leg->local_audio.port)
		return al_refuse(verdict, AL_REFUSE_INTERNAL, "the media relay failed");
	al_session_timer_write_answer(event->message, &leg->session, &headers);
	return al_require(verdict,
			al_leg_describe_answer(leg, &offer->sdp) == 0
					&& al_leg_send_answer(leg, &leg->invite, &headers, NULL)
							   == 0,
			AL_REFUSE_INTERNAL, "the answer cannot be sent");
}

void al_session_take_request(al_session_t *session, const al_event_t *event)
{
	const al_case_t *c = event->context;
	al_summary_t summary = {.caller = al_id_str(&c->caller)};
	al_verdict_t verdict;
	AL_BUF(origin, 2 * AL_ID_MAX);

	if(al_leg_accept(&session->leg, event) < 0
			|| al_leg_find_key(
					   &session->leg, c->identities, al_id_str(&c->caller_impu))
					   < 0) {
		al_refuse(&verdict, AL_REFUSE_CAPACITY, "out of memory");
	} else if(take_place(session, &verdict)
			  && al_session_take_key(session, &verdict)
			  && answer(session, event, &c->request->body, &verdict)) {
		LM_INFO(AL_LOG_SESSION "established; impu=<%s>\n", session->actor.id,
				c->caller_impu.s);
		return;
	}
	al_write_origin(al_id_str(&c->caller_impu), event->message, &origin);
	summary.origin = al_buf_str(&origin);
	summary.verdict = &verdict;
	al_report_note(AL_REPORT_REFUSED, &summary);
	al_alias_drop(&session->by_user);
	al_session_uncount(session);
	al_send_refusal(&event->txn, event->message, &verdict);
	al_leg_apply(&session->leg, AL_LEG_EV_RX_CANCEL, NULL);
	al_session_apply(session, AL_PES_EV_END, NULL, AL_CAUSE_REFUSED);
	al_report_to_script(AL_REPORT_REFUSED, &summary, event->raw);
}

bool al_session_start(
		al_case_t *c, const al_session_timer_t *timer, sip_msg_t *raw)
{
	al_str_t names[AL_SESSION_NAMES] = {
			[AL_NAME_IMPU] = al_id_str(&c->caller_impu),
			[AL_NAME_USER] = al_id_str(&c->caller),
			[AL_NAME_TAG] = al_txn_tag(raw),
	};
	al_event_t event = {.kind = AL_EV_START,
			.raw = raw,
			.message = c->request->message,
			.context = c};
	al_session_t *session = al_session_new();

	if(!session || al_texts_set(&session->names, names, AL_SESSION_NAMES) < 0) {
		if(session)
			al_session_class.destroy(&session->actor);
		return al_refuse(&c->verdict, AL_REFUSE_CAPACITY, "out of memory");
	}
	session->actor.id = al_random();
	session->leg.session = *timer;
	if(al_txn_hold(raw, AL_TXN_HOLD_MS, &event.txn) < 0)
		al_session_class.destroy(&session->actor);
	else
		al_actor_start(&session->actor, &event);
	return true;
}
