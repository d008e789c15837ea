/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "registration.h"

#include "../util/clock.h"

static bool is_leaving(al_str_t contact)
{
	al_str_t seconds;

	return al_param_get(contact, "expires", &seconds)
		   && al_str_is(seconds, "0");
}

void al_register_read_device(const al_message_t *message, al_register_t *said)
{
	al_values_t contacts = al_values(&message->headers, "Contact");
	al_str_t chosen = AL_STR_NONE;
	al_str_t value;

	/* A client that has moved may remove its old contact in the same request.
	 */
	while(al_values_next(&contacts, &value))
		if(chosen.len == 0 || is_leaving(chosen)
				|| (!is_leaving(value) && al_param_get(value, "expires", NULL)
						&& !al_param_get(chosen, "expires", NULL)))
			chosen = value;
	said->is_query = chosen.len == 0;
	said->is_client = al_param_get(chosen, "+g.3gpp.mcptt", NULL);
	said->device = al_device_read(chosen, false);
	if(al_device_is_known(&said->device))
		said->device.call_id =
				al_str_hash(0, al_header_get(&message->headers, "Call-ID"));
}

void al_register_read_set(const al_message_t *message, al_register_t *said)
{
	al_values_t values = al_values(&message->headers, "P-Associated-URI");
	al_buf_t set;
	al_str_t value;

	if(said->set[0])
		return;
	set = al_buf(said->set, sizeof(said->set));
	while(al_values_next(&values, &value)) {
		al_str_t uris = al_value_uri(value);

		/* Kamailio's S-CSCF writes "<sip:a, tel:+1>". */
		while(uris.len > 0) {
			al_str_t uri = al_str_word(&uris);
			al_err_t unused;
			al_id_t id;

			if(uris.len > 0 && uri.len > 0 && uri.s[uri.len - 1] == ',')
				uri.len--;
			if(al_id_read(uri, &id, &unused) == 0)
				al_id_set_add(&set, al_id_str(&id));
		}
	}
}

void al_register_read_answer(const al_message_t *message, al_register_t *said)
{
	al_values_t contacts = al_values(&message->headers, "Contact");
	al_str_t value;

	al_register_read_set(message, said);
	while(al_values_next(&contacts, &value)) {
		al_device_t device = al_device_read(value, true);

		if(is_leaving(value))
			continue;
		if(al_device_same(&device, &said->device)) {
			said->lists_all = true;
			said->device.gruu = device.gruu;
		} else {
			said->another = device;
			said->others++;
		}
	}
}

static void id_field(al_fields_t *fields, const char *name, al_id_t *id)
{
	al_id_set(id, al_field_text(fields, name, al_id_str(id)));
}

void al_registration_fields(al_registration_t *known, al_fields_t *fields)
{
	al_str_t set;

	fields->sparse = true;
	set = al_field_text(fields, "set", al_str(known->set));
	if(!fields->out && set.s != known->set) {
		al_buf_t copy = al_buf(known->set, sizeof(known->set));

		al_id_set_join(&copy, set);
	}
	id_field(fields, "instance", &known->device.instance);
	id_field(fields, "contact", &known->device.contact);
	id_field(fields, "gruu", &known->device.gruu);
	AL_FIELD(fields, "call_id", known->device.call_id);
	AL_FIELD(fields, "device_until", known->until);
	AL_FIELD(fields, "shared_until", known->shared_until);
	AL_FIELD(fields, "other", known->other);
	AL_FIELD(fields, "contested", known->contested);
	AL_FIELD(fields, "confirmed", known->confirmed);
	AL_FIELD(fields, "watch", known->watch);
	id_field(fields, "hop", &known->hop);
	id_field(fields, "route", &known->route);
	id_field(fields, "socket", &known->socket);
}

bool al_registration_is_other(
		const al_registration_t *known, const al_register_t *said)
{
	return al_device_is_known(&known->device)
		   && al_device_is_known(&said->device)
		   && !al_device_same(&known->device, &said->device);
}

static uint64_t hash_of(const al_device_t *device)
{
	return al_str_hash(0, al_device_name(device));
}

void al_registration_note_other(
		al_registration_t *known, const al_device_t *other, int64_t until)
{
	if(known->shared_until <= al_wall_clock()
			|| known->other == hash_of(other)) {
		known->other = hash_of(other);
		known->shared_until = until;
	} else if(until) {
		known->other = 0;
		if(until > known->shared_until)
			known->shared_until = until;
	}
}

void al_registration_list_others(
		al_registration_t *known, int count, const al_device_t *one)
{
	/* A list does not tell of later refreshes, so it holds until the next. */
	known->shared_until = count > 0 ? INT64_MAX : 0;
	known->other = count == 1 ? hash_of(one) : 0;
	known->contested = known->contested && count > 0;
}

void al_registration_take_device(
		al_registration_t *known, const al_device_t *device)
{
	al_device_t former = known->device;

	al_registration_note_other(known, device, 0);
	known->device = *device;
	if(al_device_same(&former, device)) {
		if(device->gruu.len == 0)
			known->device.gruu = former.gruu;
		if(al_str_eq(al_device_name(&former), al_device_name(device)))
			return;
	} else if(al_device_is_known(&former) && known->watch) {
		al_registration_note_other(known, &former, known->until);
	}
	known->confirmed = false;
}
