/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From an authorised request to a call. */

#include <string.h>

#include "core/dprint.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../keys/key_store.h"
#include "../media/relay.h"
#include "../sip/call_id.h"
#include "../sip/transport.h"
#include "../users/bindings.h"
#include "call.h"

/* tm's own 408 is only the last resort, after our invite_timeout. */
#define HOLD_MARGIN_MS 20000
#define MOMENT_SHIFT 6
#define RANDOM_BITS 44

typedef struct order
{
	const al_case_t *decided;
	const al_next_hop_t *next_hop;
	al_lookup_t lookup; /* of its first hop */
} order_t;

static void set_leg_role(al_call_t *call, int side)
{
	al_role_t role = side == AL_CALLER ? call->entry : call->exit;
	al_role_t client_role =
			side == AL_CALLER ? AL_ROLE_ORIGINATING : AL_ROLE_TERMINATING;
	al_leg_t *leg = &call->leg[side];

	/* A restored call may be of a role that this node no longer hosts. */
	leg->psi = al_settings.psi[role] ? al_settings.psi[role]
									 : "sip:anonymous@anonymous.invalid";
	leg->peer = role != client_role;
	leg->focus = !al_call_faces_focus(call, side);
	leg->talks = side == al_call_talker_side(call);
	leg->direction = leg->talks ? AL_RECVONLY : AL_SENDONLY;
}

void al_call_set_leg_roles(al_call_t *call)
{
	for(int side = 0; side < AL_SIDES; side++)
		set_leg_role(call, side);
}

al_call_t *al_call_new(void)
{
	al_call_t *call = shm_mallocxz(sizeof(*call));

	if(!call) {
		SHM_MEM_ERROR;
		return NULL;
	}
	call->actor.class = &al_call_class;
	call->state = AL_CALL_NEW;
	for(int side = 0; side < AL_SIDES; side++)
		al_leg_init(&call->leg[side], &call->actor, side, al_call_move_audio);
	al_stats_add(AL_STAT_CALLS_CURRENT, 1);
	return call;
}

/* The calls of one moment get neighbouring ids, and so share the pages of the
 * database's indexes that a commit must write. */
static uint64_t new_id(void)
{
	uint64_t moment = (uint64_t)al_wall_clock() >> MOMENT_SHIFT;

	return moment << RANDOM_BITS | (al_random() >> (64 - RANDOM_BITS)) | 1;
}

static al_call_t *call_for(const al_case_t *c)
{
	al_str_t users[AL_CALL_NAMES] = {al_id_str(&c->caller),
			al_id_str(&c->callee), al_id_str(&c->caller_impu),
			al_id_str(&c->next_hop)};
	al_call_t *call = al_call_new();
	AL_BUF(origin, 2 * AL_ID_MAX);

	if(!call)
		return NULL;
	al_write_origin(
			al_id_str(&c->identities->item[0]), c->request->message, &origin);
	users[AL_CALL_ORIGIN] = al_buf_str(&origin);
	if(al_texts_set(&call->users, users, AL_CALL_NAMES) < 0) {
		al_call_class.destroy(&call->actor);
		return NULL;
	}
	call->actor.id = new_id();
	call->type = c->type;
	call->entry = c->entry;
	call->exit = c->exit;
	call->relayed = al_settings.relayed;
	call->started = al_now();
	call->talker_ssrc = (uint32_t)al_random();
	al_call_set_leg_roles(call);
	return call;
}

static bool claim_parties(al_turn_t *turn)
{
	al_call_t *call = turn->call;
	al_claim_t claim = al_call_claim(call);
	uint64_t listeners_own = 0;
	uint64_t displaced;

	switch(al_parties_claim(&claim, &displaced)) {
		case AL_CLAIM_NO_ROOM:
			al_turn_fail(turn, AL_REFUSE_CAPACITY, "no room for another call");
			return false;
		case AL_CLAIM_TALKER_BUSY:
			al_turn_fail(turn, AL_REFUSE_CALLEE_TALKING, NULL);
			return false;
		case AL_CLAIM_LISTENER_FULL:
			al_turn_fail(turn, AL_REFUSE_NOT_ALLOWED,
					"the limit of calls per listener");
			return false;
		case AL_CLAIMED:
			break;
	}
	call->claimed = true;
	/* 11.1.6.4.3: like any other call by or to a talker, this ends the old one.
	 */
	if(claim.has_listener || !claim.by_talker)
		listeners_own = al_parties_call_of(claim.listener);
	al_call_preempt(claim.by_talker ? displaced : listeners_own,
			AL_CAUSE_CALL_BY_TALKER, AL_STR_NONE);
	al_call_preempt(claim.by_talker ? listeners_own : displaced,
			AL_CAUSE_CALL_TO_TALKER, al_call_user(call, AL_CALLER));
	/* The watch comes first, so that no change after the check is missed. */
	al_call_watch_users(call);
	al_call_check_users(turn);
	return !turn->pending;
}

static al_str_t first_hop(const al_next_hop_t *next_hop)
{
	al_str_t path = next_hop->path;

	if(next_hop->destination.len > 0)
		return next_hop->destination;
	return path.len > 0 ? al_routes_take(&path) : next_hop->uri;
}

/* A forced socket's transport decides which port and SRV record count. */
static al_lookup_t look_up(const al_next_hop_t *next_hop)
{
	al_str_t uri = first_hop(next_hop);
	AL_BUF(forced, AL_TARGET_MAX + 32);

	if(uri.len == 0)
		return (al_lookup_t){0};
	if(!next_hop->socket || al_hop_has_transport(uri))
		return al_hop_look_up(uri);
	al_hop_write(&forced, uri, next_hop->socket);
	return al_hop_look_up(al_buf_str(&forced));
}

static int begin_callee_dialog(al_call_t *call, const order_t *order)
{
	al_leg_t *leg = &call->leg[AL_CALLEE];
	al_str_t texts[AL_LEG_TEXTS] = {
			[AL_TEXT_LOCAL_URI] = al_str(leg->psi),
			[AL_TEXT_REMOTE_URI] = al_id_str(&order->decided->next_hop),
			[AL_TEXT_TARGET] = order->next_hop->uri,
			[AL_TEXT_ROUTES] = order->next_hop->path,
			[AL_TEXT_FLOW] = order->lookup.address[0]
									 ? al_str(order->lookup.address)
									 : first_hop(order->next_hop),
	};
	AL_BUF(call_id, 64);
	AL_BUF(tag, 32);

	al_call_id_write(&call_id);
	al_buf_hex(&tag, al_random());
	texts[AL_TEXT_CALL_ID] = al_buf_str(&call_id);
	texts[AL_TEXT_LOCAL_TAG] = al_buf_str(&tag);
	call->forced_socket = order->next_hop->socket;
	leg->direct = call->forced_socket && order->next_hop->path.len == 0;
	leg->session.interval = (uint32_t)al_settings.session_expires;
	al_alias_add(&leg->by_dialog, &call->actor, AL_CALLEE,
			al_dialog_key(al_buf_str(&call_id), al_buf_str(&tag), false));
	if(al_texts_set(&leg->texts, texts, AL_LEG_TEXTS) < 0)
		return -1;
	al_call_choose_socket(call);
	return 0;
}

static al_call_keys_t find_keys(const al_call_t *call, const order_t *order)
{
	const al_leg_t *leg = &call->leg[AL_CALLEE];
	al_str_t name = al_id_str(&order->decided->next_hop);
	al_call_keys_t keys = {.to_caller = order->next_hop->answer_key};

	keys.to_callee = leg->peer ? al_xml_key_of_peer(name, al_str(leg->psi))
							   : al_xml_key_of_client(name);
	keys.from_callee =
			leg->peer ? al_xml_key_of_peer(name, name) : keys.to_callee;
	return keys;
}

/* A core that follows RFC 3841 then leaves out the user's other devices. */
static void write_instance(al_str_t callee, al_buf_t *headers)
{
	al_reach_t reach;

	if(al_bindings_reach(callee, &reach) && reach.instance.len > 0
			&& reach.gruu.len == 0)
		al_buf_printf(headers,
				"Accept-Contact: *;+sip.instance=\"<%s>\";require;explicit\r\n",
				reach.instance.s);
}

static int keep_setup(al_call_t *call, const order_t *order, al_str_t offer)
{
	const al_request_t *request = order->decided->request;
	const al_leg_t *callee = &call->leg[AL_CALLEE];
	al_call_keys_t keys = find_keys(call, order);
	al_str_t texts[AL_SETUP_TEXTS] = {{0}};
	AL_BUF(location, AL_LOCATION_SIZE);
	AL_BUF(answer_headers, 128);
	AL_BUF(invite_headers, AL_HEADERS_SIZE / 2);

	al_session_timer_write_answer(
			request->message, &call->leg[AL_CALLER].session, &answer_headers);
	/* Without it tm writes its own. The claim on the talker stops a loop. */
	if(callee->peer || !callee->talks)
		al_buf_printf(&invite_headers, "Max-Forwards: %d\r\n",
				request->max_forwards - 1);
	/* 6.3.2.1.3. A client is not shown what the caller wrote there. */
	if(callee->peer)
		al_message_copy(request->message, "Resource-Priority", &invite_headers);
	if(!callee->talks)
		al_message_copy(request->message, "Reject-Contact", &invite_headers);
	if(!callee->peer) {
		write_instance(al_call_user(call, AL_CALLEE), &invite_headers);
		al_pes_link_take_callee(call, al_id_str(&order->decided->next_hop),
				offer, &invite_headers);
	}
	texts[AL_SETUP_OFFER] = offer;
	texts[AL_SETUP_ANSWER_HEADERS] = al_buf_str(&answer_headers);
	texts[AL_SETUP_INVITE_HEADERS] = al_buf_str(&invite_headers);
	texts[AL_SETUP_KEYS] = (al_str_t){(const char *)&keys, sizeof(keys)};
	texts[AL_SETUP_LOCATION] = al_call_pass_location(
			call, AL_CALLER, &request->body, &keys.to_callee, &location);
	if(invite_headers.full)
		return -1;
	return al_texts_set(&call->setup, texts, AL_SETUP_TEXTS);
}

static bool take_invite(al_turn_t *turn, const al_body_t *body, al_buf_t *offer)
{
	al_leg_t *caller = &turn->call->leg[AL_CALLER];

	if(al_leg_accept(caller, turn->event) < 0)
		return al_refuse(&turn->verdict, AL_REFUSE_CAPACITY, "out of memory");
	/* A CANCEL that came before the dialog had its key found nobody. */
	if(al_txn_is_cancelled(&caller->invite)) {
		al_turn_end(turn, AL_CAUSE_CANCELLED);
		return false;
	}
	caller->payload_type = body->sdp.payload_type;
	al_leg_take_media(caller, turn->event->message, body);
	al_buf_add(offer, body->sdp_text);
	return true;
}

void al_call_take_request(al_turn_t *turn)
{
	const order_t *order = turn->event->context;
	const al_case_t *c = order->decided;
	const al_body_t *body = &c->request->body;
	al_call_t *call = turn->call;
	AL_BUF(offer, AL_SDP_SIZE);

	if(c->purpose == AL_CALL_BY_REFER ? !al_pes_link_take_caller(
			   turn, c->session.id, body, &offer)
									  : !take_invite(turn, body, &offer)) {
		al_turn_end(turn, AL_CAUSE_FAILURE);
		return;
	}
	/* 11.1.6.3.1.4: the REFER has its 200 whatever the later roles say. */
	if(c->verdict.refusal != AL_ALLOWED) {
		turn->verdict = c->verdict;
		al_turn_end(turn, AL_CAUSE_FAILURE);
		return;
	}
	if(call->leg[AL_CALLER].talks && body->sdp.audio >= 0 && body->sdp.has_ssrc)
		call->talker_ssrc = body->sdp.ssrc;
	if(!claim_parties(turn))
		return;
	if(begin_callee_dialog(call, order) < 0
			|| keep_setup(call, order, al_buf_str(&offer)) < 0)
		al_turn_fail(turn, AL_REFUSE_CAPACITY, "out of memory");
	else
		al_turn_raise(turn, AL_CALL_EV_START);
}

bool al_call_start(al_case_t *c, const al_next_hop_t *next_hop,
		const al_session_timer_t *session, sip_msg_t *raw)
{
	order_t order = {.decided = c, .next_hop = next_hop};
	al_event_t event = {.kind = AL_EV_START,
			.raw = raw,
			.message = c->request->message,
			.context = &order};
	al_call_t *call = call_for(c);

	if(!call)
		return al_refuse(&c->verdict, AL_REFUSE_CAPACITY, "out of memory");
	if(al_txn_hold(raw, (unsigned)al_settings.invite_timeout + HOLD_MARGIN_MS,
			   &event.txn)
			< 0) {
		al_call_class.destroy(&call->actor);
		return true;
	}
	/* Later on, the call's deadlines would wait with it. */
	if(c->verdict.refusal == AL_ALLOWED)
		order.lookup = look_up(next_hop);
	call->leg[AL_CALLER].session = *session;
	al_actor_start(&call->actor, &event);
	return true;
}
