/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A REGISTER or PUBLISH on its way to a binding. */

#ifndef AL_SCRIPT_SIGN_IN_H
#define AL_SCRIPT_SIGN_IN_H

#include "../service/sign_in_queue.h"
#include "../users/bindings.h"
#include "request_ctx.h"

typedef struct al_sign_in
{
	al_sign_in_head_t head;
	const al_message_t *message;
	al_verdict_t *verdict;
	/* What it uploads. If that is not `set` but has an origin, the request
	 * repeats the upload that its binding's key came from. */
	al_csk_t csk;
	al_binding_t binding; /* as it is to be, with the token's ID if any */
	al_register_t said;
	bool is_other_device;
	bool has_token;
	bool changed;
	char headers[128]; /* of the 200 */
} al_sign_in_t;

/* sign_in.c */
/* Changes the bindings as the request asks, or sets the verdict and returns
 * false. It sends nothing. */
bool al_sign_in_apply(al_sign_in_t *sign_in);
/* Sends the 200 of a PUBLISH or a third-party REGISTER. */
void al_sign_in_answer(
		const al_sign_in_t *sign_in, al_request_ctx_t *ctx, sip_msg_t *msg);

/* credentials.c */
/* Checks the signatures, the token and the upload's signer, and puts the ID and
 * the key into `binding`. Returns true if they are good, or absent. */
bool al_credentials_take(al_sign_in_t *sign_in);
/* Refuses the request for its upload, and logs the cause. Returns false. */
bool al_refuse_upload(
		al_sign_in_t *sign_in, al_refusal_t refusal, const char *cause);

/* key_process.c */
typedef enum al_handover
{
	AL_HANDOVER_NONE,	 /* the caller applies it */
	AL_HANDOVER_REFUSED, /* the verdict says why */
	AL_HANDOVER_NO_ROOM, /* likewise, and when to return */
	AL_HANDOVER_HELD,	 /* a key process will apply it, and answer */
	AL_HANDOVER_COPIED	 /* a key process will apply it, and others answer */
} al_handover_t;

/* Hands the request to a key process if it has a key to open, or if an earlier
 * one of its sender is still there. */
al_handover_t al_sign_in_hand_over(al_sign_in_t *sign_in, sip_msg_t *msg);
/* Runs a key process. */
void al_key_process_run(void);

#endif
