/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The pool of UDP ports for floor control, open in every process. */

#ifndef AL_MEDIA_FLOOR_PORTS_H
#define AL_MEDIA_FLOOR_PORTS_H

#include "../util/endpoint.h"

/* A port is named by its index; AL_NO_PORT is none. Legs share ports, and are
 * told apart by the address at the far end. */
#define AL_NO_PORT (-1)

typedef void al_floor_packet_f(
		int port, const al_endpoint_t *from, al_str_t packet);

/* Binds all the ports, before the fork. */
int al_floor_ports_open(void);
/* Returns the next port in turn, or AL_NO_PORT if that IP version has none. */
int al_floor_port_next(int family);
/* Returns the port's address for SDP, which is zero for AL_NO_PORT. `socket` is
 * the SIP socket that the reader uses, or NULL. */
al_endpoint_t al_floor_port_address(int port, const void *socket);
/* Returns our port of that IP version and number, or AL_NO_PORT. */
int al_floor_port_at(const al_endpoint_t *address);
/* Tells whether a datagram to that address would reach a floor port. */
bool al_floor_ports_receive_at(const al_endpoint_t *address);
/* Sends a packet from that port, and sets errno if it fails. */
int al_floor_port_send(int port, const al_endpoint_t *to, al_str_t packet);

/* Blocks the floor process until packets come, and delivers them. */
void al_floor_ports_read(al_floor_packet_f *deliver);

#endif
