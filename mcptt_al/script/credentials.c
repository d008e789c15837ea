/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What proves a sign-in: its signatures, its token and its uploaded key. */

#include "core/dprint.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../keys/key_store.h"
#include "../keys/replays.h"
#include "../keys/verifier.h"
#include "../request/service_auth.h"
#include "sign_in.h"

static void note_refused_upload(const al_sign_in_t *sign_in, const char *cause)
{
	LM_NOTICE("the key upload of %s is refused: %s\n", sign_in->head.impu.s,
			cause);
	al_stats_add(AL_STAT_UPLOADS_REFUSED, 1);
}

/* The sender learns only that it failed; the cause is for the operator. */
bool al_refuse_upload(
		al_sign_in_t *sign_in, al_refusal_t refusal, const char *cause)
{
	note_refused_upload(sign_in, cause);
	return al_refuse(sign_in->verdict, refusal, NULL);
}

static bool accept_token(al_sign_in_t *sign_in, al_str_t text)
{
	al_binding_t *binding = &sign_in->binding;
	al_token_t token;
	al_err_t err;

	if(al_verifier_check(text, &token, &err) < 0) {
		LM_NOTICE("the access token of %s is refused: %s\n",
				sign_in->head.impu.s, err.text);
		return al_refuse(sign_in->verdict, AL_REFUSE_BAD_TOKEN, NULL);
	}
	sign_in->has_token = true;
	if(!al_str_eq(al_id_str(&binding->id), al_id_str(&token.mcptt_id)))
		binding->grant = (al_grant_t){0};
	binding->id = token.mcptt_id;
	binding->grant.token_until = token.good_until * 1000;
	return true;
}

/* A provisioned key may be given for any identity of the set. *owner is the one
 * that has it. */
static al_xml_key_t find_key(
		const al_sign_in_t *sign_in, const al_csk_t *csk, al_str_t *owner)
{
	al_str_t set = al_str(sign_in->said.set);
	al_xml_key_t key;

	*owner = al_id_str(&sign_in->head.impu);
	if(csk->set)
		return al_xml_key_of_csk(csk);
	key = al_xml_key_provisioned(*owner);
	while(!key.set && set.len > 0) {
		*owner = al_str_word(&set);
		key = al_xml_key_provisioned(*owner);
	}
	return key;
}

/* Reads the body under `csk`, or else under a provisioned key. */
static bool read_body(al_sign_in_t *sign_in, al_csk_t *csk)
{
	bool third_party = sign_in->head.kind == AL_SIGN_IN_THIRD_PARTY;
	AL_BUF(token, AL_TOKEN_MAX + 1);
	al_service_auth_t auth = {.token = token};
	al_str_t owner;
	al_err_t err;

	auth.protection.key = find_key(sign_in, csk, &owner);
	auth.protection.required = al_settings.xml_protection_required;
	if(sign_in->message->body.len > AL_BODY_MAX)
		return al_refuse(
				sign_in->verdict, AL_REFUSE_TOO_LARGE, "the body is too large");
	if(al_service_auth_read(sign_in->message, third_party, &auth, &err) < 0)
		return al_refuse(sign_in->verdict, AL_REFUSE_MALFORMED, err.text);
	if(!al_protection_check(&auth.protection, sign_in->verdict))
		return false;
	if(auth.protection.verified && csk->set)
		csk->has_signed = true;
	else if(auth.protection.verified)
		al_xml_key_note_signed(owner, &auth.protection.key);
	if(auth.token.len > 0)
		return accept_token(sign_in, al_buf_str(&auth.token));
	if(auth.has_service_info && !auth.has_register
			&& sign_in->binding.id.len == 0)
		LM_NOTICE("%s is not bound: the third-party REGISTER has ServiceInfo "
				  "but not the client's REGISTER; see the filter criteria\n",
				sign_in->head.impu.s);
	return true;
}

static bool is_from_known_device(const al_sign_in_t *sign_in)
{
	return !al_registration_is_other(
			&sign_in->binding.registration, &sign_in->said);
}

static bool take_upload(al_sign_in_t *sign_in)
{
	al_binding_t *binding = &sign_in->binding;
	al_csk_t *csk = &sign_in->csk;
	al_err_t cause;

	if(!csk->set || al_replays_have(&csk->origin))
		return al_refuse_upload(sign_in, AL_REFUSE_UNDECRYPTABLE,
				"it is a replay of one that was accepted");
	/* A new key does not free a client from signing. */
	csk->has_signed = binding->csk.has_signed && is_from_known_device(sign_in)
					  && al_csk_is_of(csk, al_id_str(&binding->id));
	if(!read_body(sign_in, csk)) {
		const al_verdict_t *verdict = sign_in->verdict;

		note_refused_upload(
				sign_in, verdict->cause ? verdict->cause : verdict->text);
		return false;
	}
	if(!sign_in->has_token
			&& (binding->id.len == 0 || !is_from_known_device(sign_in)))
		return al_refuse_upload(
				sign_in, AL_REFUSE_BAD_TOKEN, "no access token comes with it");
	if(!al_csk_is_of(csk, al_id_str(&binding->id))) {
		al_fail(&cause, "its signer %s is not the token's user %s",
				csk->signer.s, binding->id.s);
		return al_refuse_upload(sign_in, AL_REFUSE_BAD_TOKEN, cause.text);
	}
	if(al_bindings_share_csk(binding, csk))
		return al_refuse_upload(sign_in, AL_REFUSE_UNDECRYPTABLE,
				"it is a replay of a key that another binding has");
	binding->csk = *csk;
	return true;
}

/* A client may sign its token without encrypting it. */
static bool is_signed_with_kept_key(al_sign_in_t *sign_in)
{
	bool is_signed;

	sign_in->binding.csk.has_signed = true;
	is_signed = read_body(sign_in, &sign_in->binding.csk);
	*sign_in->verdict = (al_verdict_t){0};
	return is_signed;
}

/* Another device need not have the binding's key. If it signs in without it,
 * the key goes, as calls will now go to that device. */
static bool take_other_device(al_sign_in_t *sign_in)
{
	al_csk_t none = {0};

	if(read_body(sign_in, &none)) {
		if(sign_in->has_token && !is_signed_with_kept_key(sign_in))
			sign_in->binding.csk = none;
		return true;
	}
	if(sign_in->verdict->refusal != AL_REFUSE_UNDECRYPTABLE
			&& sign_in->verdict->refusal != AL_REFUSE_INTEGRITY)
		return false;
	/* It may be the same device at a new address. */
	*sign_in->verdict = (al_verdict_t){0};
	return read_body(sign_in, &sign_in->binding.csk);
}

bool al_credentials_take(al_sign_in_t *sign_in)
{
	al_csk_t *kept = &sign_in->binding.csk;
	uint64_t digest = sign_in->csk.origin.digest;
	bool accepted;

	if(digest && !(kept->set && kept->origin.digest == digest))
		return take_upload(sign_in);
	sign_in->csk.set = false;
	accepted = kept->set && !digest && !is_from_known_device(sign_in)
					   ? take_other_device(sign_in)
					   : read_body(sign_in, kept);
	if(!al_csk_is_of(kept, al_id_str(&sign_in->binding.id)))
		*kept = (al_csk_t){0};
	return accepted;
}
