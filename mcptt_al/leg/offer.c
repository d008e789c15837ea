/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Offers and answers on a leg, and the refreshes that carry them. */

#include <inttypes.h>

#include "core/dprint.h"

#include "../base/settings.h"
#include "../media/addresses.h"
#include "leg.h"
#include "refuse.h"

/* Just after tm's last repeat of a 2xx, and before it forgets the transaction,
 * with its default timers. */
#define TAKE_OVER_REPEATS_MS 3700
#define OFFER_RETRY_MS 2000

static al_direction_t mirror(al_direction_t direction)
{
	return (direction & AL_SENDONLY ? AL_RECVONLY : 0)
		   | (direction & AL_RECVONLY ? AL_SENDONLY : 0);
}

int al_leg_describe(al_leg_t *leg, al_sdp_plan_t *plan)
{
	al_str_t last = al_leg_text(leg, AL_TEXT_SDP);
	AL_BUF(sdp, AL_SDP_SIZE);

	plan->session_id = leg->actor->id >> 2;
	plan->version = leg->sdp_version;
	plan->audio = leg->local_audio;
	plan->relayed = al_settings.relayed;
	plan->discreet = leg->talks;
	plan->floor_params.ssrc = al_floor_asked_ssrc(leg->actor);
	plan->floor_params.has_ssrc = true;
	if(!plan->layout || al_floor_channel_is_open(&leg->floor))
		plan->floor = al_floor_port_address(leg->floor.port, leg->socket);
	if(last.len > 0) {
		al_sdp_write(&sdp, plan);
		if(al_str_eq(al_buf_str(&sdp), last))
			return 0;
		sdp = al_buf(sdp.s, sdp.size);
	}
	/* RFC 3264 8: the version rises by one, and only with a change. */
	if(!leg->sdp_unsent)
		plan->version = ++leg->sdp_version;
	al_sdp_write(&sdp, plan);
	return sdp.full ? -1 : al_leg_set_text(leg, AL_TEXT_SDP, al_buf_str(&sdp));
}

static int read_ours(const al_leg_t *leg, al_sdp_t *ours)
{
	al_err_t err;

	return al_sdp_read(al_leg_text(leg, AL_TEXT_SDP), ours, &err) < 0
						   || ours->audio < 0
				   ? -1
				   : 0;
}

/* Returns a plan that repeats our last description, with the agreed format. */
static al_sdp_plan_t plan_again(const al_leg_t *leg, const al_sdp_t *last)
{
	return (al_sdp_plan_t){.content = last,
			.layout = last,
			.only_payload_type = leg->payload_type,
			.agreed = al_sdp_format(last, leg->payload_type),
			.direction = leg->direction,
			.floor_params = last->floor_params};
}

int al_leg_keep_format(al_leg_t *leg, al_format_t agreed)
{
	uint32_t sent = leg->sdp_version;
	al_sdp_plan_t plan;
	al_sdp_t offer;

	if(read_ours(leg, &offer) < 0)
		return -1;
	plan = plan_again(leg, &offer);
	plan.agreed = agreed;
	if(al_leg_describe(leg, &plan) < 0)
		return -1;
	leg->sdp_unsent = leg->sdp_version != sent;
	return 0;
}

/* Any other address that is not its SIP's may be a host for its media alone. */
static bool is_behind_nat(const al_leg_t *leg, const al_message_t *message)
{
	al_address_t contact;
	al_err_t err;
	al_endpoint_t named =
			al_hop_endpoint(al_message_contact(message, &contact, &err) == 0
									? contact.uri
									: al_leg_text(leg, AL_TEXT_TARGET));

	return leg->direct && !al_endpoint_same_ip(&leg->audio, &message->source)
		   && (al_endpoint_private(&leg->audio)
				   || al_endpoint_same_ip(&leg->audio, &named));
}

void al_leg_take_media(
		al_leg_t *leg, const al_message_t *message, const al_body_t *body)
{
	leg->audio = al_body_audio(body)->endpoint;
	leg->rtcp = body->sdp.rtcp;
	leg->behind_nat = is_behind_nat(leg, message);
	al_floor_channel_connect(&leg->floor, leg->actor, leg->side, &body->sdp,
			leg->direct ? &message->source : NULL);
}

/* The relay believes whoever sends first, so it learns only where it must. */
bool al_leg_learns_address(const al_leg_t *leg)
{
	return al_settings.relay_nat || (leg->talks && leg->behind_nat);
}

void al_leg_restart_session(al_leg_t *leg)
{
	int64_t now = al_now();
	bool timed = leg->session.interval > 0;

	leg->due[AL_TIMER_SESSION] =
			timed ? now + al_session_timer_lifetime(&leg->session) : 0;
	leg->due[AL_TIMER_OFFER] =
			timed && leg->session.we_refresh
					? now + (int64_t)leg->session.interval * 500
					: 0;
	if(leg->offer_changed)
		leg->due[AL_TIMER_OFFER] = now;
}

static int send_ok(al_leg_t *leg, const al_txn_t *txn, al_buf_t *headers,
		bool with_sdp, const al_part_t *extra)
{
	al_reply_t reply = {.status = 200};
	al_parts_t parts = {0};
	AL_BUF(body, AL_BODY_SIZE);

	al_leg_write_identity(leg, headers);
	if(with_sdp) {
		parts.item[parts.count++] = (al_part_t){
				.kind = AL_PART_SDP, .data = al_leg_text(leg, AL_TEXT_SDP)};
		leg->sdp_unsent = false;
	}
	if(extra)
		parts.item[parts.count++] = *extra;
	al_leg_write_body(leg, &parts, headers, &body);
	reply.body = al_buf_str(&body);
	reply.headers = al_buf_str(headers);
	if(headers->full || body.full || al_txn_reply(txn, &reply) < 0)
		return -1;
	leg->changed = true;
	al_leg_restart_session(leg);
	return 0;
}

int al_leg_send_answer(al_leg_t *leg, const al_txn_t *txn, al_buf_t *headers,
		const al_part_t *extra)
{
	int64_t now = al_now();

	if(send_ok(leg, txn, headers, true, extra) < 0)
		return -1;
	leg->invite = *txn;
	leg->due[AL_TIMER_ACK] = now + al_settings.ack_timeout;
	leg->due[AL_TIMER_REPEAT] = now + TAKE_OVER_REPEATS_MS;
	al_leg_apply(leg, AL_LEG_EV_TX_ANSWER, NULL);
	return 0;
}

static bool has_agreed_format(
		const al_leg_t *leg, const al_sdp_t *sdp, int payload_type)
{
	al_sdp_t ours;

	return read_ours(leg, &ours) == 0
		   && al_sdp_packed_alike((al_format_t){sdp, payload_type},
				   al_sdp_format(&ours, leg->payload_type));
}

bool al_leg_speaks_as(const al_leg_t *leg, const al_sdp_t *sdp)
{
	return has_agreed_format(leg, sdp, leg->payload_type);
}

/* The other party is not asked, so the format must stay as the two agreed. */
static int check_format(const al_leg_t *leg, const al_sdp_t *sdp, al_err_t *err)
{
	if(al_leg_speaks_as(leg, sdp)
			|| has_agreed_format(leg, sdp, leg->own_payload_type))
		return 0;
	return al_fail(err, "the %s of AMR-WB cannot change",
			al_sdp_has_speech_type(sdp, leg->payload_type) ? "packing"
														   : "payload type");
}

/* Within a call the party may also go on hold, which reverses nothing. */
static int follow(al_leg_t *leg, const al_message_t *message,
		const al_body_t *body, al_err_t *err)
{
	const al_sdp_media_t *audio;
	bool moves_floor = al_floor_channel_would_move(&leg->floor, &body->sdp);
	bool moves_audio;

	if(al_body_check_speech(body, AL_INACTIVE, err) < 0
			|| al_addresses_check(&body->sdp, true, err) < 0)
		return -1;
	audio = al_body_audio(body);
	/* The relay passes no RTCP, so only the other party needs that address. */
	moves_audio = !al_endpoint_eq(&audio->endpoint, &leg->audio)
				  || (!al_settings.relayed
						  && !al_endpoint_eq(&body->sdp.rtcp, &leg->rtcp));
	/* An ACK or a response cannot be challenged. */
	if((moves_audio || moves_floor) && !al_leg_knows_source(leg, message))
		return al_fail(err, "only the dialog's flow can move the media");
	if(audio->direction != AL_INACTIVE
			&& !(mirror(audio->direction) & leg->direction))
		return al_fail(err, "the direction of the audio cannot be reversed");
	if((!leg->is_session || leg->in_use)
			&& check_format(leg, &body->sdp, err) < 0)
		return -1;
	if(leg->in_use && moves_floor)
		return al_fail(err, "the floor cannot be moved");
	if(audio->endpoint.family != leg->audio.family)
		return al_fail(err, "the IP version of the audio cannot change");
	if(moves_audio && leg->move(leg, body) < 0)
		return al_fail(err, "the audio cannot be moved");
	if(leg->is_session)
		leg->payload_type =
				al_sdp_format(&body->sdp, leg->payload_type).payload_type;
	al_leg_take_media(leg, message, body);
	if(moves_audio)
		al_leg_log_move(leg, message, "audio", &leg->audio);
	if(moves_floor && al_floor_channel_is_open(&leg->floor))
		al_leg_log_move(leg, message, "floor", &leg->floor.declared);
	leg->changed = true;
	return 0;
}

/* In a call the other party is not asked, so we repeat what it has agreed. */
int al_leg_describe_answer(al_leg_t *leg, const al_sdp_t *offer)
{
	al_sdp_plan_t plan = {.content = offer,
			.codec_only = true,
			.only_payload_type = leg->payload_type,
			.floor_params = offer->floor_params};
	al_sdp_t ours;

	if(leg->is_session) {
		plan.floor_params.talker_ssrc =
				offer->has_ssrc && offer->ssrc
						? offer->ssrc
						: (uint32_t)(leg->actor->id >> 16) | 1;
	} else {
		if(read_ours(leg, &ours) < 0)
			return -1;
		plan = plan_again(leg, &ours);
		/* Only a request that our first answer accepted is accepted again. */
		plan.floor_params.implicit_request =
				offer->floor_params.implicit_request
				&& ours.floor_params.talker_ssrc;
	}
	plan.layout = offer;
	plan.direction =
			leg->direction & mirror(offer->media[offer->audio].direction);
	return al_leg_describe(leg, &plan);
}

static bool check_offer(al_leg_t *leg, const al_message_t *request,
		al_session_timer_t *session, al_body_t *body, al_verdict_t *verdict)
{
	al_err_t err;

	if(!al_check_extensions(request, session, verdict))
		return false;
	if(al_body_read(request, AL_PART_SDP, body, &err) < 0)
		return al_refuse(verdict, AL_REFUSE_MALFORMED, err.text);
	if(body->sdp_text.len == 0)
		return true;
	if(follow(leg, request, body, &err) < 0)
		return al_refuse(verdict, AL_REFUSE_MEDIA, err.text);
	return al_require(verdict, al_leg_describe_answer(leg, &body->sdp) == 0,
			AL_REFUSE_INTERNAL, "out of memory");
}

void al_leg_on_offer(al_leg_t *leg, const al_event_t *event)
{
	const al_message_t *request = event->message;
	bool is_invite = al_message_is(request, "INVITE");
	al_session_timer_t session;
	al_verdict_t verdict;
	al_body_t body;
	AL_BUF(headers, AL_HEADERS_SIZE);

	if(leg->state == AL_LEG_OFFERED) {
		/* RFC 3261 14.2, RFC 3311 5.2 */
		al_refuse(&verdict, AL_REFUSE_CAPACITY, "the INVITE is still pending");
		al_send_refusal(&event->txn, request, &verdict);
	} else if(!al_leg_is_up(leg)) {
		al_txn_reply_plain(&event->txn, 481);
	} else if(leg->offer_cseq && (is_invite || request->body.len > 0)) {
		al_txn_reply_plain(&event->txn, 491);
	} else if(!check_offer(leg, request, &session, &body, &verdict)) {
		al_send_refusal(&event->txn, request, &verdict);
	} else {
		leg->session = session;
		al_leg_refresh_target(leg, request);
		al_session_timer_write_answer(request, &session, &headers);
		if(is_invite) {
			leg->ack_cseq = request->cseq;
			leg->awaits_answer = body.sdp_text.len == 0;
			(void)al_leg_send_answer(leg, &event->txn, &headers, NULL);
		} else {
			(void)send_ok(
					leg, &event->txn, &headers, body.sdp_text.len > 0, NULL);
		}
	}
}

unsigned al_leg_on_answer(al_leg_t *leg, const al_message_t *message)
{
	al_body_t body;
	al_err_t err;

	if(!al_leg_is_up(leg))
		return 0;
	if(al_body_read(message, AL_PART_SDP, &body, &err) < 0
			|| (body.sdp_text.len > 0
					&& follow(leg, message, &body, &err) < 0)) {
		LM_NOTICE("%s %016" PRIx64 ": an answer is refused: %s\n",
				leg->actor->class->kind, leg->actor->id, err.text);
		return al_leg_leave(leg, AL_CAUSE_FAILURE);
	}
	return 0;
}

void al_leg_send_offer(al_leg_t *leg)
{
	bool with_sdp = leg->offer_changed || !leg->allows_update;
	AL_BUF(headers, AL_HEADERS_SIZE);

	if(!al_leg_is_up(leg))
		return;
	/* Comes round again unless a 2xx restarts the timers. */
	leg->due[AL_TIMER_OFFER] = al_now() + OFFER_RETRY_MS;
	if(leg->offer_cseq || (with_sdp && leg->due[AL_TIMER_ACK]))
		return;
	al_leg_write_identity(leg, &headers);
	if(leg->session.interval)
		al_buf_printf(&headers, "Session-Expires: %u;refresher=%s\r\n",
				leg->session.interval, leg->session.we_refresh ? "uac" : "uas");
	if(leg->least_interval)
		al_buf_printf(&headers, "Min-SE: %u\r\n", leg->least_interval);
	if(with_sdp)
		al_buf_put(&headers, "Content-Type: application/sdp\r\n");
	leg->offer_cseq = al_leg_send(leg, with_sdp ? "INVITE" : "UPDATE",
			al_buf_str(&headers),
			with_sdp ? al_leg_text(leg, AL_TEXT_SDP) : AL_STR_NONE);
	leg->offered_version = with_sdp ? leg->sdp_version : 0;
	if(with_sdp)
		leg->sdp_unsent = false;
}

int al_leg_offer_anew(al_leg_t *leg, const al_sdp_t *content)
{
	al_sdp_plan_t plan;
	al_sdp_t last;

	if(read_ours(leg, &last) < 0)
		return -1;
	plan = plan_again(leg, &last);
	if(content)
		plan.content = content;
	if(al_leg_describe(leg, &plan) < 0)
		return -1;
	leg->offer_changed = true;
	leg->changed = true;
	al_leg_send_offer(leg);
	return 0;
}

static unsigned on_offer_accepted(al_leg_t *leg, const al_message_t *response)
{
	al_session_timer_t agreed = al_session_timer_agreed(
			response, (uint32_t)al_settings.min_session_expires);

	if(leg->offered_version == leg->sdp_version)
		leg->offer_changed = false;
	/* RFC 4028 7.2: with a peer that has no timers, we go on alone. */
	if(agreed.interval || !leg->session.we_refresh)
		leg->session = agreed;
	leg->changed = true;
	al_leg_refresh_target(leg, response);
	al_leg_restart_session(leg);
	return al_leg_on_answer(leg, response);
}

unsigned al_leg_on_offer_result(al_leg_t *leg, const al_event_t *event)
{
	const al_message_t *response = event->message;
	int status = response ? response->status : event->status;

	leg->offer_cseq = 0;
	if(!al_leg_is_up(leg))
		return 0;
	if(response && status < 300)
		return on_offer_accepted(leg, response);
	if(al_status_ends_dialog(status))
		return al_leg_leave(leg, AL_CAUSE_PARTY_GONE);
	if(status == 491) {
		/* RFC 3261 14.1: whoever made the Call-ID waits longer. */
		leg->due[AL_TIMER_OFFER] = al_now() + (leg->incoming ? 0 : 2100)
								   + (int64_t)(al_random() % 1900);
	} else if(response && status == 422
			  && al_session_timer_least(response) > leg->session.interval) {
		leg->least_interval = al_session_timer_least(response);
		leg->session.interval = leg->least_interval;
		al_leg_send_offer(leg);
	} else if(leg->offer_changed && leg->offered_version) {
		/* The audio would go on flowing to an address that has been left. */
		return al_leg_leave(leg, AL_CAUSE_FAILURE);
	} else if(leg->allows_update && (status == 405 || status == 501)) {
		leg->allows_update = false;
		al_leg_send_offer(leg);
	} else {
		/* RFC 4028 10: try again, but not in a tight loop. */
		leg->due[AL_TIMER_OFFER] =
				al_now() + (int64_t)leg->session.interval * 1000 / 6;
	}
	return 0;
}
