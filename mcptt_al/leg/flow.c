/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where a dialog's messages come from, and who may move the dialog. */

#include <inttypes.h>

#include "core/dprint.h"

#include "../base/settings.h"
#include "../sip/transport.h"
#include "../users/bindings.h"
#include "leg.h"

al_endpoint_t al_hop_endpoint(al_str_t uri)
{
	al_endpoint_t address = {0};
	al_uri_t parts;
	al_err_t err;

	if(al_uri_read(uri, &parts, &err) < 0
			|| !al_endpoint_read(parts.host, &address))
		return address;
	address.port = parts.scheme == AL_SCHEME_SIPS ? AL_SIPS_PORT : AL_SIP_PORT;
	if(parts.port)
		address.port = (uint16_t)parts.port;
	return address;
}

al_endpoint_t al_leg_next_hop(const al_leg_t *leg)
{
	al_str_t routes = al_leg_text(leg, AL_TEXT_ROUTES);
	al_str_t hop = al_leg_text(leg, AL_TEXT_FLOW);

	if(hop.len == 0)
		hop = routes.len > 0 ? al_routes_take(&routes)
							 : al_leg_text(leg, AL_TEXT_TARGET);
	return al_hop_endpoint(hop);
}

void al_leg_take_flow(al_leg_t *leg, const al_message_t *message)
{
	leg->source = message->source;
	leg->by_stream = al_socket_is_stream(message->socket);
}

bool al_leg_knows_source(const al_leg_t *leg, const al_message_t *message)
{
	return al_settings_trusts(&message->source)
		   || (al_endpoint_eq(&message->source, &leg->source)
				   && al_socket_is_stream(message->socket) == leg->by_stream);
}

bool al_leg_check_sender(al_leg_t *leg, const al_event_t *event, al_str_t impu)
{
	const al_message_t *request = event->message;

	if(event->data.len == 0)
		return al_leg_knows_source(leg, request);
	if(leg->peer || !al_bindings_same(event->data, impu))
		return false;
	if(!al_leg_knows_source(leg, request)) {
		al_leg_log_move(leg, request, "flow", &request->source);
		al_leg_take_flow(leg, request);
		leg->changed = true;
	}
	return true;
}

void al_leg_log_move(const al_leg_t *leg, const al_message_t *message,
		const char *what, const al_endpoint_t *to)
{
	AL_BUF(text, AL_TARGET_MAX + 128);

	if(to)
		al_endpoint_write(&text, to);
	else
		al_buf_add(&text, al_leg_text(leg, AL_TEXT_TARGET));
	al_buf_put(&text, "; from ");
	al_endpoint_write(&text, &message->source);
	LM_NOTICE("%s %016" PRIx64 ": the %s leg moved its %s to %s\n",
			leg->actor->class->kind, leg->actor->id,
			leg->incoming ? "incoming" : "outgoing", what, text.s);
}
