/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sockets, transports and next hops. */

#ifndef AL_SIP_TRANSPORT_H
#define AL_SIP_TRANSPORT_H

#include "../wire/message.h"

/* RFC 3261 18.1.1 */
#define AL_UDP_LIMIT 1300

/* A socket is one of Kamailio's listening sockets, opaque outside sip/. */

bool al_socket_is_stream(const void *socket);
bool al_socket_has_tcp(void);
int al_socket_family(const void *socket);
/* "host:port", and ";transport=" unless it is UDP, as peers should reach it. */
void al_socket_write(al_buf_t *out, const void *socket);
/* "proto:address:port"; empty for NULL. */
al_str_t al_socket_name(const void *socket);
/* That socket or, if the configuration has changed, the likest one. */
const void *al_socket_named(al_str_t name);

/* The receive buffer of a UDP socket, in bytes. Zero for any other. */
typedef struct al_socket_queue
{
	int64_t used;
	int64_t size;
} al_socket_queue_t;

al_socket_queue_t al_socket_queue(const void *socket);

/* The address of the first listening socket of a family. */
bool al_socket_first_address(int family, al_endpoint_t *address);

/* Whether the URI's host and port are this server's. */
bool al_hop_is_here(al_str_t uri);
bool al_hop_has_transport(al_str_t uri);
/* The URI with the transport of that socket, or with TCP if it is NULL. */
void al_hop_write(al_buf_t *out, al_str_t uri, const void *socket);
/* The URI that leads back to where a message came from. */
void al_hop_write_source(al_buf_t *out, const al_message_t *message);
/* The socket that would send to the URI, `preferred` if it fits; or NULL. */
const void *al_hop_socket(al_str_t uri, const void *preferred);
/* False if the URI needs a connection and there is none, not even opening. */
bool al_hop_is_open(al_str_t uri);

#endif
