/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A REFER that releases a call (11.1.6.3.1.3, 6.3.2.1.7). */

#include "../admission/facts.h"
#include "../call/call.h"
#include "../call/directory.h"
#include "../session/session.h"
#include "../users/bindings.h"
#include "request_ctx.h"

static bool find_sender(al_request_ctx_t *ctx, const str *impu)
{
	al_case_t *c = &ctx->decided;
	al_sender_t sender;
	al_err_t err;

	if(al_request_ctx_identify(ctx, impu, &sender, &err) < 0)
		return al_refuse(&c->verdict, AL_REFUSE_MALFORMED, err.text);
	for(int i = 0; i < ctx->identities.count; i++)
		if(al_bindings_id_of(al_id_str(&ctx->identities.item[i]), &c->caller))
			return true;
	al_refuse(&c->verdict, AL_REFUSE_UNKNOWN_USER, NULL);
	c->verdict.status = 403;
	return false;
}

/* Before its Connect a call has no identity but that of its session. */
static bool find_call(al_request_ctx_t *ctx, uint64_t *call)
{
	const al_request_t *request = &ctx->request;
	al_str_t named = request->refer.released;
	al_case_t *c = &ctx->decided;
	al_session_view_t session = al_session_find(request);
	al_call_entry_t entry;
	al_str_t user = al_id_str(&c->caller);

	if(session.id
			&& !al_session_belongs_to(
					&al_facts, &session, &ctx->identities, user))
		return al_refuse(&c->verdict, AL_REFUSE_NOT_ALLOWED,
				"another user's pre-established session");
	*call = session.id && session.id == al_actor_id_in(AL_SESSION_PREFIX, named)
					? session.call
					: al_actor_id_in(AL_CALL_PREFIX, named);
	if(!al_directory_read(*call, &entry))
		return al_refuse(
				&c->verdict, AL_REFUSE_NO_DIALOG, "Refer-To names no call");
	if(!al_str_eq(user, entry.summary.caller)
			&& !al_str_eq(user, entry.summary.callee))
		return al_refuse(
				&c->verdict, AL_REFUSE_NOT_ALLOWED, "another user's call");
	/* A call that is not in a session is named by its own dialog, or by none.
	 */
	if(session.id ? session.call == *call
				  : !al_actor_id_in(AL_SESSION_PREFIX, request->message->uri)
							&& !entry.is_session[al_str_eq(
									user, entry.summary.callee)])
		return true;
	return al_refuse(&c->verdict, AL_REFUSE_NO_DIALOG,
			"that call is not in that pre-established session");
}

void al_release_by_refer(al_request_ctx_t *ctx, sip_msg_t *msg, const str *impu)
{
	al_event_t event = {.kind = AL_EV_RELEASE_REFER};
	uint64_t call = 0;

	if(!find_sender(ctx, impu) || !find_call(ctx, &call)) {
		al_request_ctx_refuse(ctx, msg);
		return;
	}
	ctx->progress = AL_DEALT_WITH;
	event.data = al_id_str(&ctx->decided.caller);
	if(al_txn_begin(msg) > 0
			&& al_txn_hold(msg, AL_TXN_HOLD_MS, &event.txn) == 0
			&& !al_actor_post(call, &event))
		al_txn_reply_plain(&event.txn, 481);
}
