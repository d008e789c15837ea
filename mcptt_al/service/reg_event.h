/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The subscriptions to the core's reg event (RFC 3680, TS 24.229 5.7.1.1). Each
 * node has its own for each binding, and makes them anew when it starts. */

#ifndef AL_SERVICE_REG_EVENT_H
#define AL_SERVICE_REG_EVENT_H

#include "../sip/message.h"
#include "../users/bindings.h"

/* Makes the shared state, before the fork. The handler applies a NOTIFY's body
 * to a binding, or hears by an empty one that no more will come. It returns 1
 * if the full state is wanted, 0, or -1 for a bad body. */
int al_reg_event_init(
		int (*handler)(al_binding_t *binding, al_str_t body, al_err_t *err));
/* Has the timer process subscribe for the binding, if it came from a core. */
void al_reg_event_follow(const al_binding_t *binding);
/* Tells whether the request is a NOTIFY for a subscription, past or present. */
bool al_reg_event_owns(const al_message_t *message);
/* Answers such a NOTIFY, and acts on it if the core has sent it. */
void al_reg_event_take(sip_msg_t *raw, const al_message_t *message);

#endif
