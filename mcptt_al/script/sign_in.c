/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How a REGISTER (TS 24.379 7.3.2) or a PUBLISH (7.3.3 to 7.3.5) changes a
 * binding. */

#include "../base/settings.h"
#include "../base/stats.h"
#include "../node/notify.h"
#include "../request/service_auth.h"
#include "../service/registrar.h"
#include "../service/users.h"
#include "../users/profiles.h"
#include "../util/clock.h"
#include "sign_in.h"

#define TAG_SIZE 24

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
	else if(al_settings.token_bounds_binding && grant->token_until
			&& grant->token_until < until)
		until = grant->token_until;
	return al_user_bind(binding, (until - al_wall_clock() + 999) / 1000);
}

static bool apply(al_sign_in_t *sign_in)
{
	sign_in->changed = true;
	return al_require(sign_in->verdict, apply_grant(&sign_in->binding) == 0,
			AL_REFUSE_INTERNAL, "out of memory");
}

static bool unbind(al_sign_in_t *sign_in)
{
	sign_in->changed = sign_in->binding.id.len > 0;
	al_user_unbind(al_id_str(&sign_in->binding.impu));
	return true;
}

/* A device that logs off stays registered, and may log on again. */
static bool log_off(al_sign_in_t *sign_in)
{
	al_binding_t rest = {.impu = sign_in->binding.impu,
			.registration = sign_in->binding.registration};

	sign_in->changed = sign_in->binding.id.len > 0;
	return al_registrar_keep(&rest) || unbind(sign_in);
}

/* A proxy in front asserts the user for whom it relays. That is not the core,
 * whatever form the user has given the request. */
static bool is_from_core(const al_sign_in_t *sign_in, bool third_party)
{
	al_identities_t senders;
	al_err_t unused;

	if(!third_party || !sign_in->message->proxied)
		return third_party;
	if(al_request_asserted(sign_in->message, &senders, &unused) < 0)
		return false;
	for(int i = 0; i < senders.count; i++)
		if(al_str_eq(
				   al_id_str(&senders.item[i]), al_id_str(&sign_in->head.impu)))
			return false;
	return true;
}

/* Only a binding that was made in this way is made again, so that a client can
 * return from another address. */
static bool may_bind_own_identity(const al_sign_in_t *sign_in)
{
	const al_binding_t *binding = &sign_in->binding;
	al_str_t impu = al_id_str(&sign_in->head.impu);

	if(!al_settings.bind_without_token || !sign_in->head.is_proven
			|| !al_profiles_rights(impu, 0, AL_STR_NONE).granted)
		return false;
	return binding->id.len == 0
		   || (al_str_eq(al_id_str(&binding->id), impu)
				   && (binding->grant.registered_until
						   || binding->grant.published_until)
				   && !binding->grant.token_until && !binding->csk.set
				   && sign_in->said.is_client);
}

/* Takes the credentials. The identity itself may stand in for a token. */
static bool authorise(al_sign_in_t *sign_in)
{
	bool is_own = may_bind_own_identity(sign_in);

	if(is_own)
		sign_in->binding.id = sign_in->head.impu;
	if(!al_credentials_take(sign_in))
		return false;
	sign_in->has_token = sign_in->has_token || is_own;
	return true;
}

static bool on_register(al_sign_in_t *sign_in, al_buf_t *headers)
{
	bool third_party = sign_in->head.kind == AL_SIGN_IN_THIRD_PARTY;
	int64_t seconds = al_register_seconds(sign_in->message);
	int64_t until = seconds ? al_wall_clock() + seconds * 1000 : 0;
	bool from_core = is_from_core(sign_in, third_party);
	al_binding_t *binding = &sign_in->binding;
	al_register_t *said = &sign_in->said;

	al_buf_printf(headers, "Expires: %" PRId64 "\r\n", seconds);
	if(from_core)
		al_third_party_read(sign_in->message, said);
	else
		al_register_read_device(sign_in->message, said);
	if(from_core && said->is_query)
		return true;
	al_registrar_find(&sign_in->head.impu, said, binding);
	if(seconds > 0 && !authorise(sign_in))
		return false;
	if(!sign_in->has_token && al_registrar_take_other(binding, said, until)) {
		sign_in->is_other_device = true;
		return true;
	}
	if(seconds == 0)
		return unbind(sign_in);
	al_registrar_take(binding, from_core ? sign_in->message : NULL, said,
			sign_in->has_token, until);
	if(sign_in->has_token || sign_in->binding.grant.registered_until) {
		sign_in->binding.grant.registered_until = until;
		return apply(sign_in);
	}
	if(sign_in->csk.set)
		return apply(sign_in);
	if(from_core)
		(void)al_registrar_keep(binding);
	return true;
}

static void write_tag(al_buf_t *out, uint64_t tag)
{
	al_buf_hex(out, tag);
}

/* RFC 3903 6, step 3. */
static bool check_condition(al_sign_in_t *sign_in, bool *is_conditional)
{
	al_values_t tags = al_values(&sign_in->message->headers, "SIP-If-Match");
	al_str_t given;
	al_str_t another;
	AL_BUF(current, TAG_SIZE);

	*is_conditional = al_values_next(&tags, &given);
	if(!*is_conditional || sign_in->head.passes_on)
		return true;
	if(al_values_next(&tags, &another))
		return al_refuse(sign_in->verdict, AL_REFUSE_MALFORMED,
				"SIP-If-Match has more than one entity tag");
	write_tag(&current, sign_in->binding.grant.tag);
	if(sign_in->binding.grant.tag_until > al_wall_clock()
			&& al_str_eq(given, al_buf_str(&current)))
		return true;
	al_refuse(sign_in->verdict, AL_REFUSE_MALFORMED,
			"SIP-If-Match names no publication");
	sign_in->verdict->status = 412;
	return false;
}

static bool publish(al_sign_in_t *sign_in, int64_t *seconds)
{
	al_grant_t *grant = &sign_in->binding.grant;
	int64_t now = al_wall_clock();
	al_err_t err;

	if(!authorise(sign_in))
		return false;
	if(sign_in->binding.id.len == 0)
		return al_refuse(sign_in->verdict, AL_REFUSE_UNKNOWN_USER, NULL);
	if(al_publish_selection(sign_in->message, &grant->selection, &err) < 0)
		return al_refuse(sign_in->verdict, AL_REFUSE_MALFORMED, err.text);
	if(sign_in->has_token)
		al_registrar_take_publisher(&sign_in->binding, sign_in->message);
	/* The shorter time makes the client bring a new token before it is late. */
	if(al_settings.token_bounds_binding && grant->token_until
			&& grant->token_until < now + *seconds * 1000)
		*seconds = (grant->token_until - now + 999) / 1000;
	grant->tag_until = now + *seconds * 1000;
	if(sign_in->has_token || grant->published_until > now)
		grant->published_until = grant->tag_until;
	grant->tag = al_random();
	return apply(sign_in);
}

static bool on_publish(al_sign_in_t *sign_in, al_buf_t *headers)
{
	bool is_conditional;
	int64_t seconds;
	al_err_t err;
	AL_BUF(unsupported, 64);

	al_request_unsupported(sign_in->message, &unsupported);
	if(!sign_in->head.passes_on && (unsupported.len > 0 || unsupported.full))
		return al_refuse(sign_in->verdict, AL_REFUSE_EXTENSION, NULL);
	if(al_publish_seconds(sign_in->message, &seconds, &err) < 0)
		return al_refuse(sign_in->verdict, AL_REFUSE_MALFORMED, err.text);
	sign_in->binding.impu = sign_in->head.impu;
	/* Another node may just have taken the REGISTER. */
	al_notify_catch_up();
	(void)al_bindings_find(al_id_str(&sign_in->head.impu), &sign_in->binding);
	if(!check_condition(sign_in, &is_conditional))
		return false;
	if(seconds > 0 && !is_conditional && sign_in->message->body.len == 0)
		return al_refuse(sign_in->verdict, AL_REFUSE_MALFORMED,
				"a PUBLISH needs a body or SIP-If-Match");
	if(!(seconds == 0 ? log_off(sign_in) : publish(sign_in, &seconds)))
		return false;
	al_buf_printf(headers, "Expires: %" PRId64 "\r\nSIP-ETag: ", seconds);
	write_tag(headers, sign_in->binding.grant.tag);
	al_buf_put(headers, "\r\n");
	return true;
}

bool al_sign_in_apply(al_sign_in_t *sign_in)
{
	al_buf_t headers = al_buf(sign_in->headers, sizeof(sign_in->headers));
	bool accepted = sign_in->head.kind == AL_SIGN_IN_PUBLISH
							? on_publish(sign_in, &headers)
							: on_register(sign_in, &headers);

	if(accepted && sign_in->changed && sign_in->csk.set)
		al_stats_add(AL_STAT_UPLOADS_ACCEPTED, 1);
	return accepted;
}

void al_sign_in_answer(
		const al_sign_in_t *sign_in, al_request_ctx_t *ctx, sip_msg_t *msg)
{
	ctx->progress = AL_DEALT_WITH;
	if(al_txn_begin(msg) > 0)
		(void)al_txn_reply(NULL,
				&(al_reply_t){200, al_str(sign_in->headers), AL_STR_NONE});
}
