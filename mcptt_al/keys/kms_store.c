/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>
#include <sys/stat.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../util/clock.h"
#include "kms_store.h"

#define HOUR 3600
#define WARNING_SECONDS (7 * 24 * HOUR)

static struct
{
	gen_lock_t lock;
	unsigned version;
	time_t warned;
	al_keyring_t ring;
} * shared;

/* Each process works with a copy, so that none waits for another. */
static al_keyring_t own_ring;
static unsigned own_version;
static al_sakke_receiver_t *receivers[AL_KEY_SETS_MAX];

static time_t wall_seconds(void)
{
	return (time_t)(al_wall_clock() / 1000);
}

bool al_kms_store_is_used(void)
{
	return al_str(al_settings.kms_keys).len > 0;
}

/* It is 0 without kms_keys, so that no alert is raised then. */
static long end_of_keys(void)
{
	long end;

	if(!shared)
		return 0;
	lock_get(&shared->lock);
	end = (long)al_keyring_end(&shared->ring, wall_seconds());
	lock_release(&shared->lock);
	return end;
}

void al_kms_store_warn(void)
{
	time_t now = wall_seconds();
	long left = end_of_keys() - (long)now;
	bool is_due;

	if(!shared || left > WARNING_SECONDS)
		return;
	lock_get(&shared->lock);
	is_due = now < shared->warned || now - shared->warned >= HOUR;
	if(is_due)
		shared->warned = now;
	lock_release(&shared->lock);
	if(is_due && left <= 0)
		LM_ERR("kms_keys has no keys for the present key period, so clients "
			   "cannot upload theirs\n");
	else if(is_due)
		LM_WARN("kms_keys runs out in %ld hours; add the next key period and "
				"run mcptt_al.reload_keys\n",
				left / HOUR);
}

int al_kms_store_read(al_keyring_t *ring, al_err_t *err)
{
	const char *path = al_settings.kms_keys;
	struct stat facts;

	if(al_keyring_load(path, ring, err) < 0)
		return -1;
	if(al_keyring_check_receivers(ring, err) < 0) {
		explicit_bzero(ring, sizeof(*ring));
		return -1;
	}
	if(stat(path, &facts) == 0 && (facts.st_mode & (S_IROTH | S_IWOTH)))
		LM_WARN("kms_keys: other users can read or change %s\n", path);
	return 0;
}

void al_kms_store_set(al_keyring_t *ring)
{
	lock_get(&shared->lock);
	shared->ring = *ring;
	shared->version++;
	shared->warned = 0;
	lock_release(&shared->lock);
	explicit_bzero(ring, sizeof(*ring));
	al_kms_store_warn();
}

int al_kms_store_init(void)
{
	al_keyring_t ring;
	al_err_t err;

	if(al_stats_gauge("kms_keys_end", end_of_keys,
			   "Unix time at which kms_keys runs out; 0 if it is not set")
			< 0)
		return -1;
	if(!al_kms_store_is_used())
		return 0;
	shared = shm_mallocxz(sizeof(*shared));
	if(!shared || !lock_init(&shared->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	if(al_kms_store_read(&ring, &err) < 0) {
		LM_ERR("parameter kms_keys: %s: %s\n", al_settings.kms_keys, err.text);
		return -1;
	}
	al_kms_store_set(&ring);
	return 0;
}

const al_keyring_t *al_kms_store_keyring(void)
{
	bool is_new;

	if(!shared)
		return NULL;
	lock_get(&shared->lock);
	is_new = own_version != shared->version;
	if(is_new)
		own_ring = shared->ring;
	own_version = shared->version;
	lock_release(&shared->lock);
	for(int i = 0; is_new && i < AL_KEY_SETS_MAX; i++) {
		al_sakke_receiver_free(receivers[i]);
		receivers[i] = NULL;
	}
	return &own_ring;
}

int al_kms_store_open(const al_mikey_t *message,
		const al_mikey_address_t *address, uint8_t key[AL_SAKKE_SSV_BYTES],
		al_err_t *err)
{
	const al_key_set_t *set = al_keyring_find(&own_ring, address->period);
	al_sakke_receiver_t **receiver;

	if(!set)
		return al_fail(
				err, "unknown key period %lld", (long long)address->period);
	receiver = &receivers[set - own_ring.set];
	if(!*receiver)
		*receiver = al_keyring_receiver_new(&own_ring, set, err);
	if(!*receiver)
		return -1;
	return al_sakke_open(
			*receiver, (const uint8_t *)message->sakke.s, key, err);
}
