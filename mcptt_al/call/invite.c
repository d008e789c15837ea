/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The INVITE to the callee, or to the next role (11.1.6.4.1, 6.3.2.2.5.2). */

#include "../base/settings.h"
#include "../keys/key_store.h"
#include "../sip/transport.h"
#include "../sip/udp_hops.h"
#include "call.h"

/* What tm adds, but for the URIs. */
#define TM_HEADERS_LEN 260
#define TCP_CHECK_MS 100

static void write_headers(const al_call_t *call, al_buf_t *out)
{
	const al_leg_t *leg = &call->leg[AL_CALLEE];

	al_buf_add(out, al_texts_get(call->setup, AL_SETUP_INVITE_HEADERS));
	al_leg_write_identity(leg, out);
	al_buf_put(out,
			"Accept-Contact: *;+g.3gpp.mcptt;require;explicit\r\n"
			"Accept-Contact: *;+g.3gpp.icsi-ref="
			"\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\";require;explicit\r\n"
			"P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt\r\n"
			"Priv-Answer-Mode: Auto\r\n");
	if(leg->focus)
		al_buf_put(out, leg->talks ? "Alert-Info: <file:///dev/null>\r\n"
								   : AL_RELEASE_CAPS);
	al_buf_printf(out, "Session-Expires: %u\r\n", leg->session.interval);
	if(leg->least_interval)
		al_buf_printf(out, "Min-SE: %u\r\n", leg->least_interval);
}

/* Only what the checks have seen is passed on, so nothing else in the caller's
 * mcptt-info can reach the callee. */
static void write_body(al_call_t *call, al_buf_t *headers, al_buf_t *body)
{
	al_leg_t *leg = &call->leg[AL_CALLEE];
	al_info_t info = {.session_type = AL_SESSION_AMBIENT,
			.has_type = true,
			.type = call->type};
	al_parts_t parts = {.count = 2};
	al_call_keys_t keys = al_call_keys(call);
	al_part_t location = al_call_location(call);
	AL_BUF(sealed, 8192);
	AL_BUF(info_text, 4096);
	AL_BUF(list_text, 4096);

	al_id_set(&info.calling_user_id, al_call_user(call, AL_CALLER));
	if(leg->focus)
		al_id_set(&info.request_uri, al_call_user(call, AL_CALLEE));
	else
		al_list_write(&list_text, al_call_user(call, AL_CALLEE));
	al_info_write(&info_text, &info);
	parts.item[0] = (al_part_t){
			.kind = AL_PART_SDP, .data = al_leg_text(leg, AL_TEXT_SDP)};
	parts.item[1] =
			(al_part_t){.kind = AL_PART_INFO, .data = al_buf_str(&info_text)};
	if(!leg->focus)
		parts.item[parts.count++] = (al_part_t){
				.kind = AL_PART_LIST, .data = al_buf_str(&list_text)};
	for(int i = 0; i < parts.count; i++)
		if(al_part_seal(&parts.item[i], &keys.to_callee, &sealed) < 0)
			body->full = true;
	if(location.data.len > 0)
		parts.item[parts.count++] = location;
	al_leg_write_body(leg, &parts, headers, body);
	if(info_text.full || list_text.full)
		body->full = true;
}

static int estimate_size(const al_leg_t *leg, int headers_len, int body_len)
{
	int size = TM_HEADERS_LEN + headers_len + body_len;

	for(int which = 0; which < AL_TEXT_FLOW; which++)
		size += al_leg_text(leg, which).len;
	return size;
}

/* An explicit transport wins over that of a registered flow. */
static void write_hop(const al_call_t *call, al_buf_t *hop)
{
	al_str_t uri = al_leg_text(&call->leg[AL_CALLEE], AL_TEXT_FLOW);

	if(call->forced_socket && !al_hop_has_transport(uri))
		al_hop_write(hop, uri, call->forced_socket);
	else
		al_buf_add(hop, uri);
}

void al_call_choose_socket(al_call_t *call)
{
	AL_BUF(hop, AL_TARGET_MAX + 32);

	write_hop(call, &hop);
	call->chosen_socket = al_hop_socket(al_buf_str(&hop), call->forced_socket);
}

/* Where neither fixes the transport, the size decides. Returns the socket. */
static const void *choose_hop(al_call_t *call, int size, al_buf_t *hop)
{
	al_str_t uri = al_leg_text(&call->leg[AL_CALLEE], AL_TEXT_FLOW);
	bool wants_tcp = !al_hop_has_transport(uri) && !call->forced_socket
					 && size > AL_UDP_LIMIT && al_socket_has_tcp();

	call->tcp_failed = call->tcp_failed || (wants_tcp && al_udp_hops_have(uri));
	call->trying_tcp = wants_tcp && !call->tcp_failed;
	if(!call->trying_tcp) {
		write_hop(call, hop);
		return call->chosen_socket;
	}
	al_hop_write(hop, uri, NULL);
	return al_hop_socket(
			al_buf_str(hop), al_socket_for_tcp(call->chosen_socket));
}

static int send_invite(al_call_t *call)
{
	al_leg_t *leg = &call->leg[AL_CALLEE];
	const void *measured = leg->socket;
	al_outgoing_t request;
	AL_BUF(hop, AL_TARGET_MAX + 32);
	AL_BUF(type, 128);
	AL_BUF(headers, AL_HEADERS_SIZE);
	AL_BUF(body, AL_BODY_SIZE);

	write_body(call, &type, &body);
	write_headers(call, &headers);
	leg->socket = choose_hop(
			call, estimate_size(leg, headers.len + type.len, body.len), &hop);
	if(!leg->socket) {
		leg->socket = measured;
		return -1;
	}
	if(leg->socket != measured) {
		headers = al_buf(headers.s, headers.size);
		write_headers(call, &headers);
	}
	al_buf_add(&headers, al_buf_str(&type));
	if(hop.full || headers.full || body.full)
		return -1;
	request = al_leg_request(leg, "INVITE");
	request.next_hop = al_buf_str(&hop);
	request.headers = al_buf_str(&headers);
	request.body = al_buf_str(&body);
	if(al_txn_send(&request, &leg->invite) < 0)
		return -1;
	leg->invite_cseq = request.cseq;
	leg->proceeding = false;
	al_leg_apply(leg, AL_LEG_EV_TX_INVITE, NULL);
	return 0;
}

void al_call_send_invite(al_turn_t *turn)
{
	al_call_t *call = turn->call;

	if(send_invite(call) < 0) {
		al_leg_apply(&call->leg[AL_CALLEE], AL_LEG_EV_RX_FAILURE, NULL);
		al_turn_fail(turn, AL_REFUSE_UNREACHABLE, "the INVITE cannot be sent");
	} else if(call->trying_tcp) {
		call->tcp_check_due = al_now() + TCP_CHECK_MS;
	}
}

/* RFC 3261 18.1.1: when TCP is refused, try UDP. tm would only time out. */
void al_call_check_connection(al_turn_t *turn)
{
	al_call_t *call = turn->call;
	AL_BUF(hop, AL_TARGET_MAX + 32);

	al_hop_write(&hop, al_leg_text(&call->leg[AL_CALLEE], AL_TEXT_FLOW), NULL);
	if(al_hop_is_open(al_buf_str(&hop))) {
		call->tcp_check_due = al_now() + TCP_CHECK_MS;
		return;
	}
	call->tcp_failed = true;
	al_udp_hops_add(al_leg_text(&call->leg[AL_CALLEE], AL_TEXT_FLOW));
	al_call_send_invite(turn);
}

void al_call_review_fallback(const al_call_t *call)
{
	if(call->tcp_failed && !call->callee_heard
			&& call->cause != AL_CAUSE_CANCELLED)
		al_udp_hops_remove(al_leg_text(&call->leg[AL_CALLEE], AL_TEXT_FLOW));
}

static int describe_offer(al_call_t *call)
{
	al_leg_t *leg = &call->leg[AL_CALLEE];
	bool in_session = call->pes_link[AL_CALLER].session
					  || call->pes_link[AL_CALLEE].session;
	al_sdp_t offer;
	al_err_t err;

	if(al_sdp_read(al_texts_get(call->setup, AL_SETUP_OFFER), &offer, &err) < 0)
		return -1;
	if(leg->floor.port == AL_NO_PORT)
		leg->floor.port = al_floor_port_next(leg->local_audio.family);
	return al_leg_describe(leg,
			&(al_sdp_plan_t){
					.content = &offer,
					.only_payload_type =
							in_session ? call->leg[AL_CALLER].payload_type : -1,
					.direction = leg->direction,
					.floor_params.priority =
							leg->talks ? 0 : offer.floor_params.priority,
					/* 6.4: it asks for the floor on the talker's behalf. */
					.floor_params.implicit_request = leg->peer || leg->talks,
			});
}

/* Only a session or a registered flow shows which IP version the callee has. */
static int callee_family(const al_call_t *call)
{
	const al_leg_t *leg = &call->leg[AL_CALLEE];

	if(call->pes_link[AL_CALLEE].session)
		return leg->audio.family;
	return leg->direct ? al_socket_family(leg->socket)
					   : call->leg[AL_CALLER].audio.family;
}

void al_call_invite(al_turn_t *turn)
{
	al_call_t *call = turn->call;
	al_leg_t *leg = &call->leg[AL_CALLEE];

	al_pes_link_accept(call);
	if(al_settings.xml_protection_required
			&& !al_call_keys(call).to_callee.set) {
		al_turn_fail(
				turn, AL_REFUSE_UNREACHABLE, "no XML key for the next hop");
		return;
	}
	leg->socket = call->chosen_socket;
	/* RFC 3261 8.1.1.8 */
	leg->sips = al_leg_leads_to_sips(leg)
				|| al_uri_is_sips(al_leg_text(leg, AL_TEXT_TARGET));
	if(!leg->socket) {
		al_turn_fail(turn, AL_REFUSE_UNREACHABLE,
				"the callee's address cannot be reached from this server");
		return;
	}
	if(al_call_offer_audio(call, callee_family(call)) < 0) {
		al_turn_fail(turn, AL_REFUSE_INTERNAL, "the media relay failed");
		return;
	}
	if(describe_offer(call) < 0) {
		al_turn_fail(turn, AL_REFUSE_CAPACITY, "out of memory");
		return;
	}
	call->state_due = al_now() + al_settings.invite_timeout;
	al_call_send_invite(turn);
}
