/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "endpoint.h"

#include <arpa/inet.h>
#include <string.h>

/* ::ffff:0:0/96 (RFC 4291 2.5.5.2) */
static const uint8_t mapped_prefix[12] = {[10] = 0xff, [11] = 0xff};

bool al_endpoint_read(al_str_t text, al_endpoint_t *endpoint)
{
	AL_BUF(literal, INET6_ADDRSTRLEN);
	bool six = al_str_find(text, ':') >= 0;
	uint8_t ip[16] = {0};

	*endpoint = (al_endpoint_t){0};
	if(six && text.s[0] == '[' && text.s[text.len - 1] == ']')
		text = (al_str_t){text.s + 1, text.len - 2};
	al_buf_add(&literal, text);
	if(literal.full || al_str_find(text, '\0') >= 0
			|| inet_pton(six ? AF_INET6 : AF_INET, literal.s, ip) != 1)
		return false;
	if(six && memcmp(ip, mapped_prefix, sizeof(mapped_prefix)) == 0) {
		endpoint->family = 4;
		memcpy(endpoint->ip, ip + sizeof(mapped_prefix), 4);
	} else {
		endpoint->family = six ? 6 : 4;
		memcpy(endpoint->ip, ip, sizeof(ip));
	}
	return true;
}

void al_endpoint_write_ip(al_buf_t *out, const al_endpoint_t *endpoint)
{
	if(endpoint->family == 6) {
		char literal[INET6_ADDRSTRLEN];

		al_buf_put(out,
				inet_ntop(AF_INET6, endpoint->ip, literal, sizeof(literal)));
		return;
	}
	for(int i = 0; i < 4; i++) {
		if(i > 0)
			al_buf_char(out, '.');
		al_buf_number(out, endpoint->ip[i]);
	}
}

void al_endpoint_write(al_buf_t *out, const al_endpoint_t *endpoint)
{
	bool six = endpoint->family == 6;

	al_buf_put(out, six ? "[" : "");
	al_endpoint_write_ip(out, endpoint);
	al_buf_put(out, six ? "]:" : ":");
	al_buf_number(out, endpoint->port);
}

bool al_endpoint_eq(const al_endpoint_t *a, const al_endpoint_t *b)
{
	return a->port == b->port && al_endpoint_same_ip(a, b);
}

bool al_endpoint_same_ip(const al_endpoint_t *a, const al_endpoint_t *b)
{
	return a->family == b->family && memcmp(a->ip, b->ip, sizeof(a->ip)) == 0;
}

bool al_networks_have(
		const al_network_t *networks, int count, const al_endpoint_t *endpoint)
{
	for(int i = 0; i < count; i++) {
		if(al_network_has(&networks[i], endpoint))
			return true;
	}
	return false;
}

bool al_endpoint_usable(const al_endpoint_t *endpoint)
{
	static const al_network_t unusable[] = {
			{{4, 0, {0}}, 8},
			{{4, 0, {224}}, 4},
			{{4, 0, {255, 255, 255, 255}}, 32},
			{{6, 0, {0}}, 128},
			{{6, 0, {0xff}}, 8},
	};

	return endpoint->family != 0 && endpoint->port != 0
		   && !al_networks_have(unusable, AL_COUNT(unusable), endpoint);
}

bool al_endpoint_private(const al_endpoint_t *endpoint)
{
	static const al_network_t behind_nat[] = {
			{{4, 0, {10}}, 8},
			{{4, 0, {172, 16}}, 12},
			{{4, 0, {192, 168}}, 16},
			{{4, 0, {100, 64}}, 10},
			{{4, 0, {192, 0, 0}}, 29},
			{{6, 0, {0xfc}}, 7},
	};

	return al_networks_have(behind_nat, AL_COUNT(behind_nat), endpoint);
}

bool al_network_read(al_str_t text, al_network_t *network)
{
	al_str_t length = text;
	al_str_t address = al_str_cut(&length, '/');
	uint64_t width = al_str_find(address, ':') >= 0 ? 128 : 32;
	uint64_t bits = width;
	uint64_t mapped_bits;
	al_endpoint_t base;

	*network = (al_network_t){0};
	if(!al_endpoint_read(address, &base)
			|| (address.len < text.len && !al_str_number(length, &bits)))
		return false;
	mapped_bits = base.family == 4 ? width - 32 : 0;
	if(bits > width || bits < mapped_bits)
		return false;
	*network = (al_network_t){base, (int)(bits - mapped_bits)};
	return true;
}

bool al_network_has(const al_network_t *network, const al_endpoint_t *endpoint)
{
	const uint8_t *base = network->base.ip;
	int bytes = network->bits / 8;
	int bits = network->bits % 8;

	if(endpoint->family == 0 || endpoint->family != network->base.family
			|| memcmp(base, endpoint->ip, bytes) != 0)
		return false;
	return bits == 0 || (base[bytes] ^ endpoint->ip[bytes]) >> (8 - bits) == 0;
}
