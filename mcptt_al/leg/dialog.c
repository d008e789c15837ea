/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What names a dialog, and how our requests reach its far end. */

#include "../base/settings.h"
#include "../sip/call_id.h"
#include "../sip/transport.h"
#include "leg.h"

#define MCPTT_TAGS   \
	";+g.3gpp.mcptt" \
	";+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\""

al_str_t al_leg_text(const al_leg_t *leg, al_leg_text_t which)
{
	return al_texts_get(leg->texts, (int)which);
}

void al_leg_texts(const al_leg_t *leg, al_str_t texts[AL_LEG_TEXTS])
{
	for(int i = 0; i < AL_LEG_TEXTS; i++)
		texts[i] = al_texts_get(leg->texts, i);
}

int al_leg_set_text(al_leg_t *leg, al_leg_text_t which, al_str_t value)
{
	al_str_t texts[AL_LEG_TEXTS];

	al_leg_texts(leg, texts);
	texts[which] = value;
	return al_texts_set(&leg->texts, texts, AL_LEG_TEXTS);
}

uint64_t al_dialog_key(al_str_t call_id, al_str_t tag, bool incoming)
{
	return al_key_with(al_key(call_id) + incoming, tag);
}

uint64_t al_dialog_find(const al_message_t *message)
{
	bool is_request = message->status == 0;
	uint64_t key =
			al_dialog_key(message->call_id, message->from_tag, is_request);

	if(al_actor_count(key))
		return key;
	key = al_dialog_key(message->call_id, message->to_tag, !is_request);
	return al_actor_count(key) ? key : 0;
}

/* A client's Contact may name a port that takes no connection, an address
 * behind its NAT, a host that only it knows, or TLS when we have none. No NAT
 * changes a port of the core's. */
static bool needs_flow(const al_message_t *message, al_str_t contact)
{
	al_endpoint_t named = al_hop_endpoint(contact);

	return al_socket_is_stream(message->socket)
		   || (al_uri_is_sips(contact) && !al_socket_for_tls(message->socket))
		   || !al_endpoint_same_ip(&named, &message->source)
		   || (named.port != message->source.port
				   && !al_settings_trusts(&message->source));
}

static al_str_t first_hop(const al_str_t texts[AL_LEG_TEXTS])
{
	al_str_t routes = texts[AL_TEXT_ROUTES];

	return routes.len > 0 ? al_routes_take(&routes) : texts[AL_TEXT_TARGET];
}

/* Without a usable Contact, or an address for a name, the source is still a way
 * to send a BYE. */
static void locate(const al_message_t *message, bool direct,
		al_str_t texts[AL_LEG_TEXTS], al_buf_t *flow)
{
	bool routed = texts[AL_TEXT_ROUTES].len > 0;
	al_str_t before = first_hop(texts);
	al_address_t contact;
	al_err_t err;

	if(al_message_contact(message, &contact, &err) == 0) {
		texts[AL_TEXT_TARGET] = contact.uri;
		if(direct && !routed && needs_flow(message, contact.uri))
			al_hop_write_source(flow, message);
	} else if(!routed) {
		al_hop_write_source(flow, message);
	}
	if(message->lookup.key == al_key(first_hop(texts)))
		texts[AL_TEXT_ADDRESS] = al_str(message->lookup.address);
	else if(!al_str_eq(before, first_hop(texts)))
		texts[AL_TEXT_ADDRESS] = AL_STR_NONE;
	if(flow->len == 0 && texts[AL_TEXT_ADDRESS].len == 0
			&& !al_hop_is_address(first_hop(texts)))
		al_hop_write_source(flow, message);
	texts[AL_TEXT_FLOW] = al_buf_str(flow);
}

static void read_far_end(const al_message_t *message, bool direct,
		al_str_t texts[AL_LEG_TEXTS], al_buf_t *routes, al_buf_t *flow)
{
	al_err_t err;

	texts[AL_TEXT_REMOTE_TAG] =
			message->status ? message->to_tag : message->from_tag;
	texts[AL_TEXT_ROUTES] = al_message_routes(message, routes, &err) == 0
									? al_buf_str(routes)
									: AL_STR_NONE;
	locate(message, direct, texts, flow);
}

static void look_up(al_message_t *message, bool direct)
{
	al_str_t texts[AL_LEG_TEXTS] = {{0}};
	AL_BUF(routes, AL_ROUTE_SET_MAX + 1);
	AL_BUF(flow, AL_HOP_SIZE);

	read_far_end(message, direct, texts, &routes, &flow);
	/* A direct client's flow is never closed, unless it is a connection. */
	if(first_hop(texts).len > 0
			&& (!direct || routes.len > 0
					|| al_socket_is_stream(message->socket)))
		message->lookup = al_hop_look_up(first_hop(texts));
}

typedef struct answer
{
	uint64_t tag_key;
	bool is_new;
	bool direct;
} answer_t;

/* Only the first 2xx with a tag is looked up. Its repeats would keep every SIP
 * worker waiting, and a re-INVITE's makes no dialog. */
static void note_answer(const al_alias_t *alias, void *context)
{
	al_leg_t *leg = AL_OWNER(alias, al_leg_t, by_dialog);
	answer_t *answer = context;

	answer->is_new = !leg->incoming && leg->looked_up != answer->tag_key;
	answer->direct = leg->direct;
	leg->looked_up = answer->tag_key;
}

void al_dialog_look_up(al_message_t *response)
{
	/* With no leg to await it, only the core's answer is worth the wait. */
	answer_t answer = {.tag_key = al_key(response->to_tag),
			.is_new = al_settings_trusts(&response->source),
			.direct = true};

	al_actor_visit(al_dialog_find(response), note_answer, &answer);
	if(answer.is_new)
		look_up(response, answer.direct);
}

int al_leg_look_up(al_leg_t *leg)
{
	al_str_t texts[AL_LEG_TEXTS];
	al_lookup_t lookup;

	al_leg_texts(leg, texts);
	leg->looked_up = al_key(texts[AL_TEXT_REMOTE_TAG]);
	if(texts[AL_TEXT_REMOTE_TAG].len == 0 || texts[AL_TEXT_ADDRESS].len > 0
			|| (texts[AL_TEXT_FLOW].len > 0
					&& al_hop_is_open(texts[AL_TEXT_FLOW])))
		return 0;
	lookup = al_hop_look_up(first_hop(texts));
	return al_leg_set_text(leg, AL_TEXT_ADDRESS, al_str(lookup.address));
}

static int keep_far_end(al_leg_t *leg, const al_message_t *message,
		al_str_t texts[AL_LEG_TEXTS])
{
	AL_BUF(routes, AL_ROUTE_SET_MAX + 1);
	AL_BUF(flow, AL_HOP_SIZE);

	read_far_end(message, leg->direct, texts, &routes, &flow);
	al_leg_take_flow(leg, message);
	leg->allows_update = al_header_lists(&message->headers, "Allow", "UPDATE");
	return al_texts_set(&leg->texts, texts, AL_LEG_TEXTS);
}

int al_leg_adopt(al_leg_t *leg, const al_message_t *message)
{
	al_str_t texts[AL_LEG_TEXTS];

	al_leg_texts(leg, texts);
	return keep_far_end(leg, message, texts);
}

bool al_leg_leads_to_sips(const al_leg_t *leg)
{
	al_str_t texts[AL_LEG_TEXTS];

	al_leg_texts(leg, texts);
	return al_uri_is_sips(first_hop(texts));
}

int al_leg_accept(al_leg_t *leg, const al_event_t *invite)
{
	al_message_t located = *invite->message;
	const al_message_t *message = &located;
	al_str_t texts[AL_LEG_TEXTS] = {
			[AL_TEXT_CALL_ID] = message->call_id,
			[AL_TEXT_LOCAL_URI] = message->to_uri,
			[AL_TEXT_LOCAL_TAG] = al_txn_tag(invite->raw),
			[AL_TEXT_REMOTE_URI] = message->from_uri,
	};

	leg->incoming = true;
	leg->direct = !message->proxied;
	/* This is the SIP worker, and nobody waits for the new actor yet. */
	look_up(&located, leg->direct);
	leg->socket = message->socket;
	leg->invite = invite->txn;
	leg->remote_cseq = message->cseq;
	leg->ack_cseq = message->cseq;
	leg->branch_key = al_key(message->branch);
	al_leg_apply(leg, AL_LEG_EV_RX_INVITE, invite);
	al_alias_add(&leg->by_dialog, leg->actor, leg->side,
			al_dialog_key(message->call_id, message->from_tag, true));
	if(keep_far_end(leg, message, texts) < 0)
		return -1;
	/* RFC 3261 12.1.1 */
	leg->sips = message->to_sips || al_leg_leads_to_sips(leg);
	return 0;
}

void al_leg_refresh_target(al_leg_t *leg, const al_message_t *message)
{
	al_str_t texts[AL_LEG_TEXTS];
	bool moved;
	AL_BUF(flow, AL_HOP_SIZE);

	if(al_header_count(&message->headers, "Contact") == 0
			|| !al_leg_knows_source(leg, message))
		return;
	al_leg_texts(leg, texts);
	locate(message, leg->direct, texts, &flow);
	moved = !al_str_eq(texts[AL_TEXT_TARGET], al_leg_text(leg, AL_TEXT_TARGET));
	if(al_texts_set(&leg->texts, texts, AL_LEG_TEXTS) == 0 && moved)
		al_leg_log_move(leg, message, "target", NULL);
}

void al_write_actor_uri(
		const char *prefix, uint64_t id, const al_leg_t *leg, al_buf_t *out)
{
	AL_BUF(user, 32);

	al_buf_put(&user, prefix);
	al_buf_hex(&user, id);
	al_socket_write_uri(out, al_buf_str(&user), leg->socket,
			al_leg_text(leg, AL_TEXT_FLOW), leg->sips);
}

void al_leg_write_uri(const al_leg_t *leg, al_buf_t *out)
{
	al_write_actor_uri(leg->actor->class->uri_prefix, leg->actor->id, leg, out);
}

uint64_t al_actor_id_in(const char *prefix, al_str_t uri)
{
	al_str_t start = al_str(prefix);
	al_uri_t parts;
	al_err_t err;

	if(al_uri_read(uri, &parts, &err) < 0 || parts.user.len < start.len
			|| !al_str_eq(al_str_head(parts.user, start.len), start))
		return 0;
	return al_id_from_hex(al_str_skip(parts.user, start.len));
}

void al_leg_write_identity(const al_leg_t *leg, al_buf_t *out)
{
	al_leg_write_identity_as(
			leg, leg->actor->class->uri_prefix, leg->actor->id, out);
}

void al_leg_write_identity_as(
		const al_leg_t *leg, const char *prefix, uint64_t id, al_buf_t *out)
{
	al_buf_put(out, "Contact: <");
	al_write_actor_uri(prefix, id, leg, out);
	al_buf_put(out, ">" MCPTT_TAGS);
	al_buf_put(out, leg->focus && id == leg->actor->id ? ";isfocus" : "");
	al_buf_put(out, "\r\nP-Asserted-Identity: <");
	al_buf_put(out, leg->psi);
	al_buf_put(out,
			">\r\n"
			"Allow: INVITE, ACK, CANCEL, BYE, UPDATE, OPTIONS, REFER\r\n"
			"Supported: timer, tdialog, norefersub\r\n");
}

static al_outgoing_t address(const al_str_t texts[AL_LEG_TEXTS],
		const void *socket, const char *method, uint32_t cseq)
{
	al_str_t flow = texts[AL_TEXT_FLOW];

	return (al_outgoing_t){
			.method = method,
			.call_id = texts[AL_TEXT_CALL_ID],
			.local_uri = texts[AL_TEXT_LOCAL_URI],
			.local_tag = texts[AL_TEXT_LOCAL_TAG],
			.remote_uri = texts[AL_TEXT_REMOTE_URI],
			.remote_tag = texts[AL_TEXT_REMOTE_TAG],
			.cseq = cseq,
			.target = texts[AL_TEXT_TARGET],
			.routes = texts[AL_TEXT_ROUTES],
			.next_hop = flow.len > 0 && al_hop_is_open(flow)
								? flow
								: texts[AL_TEXT_ADDRESS],
			.socket = socket,
	};
}

al_outgoing_t al_leg_request(al_leg_t *leg, const char *method)
{
	al_str_t texts[AL_LEG_TEXTS];
	al_outgoing_t request;

	al_leg_texts(leg, texts);
	request = address(texts, leg->socket, method, ++leg->local_cseq);
	request.owner_key = leg->by_dialog.link.key;
	return request;
}

uint32_t al_leg_send(
		al_leg_t *leg, const char *method, al_str_t headers, al_str_t body)
{
	al_outgoing_t request = al_leg_request(leg, method);

	request.headers = headers;
	request.body = body;
	return al_txn_send(&request, NULL) == 0 ? request.cseq : 0;
}

void al_leg_send_ack(const al_leg_t *leg, uint32_t cseq)
{
	al_str_t texts[AL_LEG_TEXTS];
	al_outgoing_t ack;

	al_leg_texts(leg, texts);
	ack = address(texts, leg->socket, "ACK", cseq);
	(void)al_txn_send(&ack, NULL);
}

void al_leg_release_ack(al_leg_t *leg)
{
	if(leg->withheld_ack)
		al_leg_send_ack(leg, leg->withheld_ack);
	leg->withheld_ack = 0;
}

void al_dialog_ack_and_bye(const al_message_t *response)
{
	al_str_t texts[AL_LEG_TEXTS] = {
			[AL_TEXT_CALL_ID] = response->call_id,
			[AL_TEXT_LOCAL_URI] = response->from_uri,
			[AL_TEXT_LOCAL_TAG] = response->from_tag,
			[AL_TEXT_REMOTE_URI] = response->to_uri,
			[AL_TEXT_TARGET] = response->to_uri,
	};
	al_outgoing_t request;
	AL_BUF(routes, AL_ROUTE_SET_MAX + 1);
	AL_BUF(flow, AL_HOP_SIZE);

	if(response->from_uri.len == 0 || response->to_uri.len == 0
			|| !al_call_id_take_turn(response->call_id))
		return;
	read_far_end(response, al_socket_is_stream(response->socket), texts,
			&routes, &flow);
	/* Only the core can have us send to anyone but itself. */
	if(!al_settings_trusts(&response->source) && flow.len == 0) {
		al_hop_write_source(&flow, response);
		texts[AL_TEXT_FLOW] = al_buf_str(&flow);
	}
	request = address(texts, response->socket, "ACK", response->cseq);
	(void)al_txn_send(&request, NULL);
	request.method = "BYE";
	request.cseq++;
	(void)al_txn_send(&request, NULL);
}
