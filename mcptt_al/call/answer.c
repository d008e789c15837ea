/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the caller is told in answer to its INVITE. */

#include "../base/settings.h"
#include "../leg/refuse.h"
#include "../media/addresses.h"
#include "call.h"

/* Moves a part from the callee's key to the caller's, if it can be read. */
static bool reseal(const al_call_t *call, al_protection_t protection,
		al_part_t *part, al_buf_t *space)
{
	al_call_keys_t keys = al_call_keys(call);
	al_err_t err;

	return al_part_open(part, &protection, space, &err) == 0
		   && !protection.failed
		   && al_part_seal(part, &keys.to_caller, space) == 0;
}

/* A server on the listener's side has left out the listener's own words. */
static bool is_from_listener(const al_call_t *call)
{
	return call->leg[AL_CALLER].talks && !call->leg[AL_CALLEE].peer;
}

al_str_t al_call_warning(const al_call_t *call, const al_message_t *response)
{
	al_str_t text = al_message_warning(response);

	if(!is_from_listener(call))
		return text;
	/* A talker needs to know only that its key was not taken (4.4.2). */
	return al_str_starts(text, "136 ")
				   ? AL_STR("136 authentication of the MIKEY-SAKKE I_MESSAGE "
							"failed")
				   : AL_STR_NONE;
}

static void copy_remarks(
		const al_call_t *call, const al_message_t *response, al_buf_t *headers)
{
	al_str_t warning = al_call_warning(call, response);
	al_str_t state =
			al_value_head(al_header_get(&response->headers, "P-Answer-State"));

	if(!is_from_listener(call)) {
		al_message_copy(response, "Warning", headers);
		al_message_copy(response, "P-Answer-State", headers);
		return;
	}
	if(warning.len > 0)
		al_buf_printf(headers, "Warning: 399 %s \"%.*s\"\r\n",
				al_settings.warning_host, AL_FMT(warning));
	if(state.len > 0)
		al_buf_printf(headers, "P-Answer-State: %s\r\n",
				al_str_is(state, "Confirmed") ? "Confirmed" : "Unconfirmed");
}

/* 11.1.6.4.2: the Warning and every body but SDP go on to the caller. A
 * talker gets no body, and nobody gets a location without a call. */
static al_reply_t pass_on(al_call_t *call, const al_message_t *response,
		int status, al_buf_t *headers, al_buf_t *body)
{
	al_buf_t sound = *headers;
	al_protection_t protection = {0};
	al_parts_t parts;
	al_err_t err;
	int kept = 0;
	AL_BUF(space, 2 * AL_BODY_SIZE);

	copy_remarks(call, response, headers);
	if(!is_from_listener(call))
		al_message_copy(response, "Retry-After", headers);
	if(call->leg[AL_CALLER].talks
			|| al_leg_read_parts(&call->leg[AL_CALLEE], response, &parts,
					   &protection, &err)
					   < 0)
		parts.count = 0;
	for(int i = 0; i < parts.count; i++)
		if(parts.item[i].kind != AL_PART_SDP
				&& !al_part_is_location(&parts.item[i])
				&& reseal(call, protection, &parts.item[i], &space))
			parts.item[kept++] = parts.item[i];
	parts.count = kept;
	al_leg_write_body(&call->leg[AL_CALLER], &parts, headers, body);
	if(headers->full || body->full)
		return (al_reply_t){status, al_buf_str(&sound), AL_STR_NONE};
	return (al_reply_t){status, al_buf_str(headers), al_buf_str(body)};
}

static bool has_sdp(const al_message_t *response)
{
	al_parts_t parts;
	al_err_t err;

	return al_message_parts(response, &parts, &err) < 0
		   || al_parts_find(&parts, AL_PART_SDP);
}

void al_call_pass_progress(al_turn_t *turn)
{
	const al_message_t *response = turn->event->message;
	const al_leg_t *caller = &turn->call->leg[AL_CALLER];
	al_reply_t reply;
	AL_BUF(headers, AL_HEADERS_SIZE);
	AL_BUF(body, AL_BODY_SIZE);

	/* R-6.15.2.2.1-002: a talker's client must have nothing to show. After a
	 * REFER they are all dropped (11.1.6.3.1.4). */
	if(response->status == 100 || caller->talks
			|| al_call_leg_is_session(turn->call, AL_CALLER)
			|| has_sdp(response))
		return;
	al_leg_write_identity(caller, &headers);
	reply = pass_on(turn->call, response, response->status, &headers, &body);
	(void)al_txn_reply(&caller->invite, &reply);
}

static int read_answer(al_call_t *call, const al_message_t *response,
		al_sdp_t *offer, al_body_t *answer, al_err_t *err)
{
	al_leg_t *callee = &call->leg[AL_CALLEE];

	if(callee->stray_answer)
		return al_fail(err, "the answer is from another host than was invited");
	if(al_sdp_read(al_texts_get(call->setup, AL_SETUP_OFFER), offer, err) < 0
			|| al_leg_read_body(callee, response, AL_PART_SDP, answer, err) < 0
			|| al_body_check_speech(
					   answer, callee->talks ? AL_SENDONLY : AL_RECVONLY, err)
					   < 0)
		return -1;
	if(al_body_audio(answer)->endpoint.family != callee->local_audio.family)
		return al_fail(err, "the answer has another IP version than the offer");
	return al_addresses_check(&answer->sdp, true, err);
}

static int prepare_answer(al_call_t *call, const al_message_t *response,
		const al_sdp_t *offer, const al_body_t *answer, al_format_t agreed)
{
	al_leg_t *caller = &call->leg[AL_CALLER];
	al_call_keys_t keys = al_call_keys(call);
	al_sdp_plan_t plan = {.content = &answer->sdp,
			.layout = offer,
			.only_payload_type = caller->payload_type,
			.agreed = agreed,
			.direction = caller->direction,
			.floor_params = offer->floor_params};
	al_str_t texts[AL_SETUP_TEXTS] = {
			[AL_SETUP_WARNING] = al_call_warning(call, response),
			[AL_SETUP_ANSWER_STATE] = al_value_head(
					al_header_get(&response->headers, "P-Answer-State")),
	};
	AL_BUF(headers, AL_HEADERS_SIZE / 2);
	AL_BUF(location, AL_LOCATION_SIZE);

	plan.floor_params.talker_ssrc = call->talker_ssrc;
	if(al_leg_keep_format(&call->leg[AL_CALLEE], agreed) < 0
			|| (!al_call_leg_is_session(call, AL_CALLER)
					&& al_leg_describe(caller, &plan) < 0))
		return -1;
	texts[AL_SETUP_LOCATION] = al_call_pass_location(
			call, AL_CALLEE, answer, &keys.to_caller, &location);
	al_buf_add(&headers, al_texts_get(call->setup, AL_SETUP_ANSWER_HEADERS));
	if(caller->focus)
		al_buf_put(&headers, AL_RELEASE_CAPS);
	copy_remarks(call, response, &headers);
	texts[AL_SETUP_ANSWER_HEADERS] = al_buf_str(&headers);
	return headers.full ? -1
						: al_texts_set(&call->setup, texts, AL_SETUP_TEXTS);
}

static int answer_caller(al_call_t *call)
{
	al_leg_t *caller = &call->leg[AL_CALLER];
	al_part_t location = al_call_location(call);
	const al_part_t *extra = location.data.len > 0 ? &location : NULL;
	AL_BUF(headers, AL_HEADERS_SIZE);

	if(al_call_leg_is_session(call, AL_CALLER)) {
		/* A Connect has no field for it. */
		if(extra)
			al_pes_link_inform(call, extra);
		return al_pes_link_attach(call, AL_CALLER, false);
	}
	al_buf_add(&headers, al_texts_get(call->setup, AL_SETUP_ANSWER_HEADERS));
	if(al_leg_send_answer(caller, &caller->invite, &headers, extra) < 0)
		return -1;
	/* The snapshot was taken for this very answer. */
	caller->changed = false;
	return 0;
}

static void take_media(
		al_call_t *call, const al_message_t *response, const al_body_t *answer)
{
	al_leg_t *callee = &call->leg[AL_CALLEE];
	al_endpoint_t learnt = callee->floor.remote;

	al_leg_take_media(callee, response, answer);
	/* The session may already have found the client behind its NAT. */
	if(learnt.port
			&& al_endpoint_eq(&callee->floor.declared,
					&call->pes_link[AL_CALLEE].floor_declared)
			&& !al_endpoint_eq(&learnt, &callee->floor.remote))
		al_floor_channel_accept(&callee->floor, &learnt);
}

/* Returns the offer's number for the agreed format, preferring the answer's. */
static int offered_type(const al_sdp_t *offer, al_format_t agreed)
{
	al_format_t same = {offer, agreed.payload_type};

	if(al_sdp_packed_alike(same, agreed))
		return same.payload_type;
	for(int type = 0; type <= INT8_MAX; type++)
		if(al_sdp_packed_alike((al_format_t){offer, type}, agreed))
			return type;
	return al_sdp_format(offer, agreed.payload_type).payload_type;
}

/* Returns the payload type of the packets. They are never rewritten, so it is
 * the listener's number (RFC 3264 5.1), unless a session has fixed it. */
static int agree_on_type(
		al_call_t *call, const al_sdp_t *offer, al_format_t agreed)
{
	al_leg_t *caller = &call->leg[AL_CALLER];

	call->leg[AL_CALLEE].own_payload_type = agreed.payload_type;
	if(al_call_leg_is_session(call, AL_CALLER))
		return caller->payload_type;
	caller->own_payload_type = offered_type(offer, agreed);
	return caller->talks ? agreed.payload_type : caller->own_payload_type;
}

static void take_talker_ssrc(al_call_t *call, const al_sdp_t *answer)
{
	if(al_call_faces_focus(call, AL_CALLEE) && answer->floor_params.talker_ssrc)
		call->talker_ssrc = answer->floor_params.talker_ssrc;
	else if(call->leg[AL_CALLEE].talks && answer->has_ssrc)
		call->talker_ssrc = answer->ssrc;
}

void al_call_take_answer(al_turn_t *turn)
{
	const al_message_t *response = turn->event->message;
	al_call_t *call = turn->call;
	al_format_t agreed;
	al_body_t answer;
	al_sdp_t offer;
	al_err_t err;

	if(read_answer(call, response, &offer, &answer, &err) < 0) {
		al_turn_fail(turn, AL_REFUSE_UNREACHABLE, err.text);
		return;
	}
	take_media(call, response, &answer);
	take_talker_ssrc(call, &answer.sdp);
	agreed = al_sdp_chosen_format(&answer.sdp, &offer);
	if(al_call_answer_audio(call, agree_on_type(call, &offer, agreed)) < 0) {
		al_turn_fail(turn, AL_REFUSE_INTERNAL, "the media relay failed");
		return;
	}
	if(prepare_answer(call, response, &offer, &answer, agreed) < 0)
		al_turn_fail(turn, AL_REFUSE_INTERNAL, "the answer cannot be made");
	else
		al_call_record_answer(turn);
}

void al_call_connect(al_turn_t *turn)
{
	al_call_t *call = turn->call;

	if(al_call_open_audio(call) < 0) {
		al_turn_fail(turn, AL_REFUSE_INTERNAL, "the media relay failed");
		return;
	}
	al_leg_release_ack(&call->leg[AL_CALLEE]);
	if(answer_caller(call) == 0) {
		call->state_due = 0;
		al_call_plan_probe(call);
		al_texts_free(&call->setup);
		al_turn_raise(turn, AL_CALL_EV_CONNECTED);
	} else if(!al_call_leg_is_session(call, AL_CALLER)
			  && al_txn_is_cancelled(&call->leg[AL_CALLER].invite)) {
		al_turn_end(turn, AL_CAUSE_CANCELLED);
	} else {
		al_turn_fail(turn, AL_REFUSE_INTERNAL, "the answer cannot be sent");
	}
}

/* Reads the first Warning's number and text, for the log and the counters. */
static void read_warning(const al_message_t *response, al_verdict_t *verdict)
{
	al_str_t text = al_message_warning(response);
	al_str_t rest = text;
	uint64_t number;
	AL_BUF(detail, 256);

	if(!al_str_number(al_str_cut(&rest, ' '), &number) || number < 100
			|| number > 999) {
		number = 0;
		al_buf_printf(&detail, "the callee answered %d", response->status);
	} else {
		al_buf_unquoted(
				&detail, al_str_head(text, text.len > 200 ? 200 : text.len));
	}
	al_refuse(verdict, AL_REFUSE_UNREACHABLE, detail.s);
	verdict->warning = (int)number;
}

/* A participating function passes a refusal on as it is, unless it would ask
 * the caller to do what only we could. */
static bool passes_through(const al_call_t *call, int status)
{
	return !al_call_is_controlling(call) && status >= 400 && status != 401
		   && status != 407 && status != 420 && status != 421 && status != 422
		   && status != 503;
}

static const char *why_set_up_ended(al_cause_t cause)
{
	switch(cause) {
		case AL_CAUSE_REFUSED:
			return "the callee did not answer";
		case AL_CAUSE_UNBOUND:
			return "a party signed out during set-up";
		case AL_CAUSE_RIGHT_WITHDRAWN:
			return "a right was withdrawn during set-up";
		case AL_CAUSE_PERMIT_ENDED:
			return "the permit ended during set-up";
		default:
			return al_cause_name(cause);
	}
}

void al_call_decide_refusal(al_turn_t *turn)
{
	const al_message_t *response = turn->callee_refusal;
	al_cause_t cause = turn->call->cause;

	if(response) {
		read_warning(response, &turn->verdict);
		if(passes_through(turn->call, response->status))
			turn->verdict.status = response->status;
	} else if(turn->verdict.refusal == AL_ALLOWED) {
		/* After a 500 with Retry-After, the front tries another node. */
		al_refuse(&turn->verdict,
				cause == AL_CAUSE_NODE_ISOLATED ? AL_REFUSE_CAPACITY
												: AL_REFUSE_UNREACHABLE,
				why_set_up_ended(cause));
	}
	if(cause == AL_CAUSE_CANCELLED)
		turn->verdict.status = 487;
}

void al_call_end_legs(al_turn_t *turn)
{
	al_call_t *call = turn->call;
	int talker = al_call_talker_side(call);
	al_reply_t refusal;
	AL_BUF(headers, AL_HEADERS_SIZE);
	AL_BUF(body, AL_BODY_SIZE);

	if(turn->callee_refusal) {
		refusal = pass_on(call, turn->callee_refusal, turn->verdict.status,
				&headers, &body);
	} else {
		al_refusal_write(NULL, &turn->verdict, &headers);
		refusal = (al_reply_t){
				turn->verdict.status, al_buf_str(&headers), AL_STR_NONE};
	}
	al_call_end_leg(turn, talker, &refusal);
	al_call_end_leg(turn, !talker, &refusal);
}
