/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Session timers (RFC 4028). */

#ifndef AL_FSM_SESSION_TIMER_H
#define AL_FSM_SESSION_TIMER_H

#include "../wire/message.h"

typedef struct al_session_timer
{
	uint32_t interval; /* seconds; 0 for no timer */
	bool we_refresh;
} al_session_timer_t;

/* Checks the syntax of Session-Expires and Min-SE. */
int al_session_timer_check(const al_message_t *request, al_err_t *err);
/* Chooses the timer as a request's UAS (section 9). False means 422. */
bool al_session_timer_accept(const al_message_t *request, uint32_t preferred,
		uint32_t least, al_session_timer_t *timer);
/* Writes the timer's headers for the 2xx to that request. */
void al_session_timer_write_answer(const al_message_t *request,
		const al_session_timer_t *timer, al_buf_t *out);
/* Returns the timer that a 2xx sets for us as the UAC (section 7.2). */
al_session_timer_t al_session_timer_agreed(
		const al_message_t *response, uint32_t least);
/* Returns the Min-SE of a message, or 0. */
uint32_t al_session_timer_least(const al_message_t *message);
/* Returns the milliseconds from a refresh to giving up (section 10). */
int64_t al_session_timer_lifetime(const al_session_timer_t *timer);

#endif
