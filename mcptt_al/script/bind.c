/* SPDX-License-Identifier: GPL-2.0-or-later */
/* mcptt_al_bind() and mcptt_al_learn(): whose sign-in a request is, and who
 * answers it. */

#include "../base/settings.h"
#include "../leg/refuse.h"
#include "../request/service_auth.h"
#include "functions.h"
#include "sign_in.h"

/* What the script sees in $rc. True means that the module answers. */
enum
{
	AL_BIND_OTHER_DEVICE = -3,	   /* not the one that has the binding */
	AL_BIND_REGISTER_APPLIED = -2, /* the binding has changed; now save() */
	AL_BIND_NOTHING = -1,
	AL_BIND_ACCEPTED = 1,
	AL_BIND_REFUSED = 2,
	AL_BIND_HELD = 3 /* until its key is opened */
};

/* Reads the script's identity, or those that a trusted address asserts. */
static bool read_senders(
		al_sign_in_t *sign_in, const str *impu, al_identities_t *senders)
{
	al_err_t err;
	int result;

	senders->count = 0;
	if(impu) {
		senders->count = 1;
		result = al_id_read(al_plain_str(*impu), &senders->item[0], &err);
	} else if(al_settings_trusts(&sign_in->message->source)) {
		result = al_request_asserted(sign_in->message, senders, &err);
	} else {
		return al_refuse(sign_in->verdict, AL_REFUSE_NOT_ALLOWED,
				"a sender that is neither trusted nor authenticated");
	}
	return al_require(
			sign_in->verdict, result == 0, AL_REFUSE_MALFORMED, err.text);
}

/* Picks an identity that is bound, else a SIP URI, else the first. */
static bool identify_publisher(al_sign_in_t *sign_in, const str *impu)
{
	al_identities_t senders;
	int best = -1;

	if(!read_senders(sign_in, impu, &senders))
		return false;
	for(int i = 0; i < senders.count; i++) {
		al_str_t name = al_id_str(&senders.item[i]);
		al_id_t unused;
		int rank = al_bindings_id_of(name, &unused)
						   ? 2
						   : al_str_starts(name, "sip");

		if(rank > best) {
			best = rank;
			sign_in->head.impu = senders.item[i];
		}
	}
	sign_in->head.is_proven = best >= 0;
	return al_require(sign_in->verdict, best >= 0, AL_REFUSE_NOT_ALLOWED,
			"no asserted identity");
}

/* The IMPU is in To. Only the core may register someone else. */
static bool identify_registered(al_sign_in_t *sign_in, const str *impu)
{
	al_identities_t senders;
	al_err_t err;

	if(al_id_read(sign_in->message->to_uri, &sign_in->head.impu, &err) < 0)
		return al_refuse(
				sign_in->verdict, AL_REFUSE_MALFORMED, "To is not an identity");
	sign_in->head.is_proven = sign_in->head.kind == AL_SIGN_IN_THIRD_PARTY;
	if(sign_in->head.is_proven)
		return true;
	if(!read_senders(sign_in, impu, &senders))
		return false;
	for(int i = 0; i < senders.count; i++)
		if(al_str_eq(
				   al_id_str(&senders.item[i]), al_id_str(&sign_in->head.impu)))
			sign_in->head.is_proven = true;
	return al_require(sign_in->verdict,
			sign_in->head.is_proven || senders.count == 0,
			AL_REFUSE_NOT_ALLOWED, "a REGISTER for another identity");
}

/* Sets the kind of a sign-in, or returns false for any other request. */
static bool classify(al_sign_in_t *sign_in, const str *impu)
{
	const al_message_t *message = sign_in->message;

	sign_in->head.kind = AL_SIGN_IN_PUBLISH;
	if(al_message_is(message, "PUBLISH"))
		return al_publish_is_settings(message);
	if(!al_message_is(message, "REGISTER"))
		return false;
	sign_in->head.kind = AL_SIGN_IN_THIRD_PARTY;
	if(!impu && al_settings_trusts(&message->source)
			&& al_register_is_third_party(message))
		return true;
	sign_in->head.kind = AL_SIGN_IN_DIRECT;
	/* RFC 3261 10.2.3: without a Contact it only asks. */
	return al_header_count(&message->headers, "Contact") > 0;
}

static bool identify(al_sign_in_t *sign_in, const str *impu)
{
	return sign_in->head.kind == AL_SIGN_IN_PUBLISH
				   ? identify_publisher(sign_in, impu)
				   : identify_registered(sign_in, impu);
}

static int send_refusal(al_request_ctx_t *ctx, sip_msg_t *msg)
{
	al_request_ctx_refuse(ctx, msg);
	return AL_BIND_REFUSED;
}

/* This is only counted. A storm's records would crowd refused calls out of the
 * audit, and make each call wait for more commits. */
static int ask_to_return(al_request_ctx_t *ctx, sip_msg_t *msg)
{
	const al_verdict_t *verdict = &ctx->decided.verdict;
	AL_BUF(headers, 1024);

	ctx->progress = AL_DEALT_WITH;
	al_refusal_write(&ctx->message, verdict, &headers);
	al_txn_reply_stateless(msg,
			&(al_reply_t){verdict->status, al_buf_str(&headers), AL_STR_NONE});
	return AL_BIND_REFUSED;
}

/* The registrar answers a direct REGISTER, unless it is refused here. */
static int bind_now(
		al_request_ctx_t *ctx, sip_msg_t *msg, al_sign_in_t *sign_in)
{
	if(!al_sign_in_apply(sign_in))
		return send_refusal(ctx, msg);
	if(sign_in->head.kind != AL_SIGN_IN_DIRECT) {
		al_sign_in_answer(sign_in, ctx, msg);
		return AL_BIND_ACCEPTED;
	}
	if(sign_in->is_other_device)
		return AL_BIND_OTHER_DEVICE;
	return sign_in->changed ? AL_BIND_REGISTER_APPLIED : AL_BIND_NOTHING;
}

int al_ki_bind(sip_msg_t *msg, str *impu)
{
	al_request_ctx_t *ctx = al_request_ctx_get(msg);
	const str *given = impu && impu->len > 0 ? impu : NULL;
	al_sign_in_t sign_in = {0};

	if(!ctx || ctx->progress == AL_DEALT_WITH)
		return AL_BIND_NOTHING;
	sign_in.message = &ctx->message;
	sign_in.verdict = &ctx->decided.verdict;
	if(!classify(&sign_in, given))
		return AL_BIND_NOTHING;
	if(!identify(&sign_in, given)) {
		if(sign_in.head.kind != AL_SIGN_IN_DIRECT || ctx->message.body.len > 0)
			return send_refusal(ctx, msg);
		*sign_in.verdict = (al_verdict_t){0};
		return AL_BIND_NOTHING;
	}
	switch(al_sign_in_hand_over(&sign_in, msg)) {
		case AL_HANDOVER_REFUSED:
			return send_refusal(ctx, msg);
		case AL_HANDOVER_NO_ROOM:
			return ask_to_return(ctx, msg);
		case AL_HANDOVER_HELD:
			ctx->progress = AL_DEALT_WITH;
			return AL_BIND_HELD;
		case AL_HANDOVER_COPIED:
			return AL_BIND_REGISTER_APPLIED;
		default:
			return bind_now(ctx, msg, &sign_in);
	}
}

int al_ki_learn(sip_msg_t *msg, str *impu)
{
	al_request_ctx_t *ctx = al_request_ctx_get(msg);
	const str *given = impu && impu->len > 0 ? impu : NULL;
	al_verdict_t unsent = {0};
	al_sign_in_t sign_in = {.head.passes_on = true, .verdict = &unsent};

	if(!ctx || ctx->progress == AL_DEALT_WITH)
		return -1;
	sign_in.message = &ctx->message;
	if(classify(&sign_in, given) && identify(&sign_in, given)
			&& al_sign_in_hand_over(&sign_in, msg) == AL_HANDOVER_NONE)
		(void)al_sign_in_apply(&sign_in);
	return sign_in.changed ? 1 : -1;
}
