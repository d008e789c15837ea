/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sends rtpengine's ng commands. The rtpengine module cannot say which relay
 * has a call, send to a chosen one, or keep the script's variables out of it.
 */

#ifndef AL_MEDIA_NG_H
#define AL_MEDIA_NG_H

#include "relays.h"

typedef enum al_ng_wait
{
	AL_NG_FULL, /* rtpengine_retr tries of rtpengine_tout_ms */
	AL_NG_ONCE, /* one such try, even if the relay is down */
	AL_NG_BRIEF /* a moment, and not at all if the relay is already late */
} al_ng_wait_t;

typedef enum al_ng_result
{
	AL_NG_OK,
	AL_NG_ERROR,   /* the relay says no */
	AL_NG_REFUSED, /* nothing listens there */
	AL_NG_SILENT
} al_ng_result_t;

/* Sends the members of a dictionary as a command, and notes the relay's health.
 * *reply is its dictionary, which lasts until this process's next command. */
al_ng_result_t al_ng_ask(al_relay_t *relay, const al_buf_t *members,
		al_ng_wait_t wait, al_str_t *reply);
/* Asks only whether the relay answers. */
al_ng_result_t al_ng_ping(al_relay_t *relay, al_ng_wait_t wait);

#endif
