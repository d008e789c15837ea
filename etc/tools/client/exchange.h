/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One request of ours, through digest challenges to its final answer. */

#ifndef AL_CLIENT_EXCHANGE_H
#define AL_CLIENT_EXCHANGE_H

#include "stack.h"

/* mem_deref() abandons it. */
typedef struct al_exchange al_exchange_t;

/* `answer` is NULL if none came; al_exchange_failure() then says why. */
typedef void al_answer_f(const struct sip_msg *answer, void *arg);

/* Every outcome reaches `done`, later, and *owner is NULL again by then. `body`
 * may be NULL. */
void al_exchange_start(al_exchange_t **owner, struct sip_dialog *address,
		const char *method, const al_buf_t *headers, const al_buf_t *body,
		al_answer_f *done, void *arg);
/* For an INVITE. The final answer still comes, and may be a 2xx. */
void al_exchange_cancel(al_exchange_t *exchange);
const char *al_exchange_failure(void);
/* A zeroed libre object. Exits if there is no memory. */
void *al_object_new(size_t size, mem_destroy_h *destroy);

#endif
