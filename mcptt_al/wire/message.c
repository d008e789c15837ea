/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "message.h"
#include "uri.h"

bool al_message_is(const al_message_t *message, const char *method)
{
	return al_str_is(message->method, method);
}

bool al_message_is_refresh(const al_message_t *message)
{
	return al_message_is(message, "INVITE") || al_message_is(message, "UPDATE");
}

int al_message_parts(
		const al_message_t *message, al_parts_t *parts, al_err_t *err)
{
	const al_headers_t *headers = &message->headers;
	al_values_t codings = al_values(headers, "Content-Encoding");
	al_str_t coding;

	parts->count = 0;
	if(message->headers_cut)
		return al_fail(
				err, "more than the limit of %d headers", AL_HEADERS_MAX);
	if(message->body_cut)
		return al_fail(err, "the body is shorter than its Content-Length");
	if(message->body.len == 0)
		return 0;
	if(al_header_count(headers, "Content-Type") != 1)
		return al_fail(err, "a body needs exactly one Content-Type");
	while(al_values_next(&codings, &coding))
		if(!al_str_is(coding, "identity"))
			return al_fail(err, "Content-Encoding %.*s is not supported",
					AL_FMT(coding));
	return al_parts_read(
			al_header_get(headers, "Content-Type"), message->body, parts, err);
}

static int read_sip_address(
		const char *name, al_str_t value, al_address_t *address, al_err_t *err)
{
	const al_uri_t *uri = &address->parts;
	al_err_t cause;

	if(al_address_read(value, address, &cause) < 0)
		return al_fail(err, "%s: %s", name, cause.text);
	if(uri->scheme == AL_SCHEME_TEL)
		return al_fail(err, "%s: not a SIP URI", name);
	if(uri->headers.len > 0)
		address->uri.len = (int)(uri->headers.s - 1 - address->uri.s);
	if(address->uri.len > AL_TARGET_MAX)
		return al_fail(err, "%s: the URI is longer than the limit of %d bytes",
				name, AL_TARGET_MAX);
	return 0;
}

int al_message_contact(
		const al_message_t *message, al_address_t *contact, al_err_t *err)
{
	al_values_t values = al_values(&message->headers, "Contact");
	al_str_t value;

	if(!al_values_next(&values, &value))
		return al_fail(err, "no Contact");
	return read_sip_address("Contact", value, contact, err);
}

int al_message_routes(
		const al_message_t *message, al_buf_t *routes, al_err_t *err)
{
	al_values_t values = al_values(&message->headers, "Record-Route");
	al_str_t uris[AL_ROUTES_MAX];
	al_address_t address;
	al_str_t value;
	int count = 0;

	while(al_values_next(&values, &value)) {
		if(count == AL_ROUTES_MAX)
			return al_fail(err, "Record-Route: more than the limit of %d",
					AL_ROUTES_MAX);
		if(read_sip_address("Record-Route", value, &address, err) < 0)
			return -1;
		uris[count++] = address.uri;
	}
	/* RFC 3261 12.1: a UAS keeps the order, a UAC reverses it. */
	for(int i = 0; i < count; i++) {
		al_buf_put(routes, i ? ",<" : "<");
		al_buf_add(routes, uris[message->status ? count - 1 - i : i]);
		al_buf_put(routes, ">");
	}
	if(routes->full)
		return al_fail(err, "Record-Route: longer than the limit of %d bytes",
				routes->size - 1);
	return 0;
}

al_str_t al_message_warning(const al_message_t *message)
{
	al_str_t rest = al_header_get(&message->headers, "Warning");
	int len = 0;

	al_str_cut(&rest, '"');
	while(len < rest.len && rest.s[len] != '"')
		len += rest.s[len] == '\\' && len + 1 < rest.len ? 2 : 1;
	return al_str_head(rest, len);
}

void al_message_copy(
		const al_message_t *message, const char *name, al_buf_t *out)
{
	al_values_t values = al_values(&message->headers, name);
	al_str_t value;

	while(al_values_next(&values, &value))
		al_header_write(out, name, value);
}
