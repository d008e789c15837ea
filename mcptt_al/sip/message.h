/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From Kamailio's parsed message to plain slices. */

#ifndef AL_SIP_MESSAGE_H
#define AL_SIP_MESSAGE_H

#include "core/parser/msg_parser.h"
#include "core/str.h"

#include "../wire/message.h"

static inline al_str_t al_plain_str(str text)
{
	return (al_str_t){text.s, text.s ? text.len : 0};
}

/* Kamailio's functions take a writable pointer even where they only read. */
static inline str al_kamailio_str(al_str_t text)
{
	return (str){(char *)text.s, text.len};
}

al_endpoint_t al_endpoint_of(const struct ip_addr *ip, unsigned short port);
/* Fails if a header that every SIP message has is missing or broken. */
int al_message_view(sip_msg_t *msg, al_message_t *message);

#endif
