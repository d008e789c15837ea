/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "../base/settings.h"
#include "../base/table.h"
#include "../node/notify.h"
#include "../sip/transport.h"
#include "../util/clock.h"
#include "reg_event.h"
#include "registrar.h"
#include "users.h"

/* A device may use any identity of its set. A binding that no core has told of
 * belongs to the first set that has its identity. */
static bool is_about(const al_binding_t *binding, const al_register_t *said)
{
	const al_registration_t *known = &binding->registration;

	return al_device_same(&known->device, &said->device)
		   || (!known->watch && said->is_client);
}

void al_registrar_find(
		const al_id_t *to, const al_register_t *said, al_binding_t *binding)
{
	al_str_t set = al_str(said->set);

	/* Another node may just have taken this device's last request. */
	al_notify_catch_up();
	if(al_bindings_get(al_id_str(to), binding))
		return;
	if(al_bindings_find(al_id_str(to), binding)
			&& (!al_device_is_known(&said->device) || is_about(binding, said)))
		return;
	while(set.len > 0)
		if(al_bindings_find(al_str_word(&set), binding)
				&& is_about(binding, said))
			return;
	*binding = (al_binding_t){.impu = *to};
}

bool al_registrar_take_other(
		al_binding_t *binding, const al_register_t *said, int64_t until)
{
	al_registration_t *known = &binding->registration;

	if(!al_registration_is_other(known, said))
		return false;
	if(!known->watch)
		return true;
	al_registration_note_other(known, &said->device, until);
	known->contested = known->contested || (said->is_client && until);
	al_user_amend(binding);
	return true;
}

/* A connection's source port takes no new connection, but the Via's does. */
static void write_source(const al_message_t *message, al_buf_t *hop)
{
	al_message_t listening = *message;
	al_values_t vias = al_values(&message->headers, "Via");
	al_str_t sent_by;
	uint64_t port;

	if(al_socket_is_stream(message->socket)
			&& al_values_next(&vias, &sent_by)) {
		sent_by = al_value_head(sent_by);
		while(al_str_find(sent_by, ':') >= 0)
			al_str_cut(&sent_by, ':');
		if(al_str_number(al_str_trim(sent_by), &port) && port <= UINT16_MAX)
			listening.source.port = (uint16_t)port;
	}
	al_hop_write_source(hop, &listening);
}

/* The Contact is the S-CSCF (TS 24.229 5.4.1.7). We send only to an address
 * that is trusted, and look up no name. */
static void take_core(al_registration_t *known, const al_message_t *message)
{
	al_address_t contact;
	al_endpoint_t address;
	al_err_t unused;
	bool has_contact = al_message_contact(message, &contact, &unused) == 0;
	AL_BUF(hop, AL_HOP_SIZE + AL_TARGET_MAX);

	al_id_set(&known->route, AL_STR_NONE);
	if(has_contact && message->proxied)
		(void)al_id_read(contact.uri, &known->route, &unused);
	if(!has_contact || message->proxied || !al_hop_is_address(contact.uri)
			|| !al_endpoint_read(contact.parts.host, &address)
			|| !al_settings_trusts(&address)
			|| al_param_get(contact.parts.params, "maddr", NULL))
		write_source(message, &hop);
	else if(al_hop_has_transport(contact.uri))
		al_buf_add(&hop, contact.uri);
	else
		al_hop_write(&hop, contact.uri, message->socket);
	al_id_set(&known->hop, al_buf_str(&hop));
	al_id_set(&known->socket, al_socket_name(message->socket));
}

/* What an earlier subscription says is about another device or core. */
static void renew_watch(
		al_registration_t *known, const al_registration_t *former)
{
	if(known->hop.len == 0
			|| (known->watch
					&& al_str_eq(
							al_id_str(&known->hop), al_id_str(&former->hop))
					&& al_str_eq(
							al_id_str(&known->route), al_id_str(&former->route))
					&& al_str_eq(al_device_name(&known->device),
							al_device_name(&former->device))))
		return;
	known->watch = al_random();
	known->confirmed = false;
}

void al_registrar_take(al_binding_t *binding, const al_message_t *core,
		const al_register_t *said, bool has_token, int64_t until)
{
	al_registration_t *known = &binding->registration;
	al_registration_t former = *known;
	/* Until a token shows the device, it is the one MCPTT client. */
	bool is_ours = has_token || al_device_same(&known->device, &said->device)
				   || (core && said->is_client && !known->contested);

	if(!core && has_token)
		*known = (al_registration_t){0};
	if(is_ours) {
		al_registration_take_device(known, &said->device);
		known->contested = known->contested && !has_token;
	}
	if(is_ours || until > known->until)
		known->until = until;
	if(!core)
		return;
	if(!is_ours && binding->id.len == 0 && al_device_is_known(&said->device))
		al_registration_note_other(known, &said->device, until);
	if(is_ours && said->lists_all)
		al_registration_list_others(known, said->others, &said->another);
	if(said->set[0])
		memcpy(known->set, said->set, sizeof(known->set));
	take_core(known, core);
	renew_watch(known, &former);
}

void al_registrar_take_publisher(
		al_binding_t *binding, const al_message_t *publish)
{
	al_registration_t *known = &binding->registration;
	al_registration_t former = *known;
	al_register_t said = {0};

	al_register_read_device(publish, &said);
	/* A PUBLISH need have no Contact, so only an instance tells much. */
	if(said.device.instance.len > 0) {
		if(!al_device_same(&known->device, &said.device))
			al_registration_take_device(known, &said.device);
	} else if(known->contested || !known->watch) {
		al_registration_take_device(known, &(al_device_t){0});
	} else if(!al_device_is_known(&known->device) && known->other) {
		/* The only device that has registered is this one. */
		known->shared_until = 0;
	}
	renew_watch(known, &former);
}

bool al_registrar_keep(al_binding_t *binding)
{
	int64_t left = binding->registration.until - al_wall_clock();

	if(!binding->registration.watch || left <= 0)
		return false;
	if(binding->id.len == 0)
		return al_user_bind(binding, (left + 999) / 1000) == 0;
	al_user_amend(binding);
	al_reg_event_follow(binding);
	return true;
}
