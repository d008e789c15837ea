/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A numeric IP address with a port. */

#ifndef AL_UTIL_ENDPOINT_H
#define AL_UTIL_ENDPOINT_H

#include "text.h"

/* No padding, and unused bytes are zero, so memcmp and hashing work. */
typedef struct al_endpoint
{
	uint16_t family; /* 4, 6, or 0 for none */
	uint16_t port;
	uint8_t ip[16];
} al_endpoint_t;

/* Reads an IPv4 or IPv6 literal, with or without brackets, and sets port 0. An
 * IPv4-mapped address reads as IPv4, so that one host has one value. */
bool al_endpoint_read(al_str_t text, al_endpoint_t *endpoint);
/* Writes the address alone, without brackets. */
void al_endpoint_write_ip(al_buf_t *out, const al_endpoint_t *endpoint);
/* Writes "192.0.2.1:5060" or "[2001:db8::1]:5060". */
void al_endpoint_write(al_buf_t *out, const al_endpoint_t *endpoint);
/* Tells whether address and port are the same. */
bool al_endpoint_eq(const al_endpoint_t *a, const al_endpoint_t *b);
/* Tells whether the address is the same, whatever the port. */
bool al_endpoint_same_ip(const al_endpoint_t *a, const al_endpoint_t *b);
/* Tells whether it has a port and a unicast address. */
bool al_endpoint_usable(const al_endpoint_t *endpoint);
/* Tells whether it may sit behind a NAT (RFC 1918, RFC 6598, RFC 7335, RFC
 * 4193). */
bool al_endpoint_private(const al_endpoint_t *endpoint);

typedef struct al_network
{
	al_endpoint_t base;
	int bits;
} al_network_t;

/* Reads an address, with or without "/bits". */
bool al_network_read(al_str_t text, al_network_t *network);
/* Tells whether the address lies in the network. */
bool al_network_has(const al_network_t *network, const al_endpoint_t *endpoint);
/* Tells whether it lies in any of several. */
bool al_networks_have(
		const al_network_t *networks, int count, const al_endpoint_t *endpoint);

#endif
