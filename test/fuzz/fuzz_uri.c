/* SPDX-License-Identifier: GPL-2.0-or-later */
/* URIs, identities, addresses, networks and single header values. */

#include "fuzz.h"


#define SPACE (4 * AL_BODY_MAX)

static void check_uri(al_str_t text)
{
	al_err_t err = {0};
	al_uri_t uri;
	al_id_t id;

	if(al_fuzz_accepted(al_uri_read(text, &uri, &err), &err)) {
		assert(al_fuzz_is_printable(text));
		assert(al_str_find(text, '<') < 0 && al_str_find(text, '>') < 0);
		assert(al_fuzz_is_inside(uri.user, text));
		assert(al_fuzz_is_inside(uri.host, text));
		assert(al_fuzz_is_inside(uri.params, text));
		assert(uri.port >= 0 && uri.port <= UINT16_MAX);
	}
	if(al_fuzz_accepted(al_id_read(text, &id, &err), &err)) {
		al_fuzz_check_id(&id);
		assert(al_uri_same_address(text, al_id_str(&id)));
		assert(al_fuzz_is_inside(al_id_domain(al_id_str(&id)), al_id_str(&id)));
	}
}

static void check_network(al_str_t text)
{
	al_endpoint_t endpoint;
	al_endpoint_t again;
	al_network_t network;
	AL_BUF(written, 64);

	if(al_network_read(text, &network))
		assert(al_network_has(&network, &network.base));
	if(!al_endpoint_read(text, &endpoint))
		return;
	al_endpoint_write_ip(&written, &endpoint);
	assert(al_endpoint_read(al_buf_str(&written), &again));
	assert(al_endpoint_eq(&endpoint, &again));
	assert(al_endpoint_private(&endpoint) == al_endpoint_private(&again));
}

static void check_value(al_str_t text)
{
	al_str_t value = AL_STR_NONE;
	al_address_t address;
	al_err_t err = {0};
	bool has_tag = al_param_get(text, "tag", &value);

	assert(has_tag == (al_param_count(text, "tag") > 0));
	assert(al_fuzz_is_inside(value, text));
	assert(al_fuzz_is_inside(al_value_head(text), text));
	assert(al_fuzz_is_inside(al_value_uri(text), text));
	assert(!al_is_token(text) || al_fuzz_is_printable(text));
	if(al_fuzz_accepted(al_address_read(text, &address, &err), &err)) {
		assert(al_fuzz_is_inside(address.uri, text));
		assert(al_fuzz_is_inside(address.params, text));
		check_uri(al_fuzz_copy(address.uri));
	}
}

static void check_escaping(al_str_t text)
{
	al_err_t err = {0};
	AL_BUF(header, SPACE);
	AL_BUF(quoted, SPACE);
	AL_BUF(unquoted, SPACE);
	AL_BUF(small, 32);

	al_header_write(&header, "Subject", text);
	assert(header.full || (int)strcspn(header.s, "\r\n") == header.len - 2);
	al_buf_quoted(&quoted, text);
	al_buf_unquoted(&unquoted, al_buf_str(&quoted));
	assert(al_fuzz_is_printable(al_buf_str(&quoted)));
	assert(!al_fuzz_is_printable(text)
			|| al_str_eq(al_buf_str(&unquoted), text));
	if(al_fuzz_accepted(al_unescape(text, &small, &err), &err))
		assert(small.len <= text.len);
	al_buf_unquoted(&small, text);
}

void al_fuzz(al_str_t input)
{
	check_uri(input);
	check_network(input);
	check_value(input);
	check_escaping(input);
}
