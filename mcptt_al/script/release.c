/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The script's ways to end a call. */

#include "core/dprint.h"

#include "../call/call.h"
#include "../call/directory.h"
#include "../cluster/cluster.h"
#include "../service/inbox.h"
#include "../users/bindings.h"
#include "../users/parties.h"
#include "functions.h"
#include "request_ctx.h"

int al_ki_release(sip_msg_t *msg, str *impu)
{
	al_request_ctx_t *ctx = al_request_ctx_get(msg);

	if(!ctx)
		return al_is_unreadable_bye(msg) ? 1 : -1;
	if(al_message_is(&ctx->message, "REFER")
			&& al_request_ctx_decode(ctx)->refer.released.len > 0) {
		if(ctx->progress != AL_DEALT_WITH)
			al_release_by_refer(ctx, msg, impu);
		return 1;
	}
	if(!al_message_is(&ctx->message, "BYE"))
		return -1;
	/* A BYE proves its sender by the dialog that it names. */
	if(ctx->progress != AL_DEALT_WITH) {
		ctx->progress = AL_DEALT_WITH;
		al_inbox_in_dialog(msg, &ctx->message, AL_STR_NONE);
	}
	return 1;
}

int al_ki_release_call(
		sip_msg_t *msg, str *listening, str *listened_to, str *type)
{
	al_str_t text[] = {al_plain_str(*listening), al_plain_str(*listened_to),
			al_plain_str(*type)};
	al_triple_t triple;
	al_err_t err;

	(void)msg;
	if(al_triple_read(text, al_release_names, &triple, &err) < 0) {
		LM_ERR("mcptt_al_release: %s\n", err.text);
		return -1;
	}
	return al_directory_release(&triple) || al_cluster_release(&triple) > 0
				   ? 1
				   : -1;
}

static bool end_call_of(al_str_t talker, al_cause_t cause, al_str_t sender)
{
	uint64_t call = talker.len > 0 ? al_parties_call_of(talker) : 0;

	if(!call && talker.len > 0)
		al_cluster_preempt(talker, cause, sender);
	return al_call_preempt(call, cause, sender);
}

static bool end_call_at(const al_id_t *impu, al_cause_t cause, al_str_t sender)
{
	al_id_t id;

	return al_call_preempt(
				   al_call_user_key(al_id_str(impu), true), cause, sender)
		   || (al_bindings_id_of(al_id_str(impu), &id)
				   && end_call_of(al_id_str(&id), cause, sender));
}

/* Writes the sender's name for the record, and tells whether it is a bound user
 * or a server that speaks for one. */
static bool name_sender(
		const al_request_ctx_t *ctx, bool is_peer, al_buf_t *name)
{
	const al_identities_t *identities = &ctx->identities;
	const al_id_t *caller = &ctx->request.body.info.calling_user_id;
	al_id_t id;

	for(int i = 0; i < identities->count; i++) {
		if(al_bindings_id_of(al_id_str(&identities->item[i]), &id)) {
			al_buf_add(name, al_id_str(&id));
			return true;
		}
	}
	if(is_peer && ctx->request.defect == AL_DEFECT_NONE && caller->len > 0)
		al_buf_add(name, al_id_str(caller));
	else if(identities->count > 0)
		al_buf_add(name, al_id_str(&identities->item[0]));
	else
		al_write_origin(AL_STR_NONE, &ctx->message, name);
	return is_peer;
}

/* Only an MCPTT function, hosted here or not, calls those that a body names. */
static bool is_mcptt_call(const al_request_t *request)
{
	bool to_psi = false;

	for(int role = 0; role < AL_ROLES; role++)
		to_psi |= al_settings.psi[role]
				  && al_uri_same_address(
						  request->message->uri, al_str(al_settings.psi[role]));
	return to_psi && request->defect == AL_DEFECT_NONE
		   && request->subject == AL_SUBJECT_OTHER;
}

/* The target may be named by its address, in the list, or in mcptt-info. */
static bool preempt_targets(const al_request_ctx_t *ctx, bool is_peer)
{
	const al_body_t *body = &ctx->request.body;
	const al_cause_t cause = AL_CAUSE_CALL_TO_TALKER;
	AL_BUF(name, 2 * AL_ID_MAX);
	bool is_user = name_sender(ctx, is_peer, &name);
	al_str_t sender = al_buf_str(&name);
	bool ended = false;
	al_id_t address;
	al_err_t err;

	if(al_id_read(ctx->message.uri, &address, &err) == 0)
		ended = end_call_at(&address, cause, sender);
	if(!is_user || !is_mcptt_call(&ctx->request))
		return ended;
	for(int i = 0; i < body->list.count && i < AL_LIST_ENTRIES_MAX; i++)
		ended |= end_call_of(al_id_str(&body->list.entry[i]), cause, sender);
	return end_call_of(al_id_str(&body->info.request_uri), cause, sender)
		   || ended;
}

int al_ki_preempt(sip_msg_t *msg, str *impu)
{
	al_request_ctx_t *ctx = al_request_ctx_get(msg);
	bool ended = false;
	al_sender_t sender;
	al_err_t err;

	if(!ctx || ctx->message.to_tag.len > 0
			|| !al_message_is(&ctx->message, "INVITE")
			|| al_request_ctx_decode(ctx)->subject == AL_SUBJECT_AMBIENT
			|| al_request_ctx_identify(ctx, impu, &sender, &err) < 0
			|| !sender.authenticated)
		return -1;
	/* Another node may just have bound one of the users. */
	al_notify_catch_up();
	for(int i = 0; i < ctx->identities.count; i++)
		ended |= end_call_at(
				&ctx->identities.item[i], AL_CAUSE_CALL_BY_TALKER, AL_STR_NONE);
	return preempt_targets(ctx, sender.is_peer) || ended ? 1 : -1;
}
