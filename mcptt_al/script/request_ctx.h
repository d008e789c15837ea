/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The request that the script is running for, decoded once. */

#ifndef AL_SCRIPT_REQUEST_CTX_H
#define AL_SCRIPT_REQUEST_CTX_H

#include "../fsm/session_timer.h"
#include "../node/report.h"
#include "../policy/entry.h"
#include "../sip/message.h"

typedef enum al_progress
{
	AL_UNDECIDED,
	AL_AUTHORISED,
	AL_REFUSED,
	AL_DEALT_WITH
} al_progress_t;

typedef struct al_request_ctx
{
	al_message_t message;
	al_request_t request; /* use al_request_ctx_decode */
	bool decoded;
	bool authenticated; /* by the script */
	al_progress_t progress;
	al_identities_t identities;
	al_xml_key_t answer_key; /* for what we send to that sender */
	al_session_timer_t session;
	al_case_t decided;
} al_request_ctx_t;

/* Returns this process's context for a sound request, or NULL. If the script
 * has changed its bytes, all is read anew, and must be authorised again. */
al_request_ctx_t *al_request_ctx_get(sip_msg_t *msg);
/* Tells whether a message that al_request_ctx_get has failed on is a BYE. A 481
 * would leave its call open, so it is dropped, and its sender repeats it. */
bool al_is_unreadable_bye(sip_msg_t *msg);
/* Returns the decoded request, decoding it on the first call. */
const al_request_t *al_request_ctx_decode(al_request_ctx_t *ctx);
/* Tells whether the request asks for ambient listening, or could hide that. One
 * that is plainly not MCPTT is left undecoded. */
bool al_request_ctx_is_ambient(al_request_ctx_t *ctx);
/* Fills in `identities`, from `impu` or else from a trusted sender's claim, and
 * verifies and decrypts the request with that sender's key. */
int al_request_ctx_identify(al_request_ctx_t *ctx, const str *impu,
		al_sender_t *sender, al_err_t *err);
/* Returns what the checks have found, with texts that point into `ctx`. */
al_summary_t al_request_ctx_summary(const al_request_ctx_t *ctx);
/* Sends and reports the verdict in `decided`. Returns false if the request was
 * a retransmission, which gets the first one's response instead. */
bool al_request_ctx_refuse(al_request_ctx_t *ctx, sip_msg_t *msg);

/* refer.c */
/* Posts a REFER with method=BYE to the call that it names, or refuses it. */
void al_release_by_refer(
		al_request_ctx_t *ctx, sip_msg_t *msg, const str *impu);

/* release.c */
/* Ends the call of a talker whose REFER we refuse for being another kind of
 * call (11.1.6.4.3, 3 d). */
void al_preempt_by_refused_refer(const al_request_ctx_t *ctx);

#endif
