/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The script's ways to end a call. */

#include "core/dprint.h"

#include "../call/call.h"
#include "../call/directory.h"
#include "../cluster/cluster.h"
#include "../cluster/preemption.h"
#include "../service/inbox.h"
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

/* Only an MCPTT function, hosted here or not, calls those that a body names. */
static bool is_to_psi(al_str_t uri)
{
	for(int role = 0; role < AL_ROLES; role++)
		if(al_settings.psi[role]
				&& al_uri_leads_to(uri, al_str(al_settings.psi[role])))
			return true;
	return false;
}

static void name_sender(const al_request_ctx_t *ctx, al_id_t *name)
{
	AL_BUF(origin, AL_ID_MAX + 1);

	if(ctx->identities.count > 0) {
		*name = ctx->identities.item[0];
		return;
	}
	al_write_origin(AL_STR_NONE, &ctx->message, &origin);
	al_id_set(name, al_buf_str(&origin));
}

static void begin_other_call(
		const al_request_ctx_t *ctx, al_other_call_t *other)
{
	other->senders = ctx->identities;
	other->from_peer = false;
	other->address.len = 0;
	other->called.count = 0;
	other->request_uri.len = 0;
	name_sender(ctx, &other->sender_name);
}

/* The target may be named in the list, or in mcptt-info. */
static void add_invited(const al_request_t *request, al_other_call_t *other)
{
	const al_info_t *info = &request->body.info;

	if(request->defect != AL_DEFECT_NONE)
		return;
	if(other->from_peer && info->calling_user_id.len > 0)
		other->sender_name = info->calling_user_id;
	if(request->subject == AL_SUBJECT_OTHER
			&& is_to_psi(request->message->uri)) {
		other->called = request->body.list;
		other->request_uri = info->request_uri;
	}
}

/* A REFER reaches a user only in some server's pre-established session. */
static void add_referred(const al_request_t *request, al_other_call_t *other)
{
	if(request->message->to_tag.len > 0
			|| request->refer.dialog.call_id.len > 0)
		other->called = request->refer.called;
}

static bool is_other_call(al_request_ctx_t *ctx)
{
	const al_message_t *message = &ctx->message;

	if(al_message_is(message, "REFER"))
		return al_request_ctx_decode(ctx)->refer.is_call
			   && ctx->request.subject != AL_SUBJECT_AMBIENT;
	return al_message_is(message, "INVITE") && message->to_tag.len == 0
		   && !al_request_ctx_is_ambient(ctx);
}

int al_ki_preempt(sip_msg_t *msg, str *impu)
{
	al_request_ctx_t *ctx = al_request_ctx_get(msg);
	al_other_call_t other;
	al_sender_t sender;
	al_err_t err;

	if(!ctx || !is_other_call(ctx)
			|| al_request_ctx_identify(ctx, impu, &sender, &err) < 0
			|| !sender.authenticated)
		return -1;
	begin_other_call(ctx, &other);
	other.from_peer = sender.is_peer;
	if(al_message_is(&ctx->message, "REFER")) {
		add_referred(&ctx->request, &other);
	} else {
		(void)al_id_read(ctx->message.uri, &other.address, &err);
		if(ctx->decoded)
			add_invited(&ctx->request, &other);
	}
	return al_preempt(&other) ? 1 : -1;
}

void al_preempt_by_refused_refer(const al_request_ctx_t *ctx)
{
	al_other_call_t other;

	if(!ctx->request.refer.is_call
			|| ctx->request.subject == AL_SUBJECT_AMBIENT)
		return;
	begin_other_call(ctx, &other);
	al_preempt(&other);
}
