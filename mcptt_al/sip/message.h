/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From Kamailio's parsed message to plain slices. */

#ifndef AL_SIP_MESSAGE_H
#define AL_SIP_MESSAGE_H

#include "core/parser/msg_parser.h"
#include "core/str.h"

#include "../wire/message.h"

/* Returns Kamailio's string as a slice, without copying. */
static inline al_str_t al_plain_str(str text)
{
	return (al_str_t){text.s, text.s ? text.len : 0};
}

/* Returns a slice as Kamailio's string, which must only be read. */
static inline str al_kamailio_str(al_str_t text)
{
	return (str){(char *)text.s, text.len};
}

/* Converts Kamailio's address and a port to an endpoint. */
al_endpoint_t al_endpoint_of(const struct ip_addr *ip, unsigned short port);
/* Fills in a socket address, and returns its length. */
socklen_t al_endpoint_sockaddr(
		const al_endpoint_t *from, union sockaddr_union *to);
/* Fills in slices of `msg`. Fails if a mandatory header is missing or
 * broken. */
int al_message_view(sip_msg_t *msg, al_message_t *message);

#endif
