/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether this node can take on more. */

#ifndef AL_ADMISSION_LOAD_H
#define AL_ADMISSION_LOAD_H

#include "../wire/message.h"

int al_load_init(void);
/* Why no further call or session can be taken, or NULL. */
const char *al_load_shortage(void);
/* The same for one new request, which counts against max_call_rate. */
const char *al_load_admit(const al_message_t *request);

#endif
