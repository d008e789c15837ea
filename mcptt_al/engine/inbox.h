/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Brings what arrives from the network to the actor that it concerns. */

#ifndef AL_ENGINE_INBOX_H
#define AL_ENGINE_INBOX_H

#include "../sip/message.h"

int al_inbox_init(void);
/* The module's response hook: it sees each response before tm does. */
int al_inbox_response(sip_msg_t *raw);
/* An ACK, or a request with a To tag. */
void al_inbox_in_dialog(sip_msg_t *raw, const al_message_t *message);

/* For a probe with no transaction. False if none awaits an answer by that
 * nonce.
 */
bool al_inbox_probe_answered(uint64_t nonce, int status);
/* For the timer process: tells the legs whose such probes got no answer. */
void al_inbox_notice_silence(void);

#endif
