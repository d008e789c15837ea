/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From a new request to a call or a refusal. */

#include <string.h>

#include "core/dprint.h"
#include "core/dset.h"

#include "../admission/facts.h"
#include "../admission/load.h"
#include "../base/settings.h"
#include "../call/call.h"
#include "../call/directory.h"
#include "../cluster/cluster.h"
#include "../keys/kms_store.h"
#include "../leg/refuse.h"
#include "../media/addresses.h"
#include "../service/inbox.h"
#include "../service/reg_event.h"
#include "../session/session.h"
#include "../users/bindings.h"
#include "functions.h"
#include "request_ctx.h"

static bool is_in_dialog(const al_message_t *message)
{
	return message->to_tag.len > 0;
}

/* What we cannot even look at must not be relayed unchecked. */
static bool is_unreadable_call(sip_msg_t *msg)
{
	return msg->first_line.type == SIP_REQUEST
		   && (msg->REQ_METHOD & (METHOD_INVITE | METHOD_REFER | METHOD_UPDATE))
		   && !al_request_ctx_get(msg);
}

static int refuse_unreadable(sip_msg_t *msg)
{
	al_verdict_t verdict;
	AL_BUF(headers, 1024);

	if(!is_unreadable_call(msg))
		return -1;
	al_refuse(&verdict, AL_REFUSE_MALFORMED,
			"From, To, Call-ID or CSeq is missing or broken");
	al_report_note(AL_REPORT_REFUSED,
			&(al_summary_t){.verdict = &verdict, .stranger = true});
	al_refusal_write(NULL, &verdict, &headers);
	al_txn_reply_stateless(msg,
			&(al_reply_t){verdict.status, al_buf_str(&headers), AL_STR_NONE});
	return -1;
}

static bool asks_for_session(al_request_ctx_t *ctx)
{
	return al_message_is(&ctx->message, "INVITE")
		   && al_settings_is_session_psi(ctx->message.uri)
		   && al_request_ctx_decode(ctx)->subject == AL_SUBJECT_NONE;
}

static bool is_our_refer(al_request_ctx_t *ctx)
{
	const al_request_t *request = al_request_ctx_decode(ctx);

	return al_directory_is_our_uri(ctx->message.uri)
		   || al_settings_is_session_psi(ctx->message.uri)
		   || al_directory_is_our_uri(request->refer.released)
		   || al_session_find(request).id || al_request_ctx_is_ambient(ctx);
}

int al_ki_match(sip_msg_t *msg)
{
	al_request_ctx_t *ctx = al_request_ctx_get(msg);
	const al_message_t *message;

	if(!ctx)
		return is_unreadable_call(msg) || al_is_unreadable_bye(msg) ? 1 : -1;
	if(al_message_is(&ctx->message, "CANCEL"))
		return -1;
	message = &ctx->message;
	if(al_reg_event_owns(message))
		return 1;
	if(is_in_dialog(message) && al_dialog_find(message))
		return 1;
	if(is_in_dialog(message) && al_directory_is_our_uri(message->uri))
		return 1;
	/* Also with a To tag: that must be no way past the checks. */
	if(al_message_is_refresh(message))
		return al_request_ctx_is_ambient(ctx) || asks_for_session(ctx) ? 1 : -1;
	if(al_message_is(message, "REFER"))
		return is_our_refer(ctx) ? 1 : -1;
	return -1;
}

static bool check_form(al_request_ctx_t *ctx, al_verdict_t *verdict)
{
	const al_request_t *request = al_request_ctx_decode(ctx);
	bool by_refer = ctx->decided.purpose == AL_CALL_BY_REFER;
	bool same_branch;

	if(request->defect != AL_DEFECT_NONE)
		return al_refuse(verdict,
				request->defect == AL_DEFECT_TOO_LARGE ? AL_REFUSE_TOO_LARGE
													   : AL_REFUSE_MALFORMED,
				request->err.text);
	if(by_refer ? request->refer.released.len > 0
				: !al_message_is(&ctx->message, "INVITE")
							|| is_in_dialog(&ctx->message)
							|| (request->subject != AL_SUBJECT_AMBIENT
									&& !asks_for_session(ctx)))
		return al_refuse(verdict, AL_REFUSE_NOT_ALLOWED,
				"a request that does not begin an ambient listening call");
	if(request->max_forwards == 0)
		return al_refuse(verdict, AL_REFUSE_NO_HOPS, NULL);
	/* RFC 3261 8.2.2.2 */
	if(!by_refer && al_directory_has_invite(&ctx->message, &same_branch))
		return al_refuse(verdict, AL_REFUSE_MERGED, NULL);
	return al_check_extensions(&ctx->message, &ctx->session, verdict);
}

/* In a cluster, another node may just have bound one of the users. */
static bool decide_case(al_case_t *c)
{
	al_case_t undecided;

	if(!al_settings.cluster)
		return al_case_decide(c);
	undecided = *c;
	if(al_case_decide(c))
		return true;
	if(c->verdict.refusal != AL_REFUSE_CAPACITY)
		al_notify_catch_up();
	*c = undecided;
	return al_case_decide(c);
}

/* A node that drains ends its idle sessions. Told to try later, a client would
 * wait for one that is about to go, when another node could serve it now. */
static bool shed_session(al_case_t *c)
{
	uint64_t session;

	if(c->purpose != AL_CALL_BY_REFER || !al_settings.cluster
			|| !al_node_is_draining())
		return false;
	session = al_session_find(c->request).id;
	if(session) {
		al_actor_recheck(session);
		al_session_await(session);
	}
	c->session = al_session_find(c->request);
	return !c->session.id;
}

/* The audio of a REFER's call goes to its session's address. */
static bool check_addresses(al_case_t *c)
{
	const al_body_t *body = &c->request->body;
	al_err_t err;

	if(body->sdp_text.len > 0
			&& al_addresses_check(
					   &body->sdp, c->purpose != AL_CALL_BY_REFER, &err)
					   < 0)
		return al_refuse(&c->verdict, AL_REFUSE_MEDIA, err.text);
	return true;
}

static bool may_lack_key(const al_request_ctx_t *ctx, al_sender_t sender)
{
	const al_protection_t *found = &ctx->request.body.protection;
	al_id_t unused;

	if(!al_settings.cluster || !al_kms_store_is_used() || sender.is_peer
			|| ctx->identities.count == 0)
		return false;
	return found->failed || found->unverified
		   || !al_bindings_id_of(al_id_str(&ctx->identities.item[0]), &unused);
}

/* In a cluster, another node may just have taken the sender's key. */
static int identify(al_request_ctx_t *ctx, const str *impu, al_sender_t *sender,
		al_err_t *err)
{
	if(al_request_ctx_identify(ctx, impu, sender, err) < 0)
		return -1;
	if(!may_lack_key(ctx, *sender))
		return 0;
	al_notify_catch_up();
	return al_request_ctx_identify(ctx, impu, sender, err);
}

static bool decide(al_request_ctx_t *ctx, const str *impu)
{
	al_case_t *c = &ctx->decided;
	const char *overload;
	al_sender_t sender;
	al_err_t err;

	memset(c, 0, sizeof(*c));
	c->facts = &al_facts;
	c->request = al_request_ctx_decode(ctx);
	c->identities = &ctx->identities;
	if(al_message_is(&ctx->message, "REFER"))
		c->purpose = AL_CALL_BY_REFER;
	else if(asks_for_session(ctx))
		c->purpose = AL_NEW_SESSION;
	if(identify(ctx, impu, &sender, &err) < 0)
		return al_refuse(&c->verdict, AL_REFUSE_MALFORMED, err.text);
	if((sender.authenticated
			   && !al_protection_check(
					   &c->request->body.protection, &c->verdict))
			|| !check_form(ctx, &c->verdict))
		return false;
	if(c->purpose == AL_CALL_BY_REFER
			&& al_settings.hosted_psi[AL_ROLE_ORIGINATING].len == 0)
		return al_refuse(&c->verdict, AL_REFUSE_UNKNOWN_PSI, NULL);
	if(sender.authenticated && shed_session(c))
		return al_refuse_lost_session(c);
	overload = sender.authenticated ? al_load_admit(&ctx->message) : NULL;
	if(overload)
		return al_refuse(&c->verdict, AL_REFUSE_CAPACITY, overload);
	if(c->purpose == AL_CALL_BY_REFER)
		c->session = al_session_find(c->request);
	return al_entry_decide(c->request, sender,
				   c->purpose == AL_CALL_BY_INVITE ? al_settings.hosted_psi
												   : NULL,
				   &c->entry, &c->verdict)
		   && decide_case(c) && check_addresses(c);
}

/* RFC 5627 3: only a GRUU keeps the core from forking. */
static al_str_t target_of(const al_case_t *c, al_reach_t *reach)
{
	if(c->next_hop.len == 0 || c->exit != AL_ROLE_TERMINATING
			|| !al_bindings_reach(al_id_str(&c->callee), reach))
		return al_id_str(&c->next_hop);
	if(reach->may_fork)
		LM_WARN("%s is shared with another device, and the core has given no "
				"GRUU\n",
				reach->address.s);
	return al_id_str(reach->gruu.len > 0 ? &reach->gruu : &c->next_hop);
}

int al_ki_authorize(sip_msg_t *msg, str *impu)
{
	al_request_ctx_t *ctx = al_request_ctx_get(msg);
	al_reach_t reach;
	str next_hop;

	if(!ctx || ctx->progress == AL_DEALT_WITH)
		return -1;
	ctx->progress = AL_REFUSED;
	if(!decide(ctx, impu))
		return -1;
	next_hop = al_kamailio_str(target_of(&ctx->decided, &reach));
	if(next_hop.len > 0 && rewrite_uri(msg, &next_hop) < 0) {
		al_refuse(&ctx->decided.verdict, AL_REFUSE_CAPACITY, "out of memory");
		return -1;
	}
	ctx->progress = AL_AUTHORISED;
	return 1;
}

/* tm absorbs repeats of an INVITE only while it remembers the transaction. */
static bool is_late_repeat(const al_request_ctx_t *ctx)
{
	bool same_branch;

	return ctx->decided.verdict.refusal == AL_REFUSE_MERGED
		   && al_directory_has_invite(&ctx->message, &same_branch)
		   && same_branch;
}

static int start(al_request_ctx_t *ctx, sip_msg_t *msg)
{
	al_case_t *c = &ctx->decided;
	al_next_hop_t next_hop = {
			.uri = al_plain_str(*GET_RURI(msg)),
			.destination = al_plain_str(msg->dst_uri),
			.path = al_plain_str(msg->path_vec),
			.socket = msg->force_send_socket,
			.answer_key = ctx->answer_key,
	};
	int begun = al_txn_begin(msg);

	ctx->progress = AL_DEALT_WITH;
	if(begun == 0)
		return 1;
	if(begun < 0)
		al_refuse(&c->verdict, AL_REFUSE_CAPACITY, "out of memory");
	else if(c->purpose == AL_NEW_SESSION
					? al_session_start(c, &ctx->session, msg)
					: al_call_start(c, &next_hop, &ctx->session, msg))
		return 1;
	al_request_ctx_refuse(ctx, msg);
	return -1;
}

static int send_refusal(al_request_ctx_t *ctx, sip_msg_t *msg)
{
	const al_case_t *c = &ctx->decided;

	if(is_late_repeat(ctx)) {
		ctx->progress = AL_DEALT_WITH;
		return 1;
	}
	/* Past the originating function a REFER gets 200, and then a Disconnect. */
	if(c->purpose == AL_CALL_BY_REFER && c->refused_by != AL_ROLE_ORIGINATING)
		return start(ctx, msg);
	if(al_request_ctx_refuse(ctx, msg) && c->purpose == AL_CALL_BY_REFER)
		al_preempt_by_refused_refer(ctx);
	return 1;
}

static al_request_ctx_t *open_request(sip_msg_t *msg)
{
	al_request_ctx_t *ctx = al_request_ctx_get(msg);

	return ctx && ctx->progress != AL_DEALT_WITH ? ctx : NULL;
}

static void refuse_unauthorised(al_request_ctx_t *ctx)
{
	if(ctx->progress == AL_UNDECIDED)
		al_refuse(&ctx->decided.verdict, AL_REFUSE_NOT_ALLOWED,
				"a request that was not authorised");
}

int al_ki_reject(sip_msg_t *msg, str *reason)
{
	al_request_ctx_t *ctx = open_request(msg);
	al_verdict_t *verdict;

	if(!ctx)
		return refuse_unreadable(msg);
	if(al_message_is(&ctx->message, "ACK"))
		return -1;
	verdict = &ctx->decided.verdict;
	refuse_unauthorised(ctx);
	if(reason && reason->len > 0) {
		AL_BUF(text, sizeof(verdict->text));

		al_buf_printf(&text, "%.*s",
				reason->len < text.size ? reason->len : text.size - 1,
				reason->s);
		al_refuse(verdict, AL_REFUSE_NOT_ALLOWED, text.s);
		ctx->decided.refused_by = AL_ROLE_ORIGINATING;
	} else if(ctx->progress == AL_AUTHORISED) {
		al_refuse(verdict, AL_REFUSE_UNREACHABLE,
				ctx->decided.exit == AL_ROLE_TERMINATING
						? "the callee's radio is off or not registered"
						: "there is no route to the next server");
		ctx->decided.refused_by = ctx->decided.exit;
	}
	return send_refusal(ctx, msg);
}

int al_ki_has_moved(sip_msg_t *msg)
{
	const al_request_ctx_t *ctx = al_request_ctx_get(msg);

	return ctx && is_in_dialog(&ctx->message)
						   && al_message_is_refresh(&ctx->message)
						   && al_inbox_is_from_elsewhere(&ctx->message)
				   ? 1
				   : -1;
}

/* A cluster's front is trusted, but relays for anyone, and asserts the one user
 * that it has authenticated. An identity that cannot be read matches nobody. */
static al_str_t proven_sender(al_request_ctx_t *ctx, const str *impu)
{
	al_sender_t sender;
	al_err_t err;

	if(!al_message_is_refresh(&ctx->message)
			|| !((impu && impu->len > 0) || al_settings.cluster))
		return AL_STR_NONE;
	if(al_request_ctx_identify(ctx, impu, &sender, &err) < 0)
		return AL_STR("an unreadable identity");
	return ctx->identities.count == 1 && !sender.is_peer
				   ? al_id_str(&ctx->identities.item[0])
				   : AL_STR_NONE;
}

int al_ki_route(sip_msg_t *msg, str *impu)
{
	al_request_ctx_t *ctx = open_request(msg);

	if(!ctx)
		return refuse_unreadable(msg);
	if(ctx->progress == AL_AUTHORISED)
		return start(ctx, msg);
	if(al_message_is(&ctx->message, "ACK")
			|| (is_in_dialog(&ctx->message) && ctx->progress == AL_UNDECIDED
					&& !al_message_is(&ctx->message, "REFER"))) {
		ctx->progress = AL_DEALT_WITH;
		if(al_reg_event_owns(&ctx->message))
			al_reg_event_take(msg, &ctx->message);
		else
			al_inbox_in_dialog(msg, &ctx->message, proven_sender(ctx, impu));
		return 1;
	}
	refuse_unauthorised(ctx);
	send_refusal(ctx, msg);
	return -1;
}
