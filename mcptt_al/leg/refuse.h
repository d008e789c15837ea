/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sending a refusal, and the checks that any INVITE or UPDATE gets. */

#ifndef AL_LEG_REFUSE_H
#define AL_LEG_REFUSE_H

#include "../fsm/session_timer.h"
#include "../policy/refusal.h"
#include "../sip/transaction.h"

/* Checks Require and Session-Expires, and gives the timer or the refusal. */
bool al_check_extensions(const al_message_t *request,
		al_session_timer_t *session, al_verdict_t *verdict);
/* Writes a refusal's headers. `request` may be NULL except for a 420. */
void al_refusal_write(const al_message_t *request, const al_verdict_t *verdict,
		al_buf_t *headers);
/* Answers a transaction, or the script's for NULL, with the verdict. */
void al_send_refusal(const al_txn_t *txn, const al_message_t *request,
		const al_verdict_t *verdict);

#endif
