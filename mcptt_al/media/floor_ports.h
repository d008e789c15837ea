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

int al_floor_ports_open(void);
/* The next port in turn, or AL_NO_PORT if that IP version has none. */
int al_floor_port_next(int family);
/* What goes into SDP; zero for AL_NO_PORT. */
al_endpoint_t al_floor_port_address(int port);
/* The reverse; AL_NO_PORT if we have none there. */
int al_floor_port_at(const al_endpoint_t *address);
/* Sets errno if it fails. */
int al_floor_port_send(int port, const al_endpoint_t *to, al_str_t packet);

/* Blocks the floor process until packets come, and delivers them. */
void al_floor_ports_read(al_floor_packet_f *deliver);

#endif
