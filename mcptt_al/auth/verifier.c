/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/counters.h"
#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"
#include "core/rpc_lookup.h"

#include "../settings.h"
#include "../clock.h"
#include "auth.h"
#include "verifier.h"

#define FILE_MAX 262144

static struct
{
	gen_lock_t lock;
	unsigned version;
	al_token_keys_t keys;
} * shared;

/* Each process verifies with a copy, so that none waits for another. */
static al_token_keys_t own_keys;
static unsigned own_version;

static al_token_rules_t rules;
static counter_handle_t accepted;

static al_str_t setting(const char *value)
{
	return al_str(value ? value : "");
}

static int read_file(const char *path, al_token_keys_t *keys, al_err_t *err)
{
	static char text[FILE_MAX + 1];
	FILE *file = fopen(path, "re");
	size_t len;
	int error;

	if(!file)
		return al_fail(err, "%s", strerror(errno));
	len = fread(text, 1, sizeof(text), file);
	error = ferror(file) ? errno : 0;
	(void)fclose(file);
	if(error)
		return al_fail(err, "%s", strerror(error));
	if(len > FILE_MAX)
		return al_fail(err, "over the limit of %d bytes", FILE_MAX);
	return al_token_keys_read((al_str_t){text, (int)len}, keys, err);
}

/* Returns the number of keys. On failure the old ones stay. */
static int load(al_err_t *err)
{
	static al_token_keys_t fresh;

	if(read_file(al_settings.token_keys, &fresh, err) < 0)
		return -1;
	lock_get(&shared->lock);
	shared->keys = fresh;
	shared->version++;
	lock_release(&shared->lock);
	return fresh.count;
}

static void rpc_reload(rpc_t *rpc, void *ctx)
{
	al_err_t err;
	void *result;
	int count;

	if(setting(al_settings.token_keys).len == 0) {
		rpc->fault(ctx, 400, "token_keys is not set");
		return;
	}
	count = load(&err);
	if(count < 0)
		rpc->fault(ctx, 500, "the token keys are unchanged: %s", err.text);
	else if(rpc->add(ctx, "{", &result) == 0)
		rpc->struct_add(result, "d", "loaded", count);
}

static const char *reload_help[] = {
		"Read the keys that verify access tokens again.", NULL};
static rpc_export_t commands[] = {
		{"mcptt_al.reload_token_keys", rpc_reload, reload_help, 0},
		{NULL, NULL, NULL, 0}};

int al_verifier_init(void)
{
	al_err_t err;

	rules = (al_token_rules_t){setting(al_settings.token_issuer),
			setting(al_settings.token_audience),
			al_str_trim(setting(al_settings.token_scope))};
	if(rules.scopes.len == 0) {
		LM_ERR("token_scope must name a scope\n");
		return -1;
	}
	shared = shm_mallocxz(sizeof(*shared));
	if(!shared || !lock_init(&shared->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	if(setting(al_settings.token_keys).len > 0 && load(&err) < 0) {
		LM_ERR("token_keys: %s: %s\n", al_settings.token_keys, err.text);
		return -1;
	}
	if(rpc_register_array(commands) != 0
			|| counter_register(&accepted, "mcptt_al", "tokens_accepted", 0,
					   NULL, NULL, "Access tokens that verified", 0)
					   < 0) {
		LM_ERR("cannot register the tokens' RPC command and counter\n");
		return -1;
	}
	return 0;
}

int al_verifier_check(al_str_t text, al_token_t *token, al_err_t *err)
{
	lock_get(&shared->lock);
	if(own_version != shared->version)
		own_keys = shared->keys;
	own_version = shared->version;
	lock_release(&shared->lock);

	if(al_token_verify(
			   text, &own_keys, &rules, al_wall_clock() / 1000, token, err)
			< 0)
		return -1;
	counter_inc(accepted);
	return 0;
}
