/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Relay sessions that could not be closed at once. */

#ifndef AL_MEDIA_RELAY_BACKLOG_H
#define AL_MEDIA_RELAY_BACKLOG_H

#include <stdbool.h>
#include <stdint.h>

/* Makes the backlog, before the fork. */
int al_relay_backlog_init(void);
/* Closes the session now or, when the relay does not answer, in the background:
 * a dead relay must not hold up the BYE to each talker in turn. One that has
 * been restored is also closed on each of relay_count relays. */
void al_relay_close_with_retry(uint64_t session, bool restored);
/* Tries the pending closes again, in the relay process. */
void al_relay_backlog_work(void);

#endif
