/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The log's events for bindings that are made and removed. */

#ifndef AL_USERS_BINDING_LOG_H
#define AL_USERS_BINDING_LOG_H

#include "../db/log.h"
#include "bindings.h"

#define AL_BINDING_EVENTS_SIZE (2 * (AL_LOG_EVENT_SIZE + 18 * AL_ID_MAX))

/* Writes the events for a change that a watcher is told of. A refresh has none.
 */
void al_binding_write_events(const al_binding_t *binding, al_buf_t *sql);

#endif
