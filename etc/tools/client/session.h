/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The pre-established session (TS 24.379 clause 8), and the call in it. */

#ifndef AL_CLIENT_SESSION_H
#define AL_CLIENT_SESSION_H

#include "call.h"

/* session.c */
void al_session_start(void);
void al_session_end(void);
al_phase_t al_session_phase(void);
/* Whether one should be set up: at first, and after we have ended one. */
bool al_session_wanted(void);
/* Up, and without a call. */
bool al_session_idle(void);
al_dialog_t *al_session_dialog(void);
/* The URI that the server gave it. */
const char *al_session_uri(void);
/* Whether this value of Replaces names it (RFC 3891). */
bool al_session_is_named(al_str_t replaces);
void al_session_mark_replaced(void);
void al_session_end_if_replaced(void);
void al_session_free(void);

/* session_call.c */
void al_session_call(
		al_call_t *call, const al_description_t *offer, al_str_t info);
void al_session_release(void);
bool al_session_has_call(void);
void al_session_on_control(const al_control_msg_t *msg);
void al_session_on_reason(al_reason_t reason, void *arg);
/* Does nothing if there is no call. */
void al_session_end_call(const char *cause);

/* session_refer.c. `sdp` may be empty. */
void al_refer_call(al_exchange_t **owner, const al_id_t *target, al_str_t info,
		const al_buf_t *sdp, al_answer_f *done);
void al_refer_release(
		al_exchange_t **owner, const char *identity, al_answer_f *done);

#endif
