/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>
#include <string.h>

#include "../base/settings.h"
#include "../keys/key_store.h"
#include "../leg/refuse.h"
#include "request_ctx.h"

static al_request_ctx_t current;

/* Which message `current` was read from. */
static struct
{
	const sip_msg_t *msg;
	const char *buf;
	unsigned id;
	int pid; /* of the process that received it, and gave it that id */
	char *copy;
	size_t len;
	size_t size;
} source;

static bool is_source(const sip_msg_t *msg)
{
	return source.msg == msg && source.id == msg->id && source.pid == msg->pid
		   && source.buf == msg->buf && source.len == msg->len
		   && memcmp(source.copy, msg->buf, source.len) == 0;
}

static int remember(const sip_msg_t *msg)
{
	if(msg->len > source.size) {
		char *larger = realloc(source.copy, msg->len);

		if(!larger)
			return -1;
		source.copy = larger;
		source.size = msg->len;
	}
	memcpy(source.copy, msg->buf, msg->len);
	source.msg = msg;
	source.buf = msg->buf;
	source.id = msg->id;
	source.pid = msg->pid;
	source.len = msg->len;
	return 0;
}

al_request_ctx_t *al_request_ctx_get(sip_msg_t *msg)
{
	/* A resumed transaction or a failure route gives the script a copy in
	 * shared memory. It is this process's alone, so it can be parsed too. */
	if(msg->first_line.type != SIP_REQUEST || !msg->rcv.bind_address)
		return NULL;
	if(is_source(msg)) {
		current.message.uri = al_plain_str(*GET_RURI(msg));
		return &current;
	}
	source.msg = NULL;
	if(al_message_view(msg, &current.message) < 0 || remember(msg) < 0)
		return NULL;
	current.decoded = false;
	current.authenticated = false;
	current.progress = AL_UNDECIDED;
	current.identities.count = 0;
	memset(&current.decided, 0, sizeof(current.decided));
	return &current;
}

bool al_is_unreadable_bye(sip_msg_t *msg)
{
	return msg->first_line.type == SIP_REQUEST && msg->REQ_METHOD == METHOD_BYE;
}

const al_request_t *al_request_ctx_decode(al_request_ctx_t *ctx)
{
	if(!ctx->decoded)
		al_request_read(&ctx->message, &ctx->request);
	ctx->decoded = true;
	return &ctx->request;
}

bool al_request_ctx_is_ambient(al_request_ctx_t *ctx)
{
	return al_request_may_be_mcptt(&ctx->message)
		   && al_request_ctx_decode(ctx)->subject == AL_SUBJECT_AMBIENT;
}

static int identify(al_request_ctx_t *ctx, const str *impu, al_sender_t *sender,
		al_err_t *err)
{
	al_identities_t *identities = &ctx->identities;
	al_err_t cause;

	*sender = (al_sender_t){0};
	identities->count = 0;
	if(impu && impu->len > 0) {
		ctx->authenticated = true;
		if(al_id_read(al_plain_str(*impu), &identities->item[0], &cause) < 0)
			return al_fail(err, "the authenticated identity: %s", cause.text);
		identities->count = 1;
		sender->authenticated = true;
		return 0;
	}
	if(!al_settings_trusts(&ctx->message.source))
		return 0;
	if(al_request_asserted(&ctx->message, identities, err) < 0)
		return -1;
	sender->authenticated = true;
	for(int i = 0; i < identities->count; i++)
		if(al_settings_is_peer(al_id_str(&identities->item[i])))
			sender->is_peer = true;
	return 0;
}

static al_xml_key_t key_of_sender(
		al_request_ctx_t *ctx, bool is_peer, al_str_t *owner)
{
	al_xml_key_t key = {0};

	for(int i = 0; i < ctx->identities.count && !key.set; i++) {
		al_str_t name = al_id_str(&ctx->identities.item[i]);

		*owner = name;
		key = is_peer ? al_xml_key_of_peer(name, name)
					  : al_xml_key_of_client(name);
		ctx->answer_key =
				is_peer ? al_xml_key_of_peer(name, ctx->message.uri) : key;
	}
	return key;
}

int al_request_ctx_identify(al_request_ctx_t *ctx, const str *impu,
		al_sender_t *sender, al_err_t *err)
{
	al_protection_t protection = {
			.required = al_settings.xml_protection_required};
	al_str_t owner = AL_STR_NONE;

	ctx->answer_key.set = false;
	if(identify(ctx, impu, sender, err) < 0)
		return -1;
	if(!ctx->decoded && !al_request_may_be_mcptt(&ctx->message))
		return 0;
	protection.key = key_of_sender(ctx, sender->is_peer, &owner);
	if(al_request_ctx_decode(ctx)->body.protection.encrypted
			|| ctx->request.body.location.len > 0 || protection.required
			|| protection.key.set)
		al_request_open(&ctx->message, &protection, &ctx->request);
	if(ctx->request.body.protection.verified
			&& !ctx->request.body.protection.unverified && !sender->is_peer)
		al_xml_key_note_signed(owner, &protection.key);
	return 0;
}

static const char *next_hop_of(const al_case_t *c)
{
	if(c->caller.len == 0 || c->verdict.refusal != AL_ALLOWED)
		return NULL;
	if(c->purpose == AL_NEW_SESSION)
		return "none";
	return c->exit == AL_ROLE_TERMINATING ? "user" : "server";
}

al_summary_t al_request_ctx_summary(const al_request_ctx_t *ctx)
{
	const al_case_t *c = &ctx->decided;

	return (al_summary_t){
			.type = c->type,
			.caller = al_id_str(&c->caller),
			.callee = al_id_str(&c->callee),
			.verdict = c->verdict.refusal == AL_ALLOWED ? NULL : &c->verdict,
			.next_hop = next_hop_of(c),
	};
}

bool al_request_ctx_refuse(al_request_ctx_t *ctx, sip_msg_t *msg)
{
	al_summary_t summary = al_request_ctx_summary(ctx);
	const al_verdict_t *verdict = &ctx->decided.verdict;
	bool stranger =
			!ctx->authenticated && !al_settings_trusts(&ctx->message.source);
	int begun = (stranger && ctx->message.to_tag.len == 0)
								|| verdict->refusal == AL_REFUSE_CAPACITY
						? -1
						: al_txn_begin(msg);
	al_reply_t reply = {.status = verdict->status};
	AL_BUF(origin, 2 * AL_ID_MAX);
	AL_BUF(headers, 2048);

	ctx->progress = AL_DEALT_WITH;
	if(begun == 0)
		return false;
	al_write_origin(ctx->identities.count ? al_id_str(&ctx->identities.item[0])
										  : AL_STR_NONE,
			&ctx->message, &origin);
	summary.origin = al_buf_str(&origin);
	summary.stranger = stranger;
	al_report_note(AL_REPORT_REFUSED, &summary);
	al_refusal_write(&ctx->message, verdict, &headers);
	reply.headers = al_buf_str(&headers);
	al_txn_reply_stateless(msg, &reply);
	al_report_to_script(AL_REPORT_REFUSED, &summary, msg);
	return true;
}
