/* SPDX-License-Identifier: GPL-2.0-or-later */
/* mcptt_al_bind(): REGISTER (TS 24.379 7.3.2) and PUBLISH (7.3.3 to 7.3.5). */

#include "core/dprint.h"

#include "../base/settings.h"
#include "../base/table.h"
#include "../keys/key_store.h"
#include "../keys/verifier.h"
#include "../node/notify.h"
#include "../request/service_auth.h"
#include "../service/registrar.h"
#include "../service/users.h"
#include "../sip/transaction.h"
#include "../users/bindings.h"
#include "../util/clock.h"
#include "functions.h"
#include "request_ctx.h"

#define TAG_SIZE 24

/* What the script sees in $rc. True means that the request is answered. */
enum
{
	AL_BIND_OTHER_DEVICE = -3,	   /* not the one that has the binding */
	AL_BIND_REGISTER_APPLIED = -2, /* the binding has changed; now save() */
	AL_BIND_NOTHING = -1,
	AL_BIND_ACCEPTED = 1,
	AL_BIND_REFUSED = 2
};


/* One request on its way to a binding. */
typedef struct attempt
{
	const al_message_t *message;
	al_verdict_t *verdict;
	al_id_t impu;
	al_binding_t
			binding; /* as it is to be, with the token's ID if there is one */
	al_register_t said;
	bool is_other_device;
	bool has_token;
	bool changed;
	bool passes_on;	  /* another server answers, with entity tags of its own */
	al_buf_t headers; /* of the 200 */
} attempt_t;

static bool refuse(attempt_t *attempt, al_refusal_t refusal, const char *detail)
{
	return al_refuse(attempt->verdict, refusal, detail);
}

/* The sender learns only that it failed; the cause is for the operator. */
static bool accept_token(attempt_t *attempt, al_str_t text)
{
	al_token_t token;
	al_err_t err;

	if(al_verifier_check(text, &token, &err) < 0) {
		LM_NOTICE("the access token of %s is refused: %s\n", attempt->impu.s,
				err.text);
		return refuse(attempt, AL_REFUSE_BAD_TOKEN, NULL);
	}
	attempt->has_token = true;
	if(!al_str_eq(al_id_str(&attempt->binding.id), al_id_str(&token.mcptt_id)))
		attempt->binding.grant = (al_grant_t){0};
	attempt->binding.id = token.mcptt_id;
	attempt->binding.grant.token_until = token.good_until * 1000;
	return true;
}

/* The key may be given for any identity of the set. */
static al_xml_key_t find_key(const attempt_t *attempt)
{
	al_xml_key_t key = al_xml_key_of_client(al_id_str(&attempt->impu));
	al_str_t set = al_str(attempt->said.set);

	while(!key.set && set.len > 0)
		key = al_xml_key_of_client(al_str_word(&set));
	return key;
}

/* Returns true if there is a good token, or none. */
static bool read_token(attempt_t *attempt, bool third_party)
{
	AL_BUF(token, AL_TOKEN_MAX + 1);
	al_service_auth_t auth = {.token = token};
	al_err_t err;

	auth.protection.key = find_key(attempt);
	auth.protection.required = al_settings.xml_protection_required;
	if(attempt->message->body.len > AL_BODY_MAX)
		return refuse(attempt, AL_REFUSE_TOO_LARGE, "the body is too large");
	if(al_service_auth_read(attempt->message, third_party, &auth, &err) < 0)
		return refuse(attempt, AL_REFUSE_MALFORMED, err.text);
	if(!al_protection_check(&auth.protection, attempt->verdict))
		return false;
	if(auth.token.len > 0)
		return accept_token(attempt, al_buf_str(&auth.token));
	if(auth.has_service_info && !auth.has_register
			&& attempt->binding.id.len == 0)
		LM_NOTICE("%s is not bound: the third-party REGISTER has ServiceInfo "
				  "but not the client's REGISTER; see the filter criteria\n",
				attempt->impu.s);
	return true;
}

/* The binding lasts as long as the longer of its grounds. */
static int apply_grant(al_binding_t *binding)
{
	const al_grant_t *grant = &binding->grant;
	int64_t until = grant->registered_until > grant->published_until
							? grant->registered_until
							: grant->published_until;

	/* The operator's binding keeps its time, and gains only an entity tag. */
	if(until == 0)
		until = binding->expires;
	else if(al_settings.token_bounds_binding && grant->token_until < until)
		until = grant->token_until;
	return al_user_bind(binding, (until - al_wall_clock() + 999) / 1000);
}

static bool apply(attempt_t *attempt)
{
	attempt->changed = true;
	return al_require(attempt->verdict, apply_grant(&attempt->binding) == 0,
			AL_REFUSE_INTERNAL, "out of memory");
}

static bool unbind(attempt_t *attempt)
{
	attempt->changed = attempt->binding.id.len > 0;
	al_user_unbind(al_id_str(&attempt->binding.impu));
	return true;
}

/* A device that logs off stays registered, and may log on again. */
static bool log_off(attempt_t *attempt)
{
	al_binding_t rest = {.impu = attempt->binding.impu,
			.registration = attempt->binding.registration};

	attempt->changed = attempt->binding.id.len > 0;
	return al_registrar_keep(&rest) || unbind(attempt);
}

/* A proxy in front asserts the user for whom it relays. That is not the core,
 * whatever form the user has given the request. */
static bool is_from_core(const attempt_t *attempt, bool third_party)
{
	al_identities_t senders;
	al_err_t unused;

	if(!third_party || !attempt->message->proxied)
		return third_party;
	if(al_request_asserted(attempt->message, &senders, &unused) < 0)
		return false;
	for(int i = 0; i < senders.count; i++)
		if(al_str_eq(al_id_str(&senders.item[i]), al_id_str(&attempt->impu)))
			return false;
	return true;
}

static bool on_register(attempt_t *attempt, bool third_party)
{
	int64_t seconds = al_register_seconds(attempt->message);
	int64_t until = seconds ? al_wall_clock() + seconds * 1000 : 0;
	bool from_core = is_from_core(attempt, third_party);
	al_binding_t *binding = &attempt->binding;
	al_register_t *said = &attempt->said;

	al_buf_printf(&attempt->headers, "Expires: %" PRId64 "\r\n", seconds);
	if(from_core)
		al_third_party_read(attempt->message, said);
	else
		al_register_read_device(attempt->message, said);
	if(from_core && said->is_query)
		return true;
	al_registrar_find(&attempt->impu, said, binding);
	if(seconds > 0 && !read_token(attempt, third_party))
		return false;
	if(!attempt->has_token && al_registrar_take_other(binding, said, until)) {
		attempt->is_other_device = true;
		return true;
	}
	if(seconds == 0)
		return unbind(attempt);
	al_registrar_take(binding, from_core ? attempt->message : NULL, said,
			attempt->has_token, until);
	if(attempt->has_token || attempt->binding.grant.registered_until) {
		attempt->binding.grant.registered_until = until;
		return apply(attempt);
	}
	if(from_core)
		(void)al_registrar_keep(binding);
	return true;
}

static void write_tag(al_buf_t *out, uint64_t tag)
{
	al_buf_hex(out, tag);
}

/* RFC 3903 6, step 3. */
static bool check_condition(attempt_t *attempt, bool *is_conditional)
{
	al_values_t tags = al_values(&attempt->message->headers, "SIP-If-Match");
	al_str_t given;
	al_str_t another;
	AL_BUF(current, TAG_SIZE);

	*is_conditional = al_values_next(&tags, &given);
	if(!*is_conditional || attempt->passes_on)
		return true;
	if(al_values_next(&tags, &another))
		return refuse(attempt, AL_REFUSE_MALFORMED,
				"SIP-If-Match has more than one entity tag");
	write_tag(&current, attempt->binding.grant.tag);
	if(attempt->binding.grant.tag_until > al_wall_clock()
			&& al_str_eq(given, al_buf_str(&current)))
		return true;
	refuse(attempt, AL_REFUSE_MALFORMED, "SIP-If-Match names no publication");
	attempt->verdict->status = 412;
	return false;
}

static bool publish(attempt_t *attempt, int64_t *seconds)
{
	al_grant_t *grant = &attempt->binding.grant;
	int64_t now = al_wall_clock();
	al_err_t err;

	if(!read_token(attempt, false))
		return false;
	if(attempt->binding.id.len == 0)
		return refuse(attempt, AL_REFUSE_UNKNOWN_USER, NULL);
	if(al_publish_selection(attempt->message, &grant->selection, &err) < 0)
		return refuse(attempt, AL_REFUSE_MALFORMED, err.text);
	if(attempt->has_token)
		al_registrar_take_publisher(&attempt->binding, attempt->message);
	/* The shorter time makes the client bring a new token before it is late. */
	if(al_settings.token_bounds_binding && grant->token_until
			&& grant->token_until < now + *seconds * 1000)
		*seconds = (grant->token_until - now + 999) / 1000;
	grant->tag_until = now + *seconds * 1000;
	if(attempt->has_token || grant->published_until > now)
		grant->published_until = grant->tag_until;
	grant->tag = al_random();
	return apply(attempt);
}

static bool on_publish(attempt_t *attempt)
{
	bool is_conditional;
	int64_t seconds;
	al_err_t err;
	AL_BUF(unsupported, 64);

	al_request_unsupported(attempt->message, &unsupported);
	if(!attempt->passes_on && (unsupported.len > 0 || unsupported.full))
		return refuse(attempt, AL_REFUSE_EXTENSION, NULL);
	if(al_publish_seconds(attempt->message, &seconds, &err) < 0)
		return refuse(attempt, AL_REFUSE_MALFORMED, err.text);
	attempt->binding.impu = attempt->impu;
	/* Another node may just have taken the REGISTER. */
	al_notify_catch_up();
	(void)al_bindings_find(al_id_str(&attempt->impu), &attempt->binding);
	if(!check_condition(attempt, &is_conditional))
		return false;
	if(seconds > 0 && !is_conditional && attempt->message->body.len == 0)
		return refuse(attempt, AL_REFUSE_MALFORMED,
				"a PUBLISH needs a body or SIP-If-Match");
	if(!(seconds == 0 ? log_off(attempt) : publish(attempt, &seconds)))
		return false;
	al_buf_printf(
			&attempt->headers, "Expires: %" PRId64 "\r\nSIP-ETag: ", seconds);
	write_tag(&attempt->headers, attempt->binding.grant.tag);
	al_buf_put(&attempt->headers, "\r\n");
	return true;
}

/* Reads the script's identity, or those that a trusted address asserts. */
static bool read_senders(
		attempt_t *attempt, const str *impu, al_identities_t *senders)
{
	al_err_t err;
	int result;

	senders->count = 0;
	if(impu) {
		senders->count = 1;
		result = al_id_read(al_plain_str(*impu), &senders->item[0], &err);
	} else if(al_settings_trusts(&attempt->message->source)) {
		result = al_request_asserted(attempt->message, senders, &err);
	} else {
		return refuse(attempt, AL_REFUSE_NOT_ALLOWED,
				"a sender that is neither trusted nor authenticated");
	}
	return al_require(
			attempt->verdict, result == 0, AL_REFUSE_MALFORMED, err.text);
}

/* Picks an identity that is bound, else a SIP URI, else the first. */
static bool identify_publisher(attempt_t *attempt, const str *impu)
{
	al_identities_t senders;
	int best = -1;

	if(!read_senders(attempt, impu, &senders))
		return false;
	for(int i = 0; i < senders.count; i++) {
		al_str_t name = al_id_str(&senders.item[i]);
		al_id_t unused;
		int rank = al_bindings_id_of(name, &unused)
						   ? 2
						   : al_str_starts(name, "sip");

		if(rank > best) {
			best = rank;
			attempt->impu = senders.item[i];
		}
	}
	return al_require(attempt->verdict, best >= 0, AL_REFUSE_NOT_ALLOWED,
			"no asserted identity");
}

/* The IMPU is in To. Only the core may register someone else. */
static bool identify_registered(
		attempt_t *attempt, const str *impu, bool third_party)
{
	al_identities_t senders;
	al_err_t err;

	if(al_id_read(attempt->message->to_uri, &attempt->impu, &err) < 0)
		return refuse(attempt, AL_REFUSE_MALFORMED, "To is not an identity");
	if(third_party)
		return true;
	if(!read_senders(attempt, impu, &senders))
		return false;
	for(int i = 0; i < senders.count; i++)
		if(al_str_eq(al_id_str(&senders.item[i]), al_id_str(&attempt->impu)))
			return true;
	return al_require(attempt->verdict, senders.count == 0,
			AL_REFUSE_NOT_ALLOWED, "a REGISTER for another identity");
}

static int send_refusal(al_request_ctx_t *ctx, sip_msg_t *msg)
{
	al_request_ctx_refuse(ctx, msg);
	return AL_BIND_REFUSED;
}

static int answer(
		al_request_ctx_t *ctx, sip_msg_t *msg, const attempt_t *accepted)
{
	ctx->progress = AL_DEALT_WITH;
	if(al_txn_begin(msg) > 0)
		(void)al_txn_reply(
				NULL, &(al_reply_t){200, al_buf_str(&accepted->headers),
							  AL_STR_NONE});
	return AL_BIND_ACCEPTED;
}

/* The registrar answers it, unless its token is refused. */
static int bind_direct(al_request_ctx_t *ctx, sip_msg_t *msg,
		attempt_t *attempt, const str *impu)
{
	/* RFC 3261 10.2.3: without a Contact it only asks. */
	if(al_header_count(&ctx->message.headers, "Contact") == 0)
		return AL_BIND_NOTHING;
	if(!identify_registered(attempt, impu, false)) {
		if(ctx->message.body.len > 0)
			return send_refusal(ctx, msg);
		*attempt->verdict = (al_verdict_t){0};
		return AL_BIND_NOTHING;
	}
	if(!on_register(attempt, false))
		return send_refusal(ctx, msg);
	if(attempt->is_other_device)
		return AL_BIND_OTHER_DEVICE;
	return attempt->changed ? AL_BIND_REGISTER_APPLIED : AL_BIND_NOTHING;
}

int al_ki_bind(sip_msg_t *msg, str *impu)
{
	al_request_ctx_t *ctx = al_request_ctx_get(msg);
	const str *given = impu && impu->len > 0 ? impu : NULL;
	AL_BUF(headers, 128);
	attempt_t attempt = {.headers = headers};
	bool accepted;

	if(!ctx || ctx->progress == AL_DEALT_WITH)
		return AL_BIND_NOTHING;
	attempt.message = &ctx->message;
	attempt.verdict = &ctx->decided.verdict;
	if(al_message_is(&ctx->message, "PUBLISH")
			&& al_publish_is_settings(&ctx->message))
		accepted = identify_publisher(&attempt, given) && on_publish(&attempt);
	else if(!al_message_is(&ctx->message, "REGISTER"))
		return AL_BIND_NOTHING;
	else if(given || !al_settings_trusts(&ctx->message.source)
			|| !al_register_is_third_party(&ctx->message))
		return bind_direct(ctx, msg, &attempt, given);
	else
		accepted = identify_registered(&attempt, NULL, true)
				   && on_register(&attempt, true);
	return accepted ? answer(ctx, msg, &attempt) : send_refusal(ctx, msg);
}

int al_ki_learn(sip_msg_t *msg, str *impu)
{
	al_request_ctx_t *ctx = al_request_ctx_get(msg);
	const str *given = impu && impu->len > 0 ? impu : NULL;
	AL_BUF(headers, 128);
	al_verdict_t unsent = {0};
	attempt_t attempt = {
			.verdict = &unsent, .passes_on = true, .headers = headers};
	const al_message_t *message;

	if(!ctx || ctx->progress == AL_DEALT_WITH)
		return -1;
	attempt.message = message = &ctx->message;
	if(al_message_is(message, "PUBLISH") && al_publish_is_settings(message)) {
		if(identify_publisher(&attempt, given))
			on_publish(&attempt);
	} else if(al_message_is(message, "REGISTER")) {
		bool third_party = !given && al_settings_trusts(&message->source)
						   && al_register_is_third_party(message);

		if((third_party || al_header_count(&message->headers, "Contact") > 0)
				&& identify_registered(&attempt, given, third_party))
			on_register(&attempt, third_party);
	}
	return attempt.changed ? 1 : -1;
}
