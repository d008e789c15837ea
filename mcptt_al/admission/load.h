/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether this node can take on more. */

#ifndef AL_ADMISSION_LOAD_H
#define AL_ADMISSION_LOAD_H

#include "../wire/message.h"

/* Makes the shared state of the limits, before the fork. */
int al_load_init(void);
/* Returns why no further call or session can be taken, or NULL. */
const char *al_load_shortage(void);
/* Returns why a new request must be refused (draining, memory, the socket's
 * queue or max_call_rate), or else counts it and returns NULL. */
const char *al_load_admit(const al_message_t *request);

#endif
