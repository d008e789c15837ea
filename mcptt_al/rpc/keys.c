/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RPC commands on the XML keys and on the keys that verify tokens. */

#include <string.h>

#include "../base/settings.h"
#include "../keys/key_store.h"
#include "../keys/kms_store.h"
#include "../keys/verifier.h"
#include "../sip/message.h"
#include "rpc.h"

static int scan_words(rpc_t *rpc, void *ctx, al_str_t *words)
{
	int count = 0;
	str word;

	while(count < AL_XPK_WORDS && rpc->scan(ctx, "*.S", &word) == 1)
		words[count++] = al_plain_str(word);
	return count;
}

void al_rpc_set_key(rpc_t *rpc, void *ctx)
{
	al_str_t words[AL_XPK_WORDS];
	int count = scan_words(rpc, ctx, words);
	al_err_t err;
	al_xpk_t xpk;

	if(al_xpk_read(words, count, &xpk, &err) < 0)
		rpc->fault(ctx, 400, "%s", err.text);
	else if(al_key_store_set(&xpk, &err) < 0)
		rpc->fault(ctx, 500, "%s", err.text);
	explicit_bzero(xpk.secret, sizeof(xpk.secret));
}

void al_rpc_remove_key(rpc_t *rpc, void *ctx)
{
	al_str_t words[AL_XPK_WORDS];
	int count = scan_words(rpc, ctx, words);
	al_xpk_owner_t owner;
	al_err_t err;

	if(al_xpk_owner_read(words, count, &owner, &err) < 0)
		rpc->fault(ctx, 400, "%s", err.text);
	else if(!al_key_store_remove(&owner))
		rpc->fault(ctx, 404, "%s has no key", owner.name.s);
}

static void add_key(void *context, const al_xpk_owner_t *owner,
		al_str_t mcptt_id, uint32_t id, const char *source)
{
	al_rpc_listing_t *reply = context;
	str user = al_kamailio_str(mcptt_id);
	void *item;
	AL_BUF(key_id, 16);

	al_buf_printf(&key_id, "%08x", id);
	reply->failed =
			reply->failed || reply->rpc->add(reply->ctx, "{", &item) < 0
			|| reply->rpc->struct_add(item, "ssss", "kind",
					   owner->is_peer ? "peer" : "client", "name",
					   owner->name.s, "key_id", key_id.s, "source", source)
					   < 0
			|| (user.len > 0
					&& reply->rpc->struct_add(item, "S", "mcptt_id", &user)
							   < 0);
}

void al_rpc_keys(rpc_t *rpc, void *ctx)
{
	al_rpc_listing_t reply = {.rpc = rpc, .ctx = ctx};

	al_key_store_each(add_key, &reply);
	if(reply.failed)
		rpc->fault(ctx, 500, "the list does not fit in the reply");
}

/* The KMS's keys are put in force last, since that step cannot fail. */
static int reload_both(int *count, int *periods, al_err_t *err)
{
	al_keyring_t ring = {0};
	al_err_t cause;

	if(al_kms_store_is_used() && al_kms_store_read(&ring, &cause) < 0)
		return al_fail(err, "kms_keys: %s", cause.text);
	*periods = ring.count;
	if(al_settings.xml_keys)
		*count = al_key_store_load(al_settings.xml_keys, err);
	if(*count >= 0 && al_kms_store_is_used())
		al_kms_store_set(&ring);
	explicit_bzero(&ring, sizeof(ring));
	return *count < 0 ? -1 : 0;
}

void al_rpc_reload_keys(rpc_t *rpc, void *ctx)
{
	al_err_t err;
	void *result;
	int periods = 0;
	int count = 0;

	if(!al_settings.xml_keys && !al_kms_store_is_used()) {
		rpc->fault(ctx, 400, "the parameter xml_keys is not set, nor kms_keys");
		return;
	}
	if(reload_both(&count, &periods, &err) < 0)
		rpc->fault(ctx, 500, "the keys are unchanged: %s", err.text);
	else if(rpc->add(ctx, "{", &result) == 0
			&& rpc->struct_add(result, "d", "loaded", count) == 0
			&& periods > 0)
		rpc->struct_add(result, "d", "key_periods", periods);
}

void al_rpc_reload_token_keys(rpc_t *rpc, void *ctx)
{
	al_err_t err;
	void *result;
	int count;

	if(al_str(al_settings.token_keys).len == 0) {
		rpc->fault(ctx, 400, "token_keys is not set");
		return;
	}
	count = al_verifier_load(&err);
	if(count < 0)
		rpc->fault(ctx, 500, "the token keys are unchanged: %s", err.text);
	else if(rpc->add(ctx, "{", &result) == 0)
		rpc->struct_add(result, "d", "loaded", count);
}
