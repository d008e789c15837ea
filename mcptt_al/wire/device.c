/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "device.h"

#include "header.h"

void al_device_set_instance(al_device_t *device, al_str_t value)
{
	/* RFC 8141 2. Nothing here can end a quoted string. */
	static const al_byte_set_t in_urn = {AL_ALNUM,
			['$' ... '/'] = true, [':'] = true, [';'] = true, ['='] = true,
			['@'] = true, ['_'] = true, ['!'] = true, ['~'] = true};
	static const al_byte_set_t wrapping = {['"'] = true, ['<'] = true};

	value = al_str_skip(value, al_str_span(value, wrapping));
	value = al_str_head(value, al_str_span(value, in_urn));
	if(!al_str_starts(value, "urn:"))
		return;
	al_id_set(&device->instance, value);
	for(int i = 0; i < device->instance.len; i++)
		device->instance.s[i] = al_lower(device->instance.s[i]);
}

void al_device_set_gruu(al_device_t *device, al_str_t uri)
{
	al_uri_t parts;
	al_err_t unused;

	if(al_uri_read(uri, &parts, &unused) == 0 && parts.headers.len == 0
			&& al_param_get(parts.params, "gr", NULL))
		al_id_set(&device->gruu, uri);
}

al_device_t al_device_read(al_str_t contact, bool from_registrar)
{
	al_device_t device = {0};
	al_address_t address;
	al_str_t value;
	al_err_t unused;

	if(al_address_read(contact, &address, &unused) < 0)
		return device;
	(void)al_id_read(address.uri, &device.contact, &unused);
	if(al_param_get(address.params, "+sip.instance", &value))
		al_device_set_instance(&device, value);
	if(from_registrar && al_param_get(address.params, "pub-gruu", &value))
		al_device_set_gruu(&device, value);
	return device;
}

al_str_t al_device_name(const al_device_t *device)
{
	return al_id_str(
			device->instance.len > 0 ? &device->instance : &device->contact);
}

bool al_device_is_known(const al_device_t *device)
{
	return al_device_name(device).len > 0;
}

bool al_device_same(const al_device_t *a, const al_device_t *b)
{
	if(a->instance.len > 0 && b->instance.len > 0)
		return al_str_eq(al_id_str(&a->instance), al_id_str(&b->instance));
	return (a->contact.len > 0
				   && al_str_eq(al_id_str(&a->contact), al_id_str(&b->contact)))
		   || (a->call_id && a->call_id == b->call_id);
}
