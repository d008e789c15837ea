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

/* An IPv4 or IPv6 literal, the latter with or without brackets. Port 0. An
 * IPv4-mapped address reads as IPv4, so that one host has one value. */
bool al_endpoint_read(al_str_t text, al_endpoint_t *endpoint);
/* The address alone, without brackets. */
void al_endpoint_write_ip(al_buf_t *out, const al_endpoint_t *endpoint);
/* "192.0.2.1:5060" or "[2001:db8::1]:5060". */
void al_endpoint_write(al_buf_t *out, const al_endpoint_t *endpoint);
bool al_endpoint_eq(const al_endpoint_t *a, const al_endpoint_t *b);
bool al_endpoint_same_ip(const al_endpoint_t *a, const al_endpoint_t *b);
/* Has a port, and an address that is not unspecified, multicast or broadcast.
 */
bool al_endpoint_usable(const al_endpoint_t *endpoint);
/* RFC 1918, RFC 6598 or RFC 4193: an address that may sit behind a NAT. */
bool al_endpoint_private(const al_endpoint_t *endpoint);

typedef struct al_network
{
	al_endpoint_t base;
	int bits;
} al_network_t;

/* An address, with or without "/bits". */
bool al_network_read(al_str_t text, al_network_t *network);
bool al_network_has(const al_network_t *network, const al_endpoint_t *endpoint);

#endif
