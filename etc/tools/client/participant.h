/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What passes the floor port: the floor participant of TS 24.380 6.2, and
 * the packets of call control. */

#ifndef AL_CLIENT_PARTICIPANT_H
#define AL_CLIENT_PARTICIPANT_H

#include "media.h"

/* Reason Codes of TS 24.380 8.3.3.8. */
#define AL_CONTROL_NOT_ACCEPTED 2

/* `arg` is the al_media_t. */
void al_participant_receive(
		const struct sa *source, struct mbuf *packet, void *arg);
void al_participant_acknowledge(al_media_t *media, uint16_t reason);

#endif
