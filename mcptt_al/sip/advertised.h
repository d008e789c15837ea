/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The addresses by which peers know Kamailio's sockets. */

#ifndef AL_SIP_ADVERTISED_H
#define AL_SIP_ADVERTISED_H

#include "../util/endpoint.h"

/* Looks up the core's advertised_address, before the fork. */
void al_advertised_init(void);
/* Returns the address and port that the socket is bound to. */
al_endpoint_t al_socket_bound(const void *socket);
/* Returns the address and port at which peers reach the socket: those of its
 * `advertise`, or else of advertised_address and advertised_port, or its own.
 */
al_endpoint_t al_socket_advertised(const void *socket);
/* Writes the same as "host:port", in which a host name stays a name. */
void al_socket_write_advertised(al_buf_t *out, const void *socket);
/* Returns the first socket of an IP version that other hosts can reach. Failing
 * that it returns one on loopback, or NULL. */
const void *al_socket_outward(int family);
/* Tells whether any socket is advertised at that IP address. */
bool al_is_advertised(const al_endpoint_t *address);
/* Tells whether the URI's host and port are this server's. */
bool al_hop_is_here(al_str_t uri);
/* Tells whether a datagram to that address would reach a SIP socket. */
bool al_socket_receives_at(const al_endpoint_t *address);

#endif
