/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sockets, transports and next hops. */

#ifndef AL_SIP_TRANSPORT_H
#define AL_SIP_TRANSPORT_H

#include "../wire/message.h"

/* RFC 3261 18.1.1 */
#define AL_UDP_LIMIT 1300

/* A socket is one of Kamailio's listening sockets, opaque outside sip/. */

/* Tells whether the socket is neither UDP nor SCTP. A socket is one of
 * Kamailio's listening sockets, opaque outside sip/. */
bool al_socket_is_stream(const void *socket);
/* Tells whether Kamailio listens on TCP. */
bool al_socket_has_tcp(void);
/* Returns the socket's IP version, 4 or 6. */
int al_socket_family(const void *socket);
/* Returns the listening socket after that one, or the first for NULL. */
const void *al_socket_next(const void *socket);
/* Returns a TCP socket with that socket's address, or NULL. */
const void *al_socket_for_tcp(const void *socket);
/* Returns the TLS socket that is nearest to that one, or NULL. */
const void *al_socket_for_tls(const void *socket);
/* Writes the URI at which `user` is reached on the socket. `flow` leads to the
 * reader, and tells whether the socket carries a WebSocket. With `sips` it is a
 * SIPS URI, unless Kamailio has no TLS socket for one to lead to. */
void al_socket_write_uri(al_buf_t *out, al_str_t user, const void *socket,
		al_str_t flow, bool sips);
/* Returns "proto:address:port", or empty text for NULL. */
al_str_t al_socket_name(const void *socket);
/* Returns the socket of that name, or else the one whose name is closest. */
const void *al_socket_named(al_str_t name);

/* The receive buffer of a UDP socket, in bytes. Zero for any other. */
typedef struct al_socket_queue
{
	int64_t used;
	int64_t size;
} al_socket_queue_t;

/* Asks the kernel how full the socket's receive buffer is. */
al_socket_queue_t al_socket_queue(const void *socket);

/* Tells whether a socket bound to the first host receives at the second. */
bool al_is_bound_to(const al_endpoint_t *bound, const al_endpoint_t *address);

/* Tells whether the URI fixes its transport, by a parameter or by sips. */
bool al_hop_has_transport(al_str_t uri);
/* Writes the URI with the transport of that socket, or with TCP if it is
 * NULL. */
void al_hop_write(al_buf_t *out, al_str_t uri, const void *socket);
/* Writes the URI that leads back to where a message came from. */
void al_hop_write_source(al_buf_t *out, const al_message_t *message);
/* Tells whether the URI can be reached without asking the DNS. */
bool al_hop_is_address(al_str_t uri);
/* Asks the DNS for a URI that has a host name (RFC 3263). It is the only
 * function here that waits; to the two below, a name leads nowhere. */
al_lookup_t al_hop_look_up(al_str_t uri);
/* Returns the socket that reaches the URI, `preferred` if it fits, or NULL. */
const void *al_hop_socket(al_str_t uri, const void *preferred);
/* Tells whether the URI needs no connection, or has one open or opening. */
bool al_hop_is_open(al_str_t uri);

#endif
