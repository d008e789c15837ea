/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/parser/parse_content.h"
#include "core/parser/parse_cseq.h"
#include "core/parser/parse_from.h"
#include "core/parser/parse_to.h"

#include "../wire/uri.h"
#include "message.h"

al_endpoint_t al_endpoint_of(const struct ip_addr *ip, unsigned short port)
{
	al_endpoint_t endpoint = {
			.family = ip->af == AF_INET6 ? 6 : 4, .port = port};

	memcpy(endpoint.ip, ip->u.addr, ip->af == AF_INET6 ? 16 : 4);
	return endpoint;
}

static void view_headers(const sip_msg_t *msg, al_message_t *message)
{
	al_headers_t *headers = &message->headers;

	headers->count = 0;
	message->headers_cut = false;
	for(const hdr_field_t *field = msg->headers; field; field = field->next) {
		if(headers->count == AL_HEADERS_MAX) {
			message->headers_cut = true;
			return;
		}
		headers->item[headers->count++] =
				(al_header_t){al_str_trim(al_plain_str(field->name)),
						al_str_trim(al_plain_str(field->body))};
	}
}

static void view_body(sip_msg_t *msg, al_message_t *message)
{
	const char *start = get_body(msg);
	long present = start ? msg->buf + msg->len - start : 0;
	long declared = msg->content_length ? get_content_length(msg) : present;

	/* RFC 3261 18.3: what follows the declared length is discarded. */
	message->body_cut = declared > present || declared < 0;
	message->body =
			(al_str_t){start, (int)(message->body_cut ? present : declared)};
	message->surplus = start && !message->body_cut
					   && al_str_trim((al_str_t){start + declared,
											  (int)(present - declared)})
										  .len
								  > 0;
}

int al_message_view(sip_msg_t *msg, al_message_t *message)
{
	const struct msg_start *line = &msg->first_line;
	bool is_request = line->type == SIP_REQUEST;
	uint64_t cseq;

	if(parse_headers(msg, HDR_EOH_F, 0) < 0 || !msg->via1 || !msg->callid
			|| !msg->cseq || !msg->to || !get_to(msg)
			|| parse_from_header(msg) < 0
			|| !al_str_number(al_plain_str(get_cseq(msg)->number), &cseq)
			|| cseq > UINT32_MAX)
		return -1;
	message->method = al_plain_str(
			is_request ? line->u.request.method : get_cseq(msg)->method);
	message->uri = is_request ? al_plain_str(*GET_RURI(msg)) : AL_STR_NONE;
	message->status = is_request ? 0 : (int)line->u.reply.statuscode;
	message->phrase =
			is_request ? AL_STR_NONE : al_plain_str(line->u.reply.reason);
	message->call_id = al_str_trim(al_plain_str(msg->callid->body));
	message->from_uri = al_plain_str(get_from(msg)->uri);
	message->from_tag = al_plain_str(get_from(msg)->tag_value);
	message->to_uri = al_plain_str(get_to(msg)->uri);
	message->to_tag = al_plain_str(get_to(msg)->tag_value);
	message->branch = msg->via1->branch ? al_plain_str(msg->via1->branch->value)
										: AL_STR_NONE;
	message->cseq = (uint32_t)cseq;
	message->proxied = msg->via2 != NULL;
	message->source = al_endpoint_of(&msg->rcv.src_ip, msg->rcv.src_port);
	message->socket = msg->rcv.bind_address;
	message->websocket =
			msg->rcv.proto == PROTO_WS || msg->rcv.proto == PROTO_WSS;
	message->to_sips =
			is_request && al_uri_is_sips(al_plain_str(line->u.request.uri));
	message->lookup.key = 0;
	view_headers(msg, message);
	view_body(msg, message);
	return 0;
}

socklen_t al_endpoint_sockaddr(
		const al_endpoint_t *from, union sockaddr_union *to)
{
	struct ip_addr ip = {.af = from->family == 6 ? AF_INET6 : AF_INET,
			.len = from->family == 6 ? 16 : 4};

	memcpy(ip.u.addr, from->ip, ip.len);
	init_su(to, &ip, from->port);
	return sockaddru_len(*to);
}
