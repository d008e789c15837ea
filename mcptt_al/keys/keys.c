/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parameters and RPC commands that provision keys. */

#include <string.h>

#include "core/dprint.h"
#include "core/rpc_lookup.h"

#include "../settings.h"
#include "../sip/message.h"
#include "key_store.h"
#include "keys.h"

#define HELP(text) ((const char *[]){text, NULL})

typedef struct reply
{
	rpc_t *rpc;
	void *ctx;
	bool failed;
} reply_t;


static int scan_words(rpc_t *rpc, void *ctx, al_str_t *words)
{
	int count = 0;
	str word;

	while(count < AL_XPK_WORDS && rpc->scan(ctx, "*.S", &word) == 1)
		words[count++] = al_plain_str(word);
	return count;
}

static void rpc_set(rpc_t *rpc, void *ctx)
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

static void rpc_remove(rpc_t *rpc, void *ctx)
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
	reply_t *reply = context;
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

static void rpc_list(rpc_t *rpc, void *ctx)
{
	reply_t reply = {.rpc = rpc, .ctx = ctx};

	al_key_store_each(add_key, &reply);
	if(reply.failed)
		rpc->fault(ctx, 500, "the list does not fit in the reply");
}

static void rpc_reload(rpc_t *rpc, void *ctx)
{
	al_err_t err;
	void *result;
	int count;

	if(!al_settings.xml_keys) {
		rpc->fault(ctx, 400, "the parameter xml_keys is not set");
		return;
	}
	count = al_key_store_load(al_settings.xml_keys, &err);
	if(count < 0)
		rpc->fault(ctx, 500, "the keys are unchanged: %s", err.text);
	else if(rpc->add(ctx, "{", &result) == 0)
		rpc->struct_add(result, "d", "loaded", count);
}

static rpc_export_t commands[] = {
		{"mcptt_al.set_key", rpc_set,
				HELP("Set an XML key: client, IMPU, MCPTT ID, key ID, key; or "
					 "peer, PSI, key ID, key."),
				0},
		{"mcptt_al.remove_key", rpc_remove,
				HELP("Remove an XML key: client and IMPU, or peer and PSI."),
				0},
		{"mcptt_al.keys", rpc_list,
				HELP("List the XML keys, without their secrets."), RET_ARRAY},
		{"mcptt_al.reload_keys", rpc_reload,
				HELP("Read the file of XML keys again."), 0},
		{NULL, NULL, NULL, 0}};

int al_xml_keys_init(void)
{
	const char *path = al_settings.xml_keys;
	al_err_t err;

	if(al_key_store_init() < 0)
		return -1;
	if(path && al_key_store_load(path, &err) < 0) {
		LM_ERR("parameter xml_keys: %s: %s\n", path, err.text);
		return -1;
	}
	return rpc_register_array(commands) == 0 ? 0 : -1;
}
