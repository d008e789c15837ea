/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RPC commands on the XML keys and on the keys that verify tokens. */

#include <string.h>

#include "../base/settings.h"
#include "../keys/key_store.h"
#include "../keys/kms_store.h"
#include "../keys/verifier.h"
#include "rpc.h"

/* Returns how many of the words were given, or -1 after a fault. */
static int read_words(rpc_t *rpc, void *ctx, const char *form,
		al_rpc_args_t *args, al_str_t words[AL_XPK_WORDS])
{
	int count = 0;

	if(!al_rpc_read(rpc, ctx, form, args))
		return -1;
	for(; args->arg[count].mark != '=' && args->arg[count].value.s; count++)
		words[count] = args->arg[count].value;
	return count;
}

void al_rpc_set_key(rpc_t *rpc, void *ctx)
{
	al_str_t words[AL_XPK_WORDS];
	al_rpc_args_t args;
	al_err_t err;
	al_xpk_t xpk;
	/* A peer has no MCPTT ID, so its key comes one place earlier. */
	int count = read_words(
			rpc, ctx, "kind name mcptt_id key_id key?", &args, words);

	if(count < 0)
		return;
	if(al_xpk_read(words, count, &xpk, &err) < 0)
		rpc->fault(ctx, 400, "%s", err.text);
	else if(al_key_store_set(&xpk, &err) < 0)
		rpc->fault(ctx, 500, "%s", err.text);
	explicit_bzero(xpk.secret, sizeof(xpk.secret));
}

void al_rpc_remove_key(rpc_t *rpc, void *ctx)
{
	al_str_t words[AL_XPK_WORDS];
	al_xpk_owner_t owner;
	al_rpc_args_t args;
	al_err_t err;
	int count = read_words(rpc, ctx, "kind name", &args, words);

	if(count < 0)
		return;
	if(al_xpk_owner_read(words, count, &owner, &err) < 0)
		rpc->fault(ctx, 400, "%s", err.text);
	else if(!al_key_store_remove(&owner))
		rpc->fault(ctx, 404, "%s has no key", owner.name.s);
}

static void add_key(void *page, const al_xpk_owner_t *owner, al_str_t mcptt_id,
		uint32_t id, const char *source)
{
	AL_BUF(key_id, 16);

	al_buf_printf(&key_id, "%08x", id);
	al_rpc_page_add(page, (al_str_t[]){al_id_str(&owner->name),
								  al_str(owner->is_peer ? "peer" : "client"),
								  al_buf_str(&key_id), al_str(source),
								  mcptt_id.len > 0 ? mcptt_id : AL_STR_NONE});
}

void al_rpc_keys(rpc_t *rpc, void *ctx)
{
	static const al_rpc_column_t columns[] = {{"name", AL_RPC_ID},
			{"kind", AL_RPC_TEXT}, {"key_id", AL_RPC_TEXT},
			{"source", AL_RPC_TEXT}, {"mcptt_id", AL_RPC_ID}, {0}};
	al_rpc_args_t args;
	al_rpc_page_t page;

	if(!al_rpc_read(rpc, ctx, "kind= source= " AL_RPC_PAGE_FORM, &args)
			|| !al_rpc_page_begin(&page, &args, columns))
		return;
	al_key_store_each(add_key, &page);
	al_rpc_page_send(&page);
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

	if(!al_rpc_read_none(rpc, ctx))
		return;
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

	if(!al_rpc_read_none(rpc, ctx))
		return;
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
