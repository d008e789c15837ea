/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The RPC commands and counters of the configuration documents. */

#ifndef AL_XCAP_CONTROL_H
#define AL_XCAP_CONTROL_H

typedef enum al_xcap_event
{
	AL_XCAP_FETCHED,
	AL_XCAP_UNCHANGED,
	AL_XCAP_REFUSED,
	AL_XCAP_FAILED,
	AL_XCAP_EXPIRED,
	AL_XCAP_NO_ROOM,
	AL_XCAP_EVENTS
} al_xcap_event_t;

int al_xcap_control_init(void);
void al_xcap_count(al_xcap_event_t event);

#endif
