/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Brings what arrives from the network to the actor that it concerns. */

#ifndef AL_SERVICE_INBOX_H
#define AL_SERVICE_INBOX_H

#include "../sip/message.h"

/* Draws the secret of our Call-IDs and registers with tm, at start-up. */
int al_inbox_init(void);
/* Sees each response before tm does. Returns 0 to drop it, and otherwise 1. */
int al_inbox_response(sip_msg_t *raw);
/* Posts an ACK or a request with a To tag to its dialog, or refuses it. `impu`
 * is the sender, if it has been authenticated. */
void al_inbox_in_dialog(
		sip_msg_t *raw, const al_message_t *message, al_str_t impu);
/* Tells whether a request is in a dialog of ours, but has come neither by its
 * flow nor from the core. */
bool al_inbox_is_from_elsewhere(const al_message_t *message);


#endif
