/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns what arrives on a leg into the events and actions of its table. */

#include <string.h>

#include "core/dprint.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../node/report.h"
#include "leg.h"
#include "refuse.h"

/* RFC 3261 T2: the longest gap between repeats of a 2xx. */
#define REPEAT_INTERVAL_MS 4000
#define BYE_PAUSE_MS 2000
#define PROBE_RETRY_MS 500

void al_leg_init(al_leg_t *leg, al_actor_t *actor, int side, al_move_f *move)
{
	leg->actor = actor;
	leg->side = side;
	leg->move = move;
	leg->state = AL_LEG_UNUSED;
	leg->floor.port = AL_NO_PORT;
}

void al_leg_free(al_leg_t *leg)
{
	al_alias_drop(&leg->by_dialog);
	al_floor_channel_close(&leg->floor);
	explicit_bzero(&leg->floor.key, sizeof(leg->floor.key));
	al_repeat_free(&leg->repeat);
	al_texts_free(&leg->texts);
	explicit_bzero(&leg->uploaded_key, sizeof(leg->uploaded_key));
}

unsigned al_leg_transit(al_leg_t *leg, al_leg_event_t event)
{
	al_leg_state_t before = leg->state;
	unsigned actions = al_leg_step(&leg->state, event);

	if(leg->state != before || actions)
		LM_DBG("%s %016" PRIx64 ": %s leg: %s -> %s on %s\n",
				leg->actor->class->kind, leg->actor->id,
				leg->side ? "outgoing" : "incoming", al_leg_states[before],
				al_leg_states[leg->state], al_leg_events[event]);
	return actions;
}

bool al_leg_is_up(const al_leg_t *leg)
{
	return leg->state == AL_LEG_ANSWERED || leg->state == AL_LEG_CONFIRMED;
}

int64_t al_leg_due(const al_leg_t *leg)
{
	int64_t due = 0;

	for(int timer = 0; timer < AL_LEG_TIMERS; timer++)
		due = al_earlier(due, leg->due[timer]);
	return due;
}

bool al_status_ends_dialog(int status)
{
	return status == 404 || status == 408 || status == 410 || status == 416
		   || (status >= 480 && status <= 485) || status == 502
		   || status == 604;
}

unsigned al_leg_leave(al_leg_t *leg, al_cause_t cause)
{
	if(!al_leg_is_up(leg))
		return 0;
	leg->left = cause;
	return AL_LEG_LEFT;
}

static void stop_waiting_for_ack(al_leg_t *leg)
{
	leg->due[AL_TIMER_ACK] = 0;
	leg->due[AL_TIMER_REPEAT] = 0;
	al_repeat_free(&leg->repeat);
}

/* Plans another BYE, for a talker only, and tells whether it has. */
static bool plan_another_bye(al_leg_t *leg, bool at_once)
{
	int64_t next = al_now() + (at_once ? 0 : BYE_PAUSE_MS);

	if(!leg->talks)
		return false;
	if(!leg->bye_failed) {
		LM_WARN(AL_LOG_ID "the talker did not answer our BYE\n",
				leg->actor->id);
		al_stats_add(AL_STAT_BYES_UNANSWERED, 1);
	}
	leg->bye_failed = true;
	if(next >= leg->bye_until) {
		LM_ERR(AL_LOG_ID
				"gave up: the talker may not know that the call has ended\n",
				leg->actor->id);
		return false;
	}
	leg->due[AL_TIMER_BYE] = next;
	return true;
}

const char *al_leg_release_reason(const al_leg_t *leg)
{
	return leg->peer_reason[0]
				   ? leg->peer_reason
				   : al_reason_name(al_cause_reason(leg->bye_cause));
}

/* Returns no body if it cannot be made, since the BYE matters more. */
static al_str_t write_reason(al_leg_t *leg, al_buf_t *headers, al_buf_t *body)
{
	const char *reason = al_leg_release_reason(leg);
	al_parts_t parts = {.count = 1, .item[0].kind = AL_PART_INFO};
	AL_BUF(type, 128);
	AL_BUF(info, 1024);

	if(!*reason)
		return AL_STR_NONE;
	al_info_write_reason(&info, reason);
	parts.item[0].data = al_buf_str(&info);
	al_leg_write_body(leg, &parts, &type, body);
	if(info.full || body->full)
		return AL_STR_NONE;
	al_buf_add(headers, al_buf_str(&type));
	return al_buf_str(body);
}

static void send_bye(al_leg_t *leg)
{
	al_str_t reason;
	AL_BUF(headers, 1024);
	AL_BUF(body, 4096);

	/* Tells our own kind of server that this is not a user's BYE. */
	if(leg->peer && leg->bye_cause)
		al_buf_printf(&headers, "Reason: SIP;cause=200;text=\"%s\"\r\n",
				al_cause_name(leg->bye_cause));
	if(leg->peer)
		al_buf_printf(&headers, "P-Asserted-Identity: <%s>\r\n", leg->psi);
	reason = write_reason(leg, &headers, &body);
	leg->bye_cseq = al_leg_send(leg, "BYE", al_buf_str(&headers), reason);
	if(leg->bye_cseq == 0 && !plan_another_bye(leg, !leg->bye_failed))
		al_leg_transit(leg, AL_LEG_EV_BYE_DONE);
}

static void answer_bye(const al_leg_t *leg, const al_txn_t *txn)
{
	al_verdict_t verdict;

	if(!leg->bye_unverified) {
		al_txn_reply_plain(txn, 200);
		return;
	}
	al_refuse_unverified(&verdict, leg->bye_unverified);
	al_send_refusal(txn, NULL, &verdict);
}

static unsigned step(al_leg_t *leg, al_leg_event_t what,
		const al_event_t *event, const al_reply_t *refusal)
{
	al_leg_state_t before = leg->state;
	unsigned actions = al_leg_transit(leg, what);

	if(event && (actions & AL_LEG_DO_ACCEPT_BYE))
		answer_bye(leg, &event->txn);
	if(event && (actions & AL_LEG_DO_HOLD_BYE))
		leg->bye = event->txn;
	if(actions & AL_LEG_DO_ANSWER_HELD)
		answer_bye(leg, &leg->bye);
	if(actions & AL_LEG_DO_REFUSE)
		(void)al_txn_reply(&leg->invite, refusal);
	if(actions & AL_LEG_DO_CANCEL)
		al_txn_cancel(&leg->invite, leg->proceeding);
	if(leg->state > AL_LEG_CONFIRMED && leg->state != before) {
		al_leg_release_ack(leg);
		stop_waiting_for_ack(leg);
		memset(leg->due, 0, sizeof(leg->due));
	}
	if(actions & AL_LEG_DO_BYE) {
		leg->bye_until = al_now() + al_settings.bye_retry_time * 1000LL;
		send_bye(leg);
	}
	return actions & (AL_LEG_JOINED | AL_LEG_LEFT);
}

unsigned al_leg_apply(
		al_leg_t *leg, al_leg_event_t what, const al_event_t *event)
{
	return step(leg, what, event, &(al_reply_t){.status = 487});
}

void al_leg_end(al_leg_t *leg, const al_reply_t *refusal)
{
	step(leg, AL_LEG_EV_END, NULL, refusal);
}

void al_leg_probe(al_leg_t *leg)
{
	int64_t now = al_now();

	if(leg->probe_cseq || !al_leg_is_up(leg))
		return;
	leg->probe_cseq = al_leg_send(leg, "OPTIONS", AL_STR_NONE, AL_STR_NONE);
	leg->due[AL_TIMER_UNSENT_PROBE] =
			leg->probe_cseq ? 0 : now + PROBE_RETRY_MS;
	if(!leg->due[AL_TIMER_PROBE])
		leg->due[AL_TIMER_PROBE] = now + al_settings.probe_timeout;
}

/* Any other status can be a proxy's, about a client that it cannot reach. */
static bool proves_client(int status)
{
	return status < 300 || status == 405 || status == 406 || status == 415
		   || status == 486 || status == 488 || status == 491 || status == 501
		   || status == 600 || status == 603 || status == 606;
}

static unsigned on_probe_result(al_leg_t *leg, const al_event_t *event)
{
	if(!leg->probe_cseq || event->cseq != leg->probe_cseq)
		return 0;
	leg->probe_cseq = 0;
	if(al_status_ends_dialog(event->status)) {
		leg->due[AL_TIMER_PROBE] = 0;
		return al_leg_leave(leg, AL_CAUSE_PARTY_GONE);
	}
	if(proves_client(event->status)) {
		leg->due[AL_TIMER_PROBE] = 0;
		al_stats_add(AL_STAT_PROBES_ANSWERED, 1);
	} else if(al_leg_is_up(leg)) {
		leg->due[AL_TIMER_UNSENT_PROBE] = al_now() + PROBE_RETRY_MS;
	}
	return 0;
}

static bool is_in_dialog(const al_leg_t *leg, const al_message_t *message)
{
	al_str_t ours = message->status ? message->from_tag : message->to_tag;
	al_str_t theirs = message->status ? message->to_tag : message->from_tag;

	return leg->state != AL_LEG_INVITING && leg->state != AL_LEG_CANCELLING
		   && al_str_eq(message->call_id, al_leg_text(leg, AL_TEXT_CALL_ID))
		   && al_str_eq(ours, al_leg_text(leg, AL_TEXT_LOCAL_TAG))
		   && al_str_eq(theirs, al_leg_text(leg, AL_TEXT_REMOTE_TAG));
}

/* RFC 3261 12.2.2. A retransmission would have stopped at tm. */
bool al_leg_take_cseq(al_leg_t *leg, const al_message_t *request)
{
	if(leg->remote_cseq && request->cseq <= leg->remote_cseq)
		return false;
	leg->remote_cseq = request->cseq;
	return true;
}

static void note_refusal(const al_leg_t *leg, const al_event_t *event,
		const al_verdict_t *verdict)
{
	AL_BUF(origin, 2 * AL_ID_MAX);

	al_stats_refused(verdict->warning);
	al_write_origin(event->data, event->message, &origin);
	LM_INFO("%s %016" PRIx64 ": a request is refused: %s%s%s; %s\n",
			leg->actor->class->kind, leg->actor->id, verdict->text,
			verdict->cause ? ": " : "", verdict->cause ? verdict->cause : "",
			origin.s);
}

static bool refuse_sender(const al_leg_t *leg, const al_event_t *event)
{
	al_verdict_t verdict;

	al_refuse(&verdict, AL_REFUSE_NOT_ALLOWED,
			"a sender that is neither the dialog's flow nor its user");
	note_refusal(leg, event, &verdict);
	al_send_refusal(&event->txn, NULL, &verdict);
	return false;
}

static bool admit_body(al_leg_t *leg, const al_event_t *event)
{
	const char *cause = al_leg_check_signatures(leg, event->message);
	bool is_bye = al_message_is(event->message, "BYE");
	al_verdict_t verdict;

	if(is_bye)
		leg->bye_unverified = cause;
	if(!cause)
		return true;
	al_refuse_unverified(&verdict, cause);
	note_refusal(leg, event, &verdict);
	if(!is_bye)
		al_send_refusal(&event->txn, NULL, &verdict);
	return is_bye;
}

bool al_leg_admit(al_leg_t *leg, const al_event_t *event, al_str_t impu)
{
	const al_message_t *message = event->message;
	bool refreshes = al_message_is_refresh(message);

	if(leg->state == AL_LEG_CLOSED || !is_in_dialog(leg, message)) {
		al_txn_reply_plain(&event->txn, 481);
		return false;
	}
	if(refreshes && !al_leg_check_sender(leg, event, impu))
		return refuse_sender(leg, event);
	/* A CSeq from an unchecked sender is not kept, for a high one would shut
	 * out the party's own BYE. */
	if(refreshes ? al_leg_take_cseq(leg, message)
				 : !leg->remote_cseq || message->cseq > leg->remote_cseq)
		return admit_body(leg, event);
	al_txn_reply_plain(&event->txn, 500);
	return false;
}

static unsigned on_ack(al_leg_t *leg, const al_message_t *ack)
{
	unsigned outcome;

	if(!leg->due[AL_TIMER_ACK] || ack->cseq != leg->ack_cseq
			|| !is_in_dialog(leg, ack))
		return 0;
	stop_waiting_for_ack(leg);
	outcome = al_leg_apply(leg, AL_LEG_EV_RX_ACK, NULL);
	if(leg->awaits_answer) {
		leg->awaits_answer = false;
		outcome |= al_leg_on_answer(leg, ack);
	}
	return outcome;
}

static unsigned on_request(al_leg_t *leg, const al_event_t *event)
{
	const al_message_t *message = event->message;
	al_reply_t reply = {.status = 405};
	AL_BUF(headers, 1024);

	if(al_message_is(message, "BYE")) {
		leg->left = leg->state == AL_LEG_OFFERED ? AL_CAUSE_CANCELLED
												 : AL_CAUSE_NONE;
		return al_leg_apply(leg, AL_LEG_EV_RX_BYE, event);
	}
	if(al_message_is_refresh(message)) {
		unsigned outcome = 0;

		/* It proves that our 200 arrived, whatever became of the ACK. */
		if(al_message_is(message, "INVITE") && leg->due[AL_TIMER_ACK]) {
			stop_waiting_for_ack(leg);
			outcome = al_leg_apply(leg, AL_LEG_EV_RX_ACK, NULL);
		}
		al_leg_on_offer(leg, event);
		return outcome;
	}
	if(al_message_is(message, "OPTIONS"))
		reply.status = leg->state > AL_LEG_CONFIRMED ? 481 : 200;
	al_leg_write_identity(leg, &headers);
	reply.headers = al_buf_str(&headers);
	(void)al_txn_reply(&event->txn, &reply);
	return 0;
}

static unsigned on_first_answer(al_leg_t *leg, const al_message_t *response)
{
	al_endpoint_t invited = al_leg_next_hop(leg);

	leg->invite_cseq = 0;
	leg->stray_answer = invited.family && !al_settings_trusts(&response->source)
						&& !al_endpoint_same_ip(&invited, &response->source);
	if(al_leg_adopt(leg, response) < 0) {
		al_dialog_ack_and_bye(response);
		leg->left = AL_CAUSE_FAILURE;
		return al_leg_apply(leg, AL_LEG_EV_RX_FAILURE, NULL);
	}
	leg->session = al_session_timer_agreed(
			response, (uint32_t)al_settings.min_session_expires);
	al_leg_restart_session(leg);
	/* Until its ACK the callee repeats the 200, and so would be found again
	 * after a crash. The owner releases the ACK once the dialog is stored. */
	leg->withheld_ack = response->cseq;
	return al_leg_apply(leg, AL_LEG_EV_RX_ANSWER, NULL);
}

/* tm can lose a CANCEL that races with a provisional response. We see that
 * response first, and in turn with our own decision, so we ask again. */
static unsigned on_provisional(al_leg_t *leg)
{
	leg->proceeding = true;
	if(leg->state == AL_LEG_CANCELLING)
		al_txn_cancel(&leg->invite, true);
	return leg->state == AL_LEG_INVITING ? AL_LEG_PROGRESS : 0;
}

static unsigned on_response(al_leg_t *leg, const al_event_t *event)
{
	const al_message_t *response = event->message;
	bool first = leg->invite_cseq && response->cseq == leg->invite_cseq;
	unsigned outcome = 0;

	if(response->status < 200)
		return first ? on_provisional(leg) : 0;
	if(first)
		return on_first_answer(leg, response);
	if(!is_in_dialog(leg, response)) {
		/* Another fork, or an answer to an INVITE that we had given up. */
		if(!leg->incoming)
			al_dialog_ack_and_bye(response);
		return 0;
	}
	/* A repeat of this 200 has overtaken its look-up. */
	if(response->lookup.key) {
		al_leg_refresh_target(leg, response);
		leg->changed = true;
	}
	if(response->cseq == leg->offer_cseq)
		outcome = al_leg_on_offer_result(leg, event);
	if(response->cseq != leg->withheld_ack)
		al_leg_send_ack(leg, response->cseq);
	return outcome;
}

static unsigned on_invite_failure(al_leg_t *leg, const al_event_t *event)
{
	uint32_t least = event->status == 422 && event->message
							 ? al_session_timer_least(event->message)
							 : 0;

	leg->invite_cseq = 0;
	/* RFC 4028 7.4, once. */
	if(leg->state == AL_LEG_INVITING && least > leg->session.interval
			&& !leg->least_interval) {
		leg->session.interval = least;
		leg->least_interval = least;
		return AL_LEG_RETRY;
	}
	leg->left = AL_CAUSE_REFUSED;
	return al_leg_apply(leg, AL_LEG_EV_RX_FAILURE, NULL);
}

/* The request may not have reached the client, or not have been acted on. */
static bool is_transient(int status)
{
	return status == 408 || status == 430 || status == 480
		   || (status >= 500 && status <= 504);
}

static unsigned on_result(al_leg_t *leg, const al_event_t *event)
{
	if(event->cseq == leg->invite_cseq)
		return on_invite_failure(leg, event);
	if(event->cseq == leg->offer_cseq)
		return al_leg_on_offer_result(leg, event);
	if(event->cseq == leg->bye_cseq) {
		if(leg->state == AL_LEG_BYE_SENT && is_transient(event->status)
				&& plan_another_bye(leg, !event->message))
			return 0;
		return al_leg_apply(leg, AL_LEG_EV_BYE_DONE, NULL);
	}
	return on_probe_result(leg, event);
}

static unsigned on_timer(al_leg_t *leg)
{
	int64_t now = al_now();

	if(al_deadline_take(&leg->due[AL_TIMER_REPEAT], now)) {
		if(leg->repeat)
			al_repeat_send(leg->repeat);
		else
			leg->repeat = al_repeat_new(&leg->invite);
		leg->due[AL_TIMER_REPEAT] = now + REPEAT_INTERVAL_MS;
	}
	if(al_deadline_take(&leg->due[AL_TIMER_ACK], now)) {
		stop_waiting_for_ack(leg);
		leg->left = AL_CAUSE_NO_ACK;
		return al_leg_apply(leg, AL_LEG_EV_NO_ACK, NULL);
	}
	if(al_deadline_take(&leg->due[AL_TIMER_BYE], now))
		send_bye(leg);
	if(al_deadline_take(&leg->due[AL_TIMER_PROBE], now))
		return al_leg_leave(leg, AL_CAUSE_PARTY_GONE);
	if(al_deadline_take(&leg->due[AL_TIMER_UNSENT_PROBE], now))
		al_leg_probe(leg);
	if(al_deadline_take(&leg->due[AL_TIMER_SESSION], now))
		return al_leg_leave(leg, AL_CAUSE_SESSION_EXPIRED);
	if(al_deadline_take(&leg->due[AL_TIMER_OFFER], now))
		al_leg_send_offer(leg);
	return 0;
}

unsigned al_leg_handle(al_leg_t *leg, const al_event_t *event)
{
	switch(event->kind) {
		case AL_EV_REQUEST:
			return on_request(leg, event);
		case AL_EV_ACK:
			return on_ack(leg, event->message);
		case AL_EV_CANCEL:
			leg->left = AL_CAUSE_CANCELLED;
			return event->message->cseq == leg->ack_cseq
						   ? al_leg_apply(leg, AL_LEG_EV_RX_CANCEL, NULL)
						   : 0;
		case AL_EV_RESPONSE:
			return on_response(leg, event);
		case AL_EV_RESULT:
			return on_result(leg, event);
		case AL_EV_TIMER:
			return on_timer(leg);
		default:
			return 0;
	}
}
