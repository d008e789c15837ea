/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../util/clock.h"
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

int al_verifier_load(al_err_t *err)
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


int al_verifier_init(void)
{
	al_err_t err;

	rules = (al_token_rules_t){al_str(al_settings.token_issuer),
			al_str(al_settings.token_audience),
			al_str_trim(al_str(al_settings.token_scope))};
	if(rules.scopes.len == 0) {
		LM_ERR("token_scope must name a scope\n");
		return -1;
	}
	shared = shm_mallocxz(sizeof(*shared));
	if(!shared || !lock_init(&shared->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	if(al_str(al_settings.token_keys).len > 0 && al_verifier_load(&err) < 0) {
		LM_ERR("token_keys: %s: %s\n", al_settings.token_keys, err.text);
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
	al_stats_add(AL_STAT_TOKENS_ACCEPTED, 1);
	return 0;
}
