/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Brings what arrives from the network to the actor that it concerns. */

#ifndef AL_SERVICE_INBOX_H
#define AL_SERVICE_INBOX_H

#include "../sip/message.h"

int al_inbox_init(void);
/* The module's response hook: it sees each response before tm does. */
int al_inbox_response(sip_msg_t *raw);
/* An ACK, or a request with a To tag. */
void al_inbox_in_dialog(sip_msg_t *raw, const al_message_t *message);


#endif
