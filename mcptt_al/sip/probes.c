/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../clock.h"
#include "../store/table.h"
#include "probes.h"

/* The rest of a nonce, at least 48 bits, is random. */
#define SLOTS_MAX 65536
/* What a socket of the default size can take at once. */
#define PACE_BURST 150
#define PACE_PER_SECOND 30000

typedef struct probe
{
	uint64_t nonce; /* 0 once taken; its low bits are the slot's index */
	uint64_t key;
	int64_t due;
} probe_t;

/* A ring, in the order of sending. */
static struct
{
	gen_lock_t lock;
	size_t size;
	size_t first;
	size_t count;
	probe_t slots[];
} * probes;

int al_probes_init(size_t most)
{
	size_t size = 64;

	while(size < most && size < SLOTS_MAX)
		size *= 2;
	probes = shm_mallocxz(sizeof(*probes) + size * sizeof(probe_t));
	if(!probes || !lock_init(&probes->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	probes->size = size;
	return 0;
}

/* Under the lock. NULL if none waits. */
static probe_t *oldest(void)
{
	while(probes->count > 0 && !probes->slots[probes->first].nonce) {
		probes->first = (probes->first + 1) % probes->size;
		probes->count--;
	}
	if(probes->count > 0)
		return &probes->slots[probes->first];
	/* The first slots are the likeliest to be in the cache. */
	probes->first = 0;
	return NULL;
}

void al_probes_pace(void)
{
	static al_bucket_t allowance;

	if(!al_bucket_take(&allowance, PACE_PER_SECOND, PACE_BURST))
		al_pause(PACE_BURST * 1000 / PACE_PER_SECOND);
}

uint64_t al_probes_add(uint64_t key)
{
	uint64_t random = al_random() / probes->size * probes->size;
	probe_t probe = {0, key, al_now() + AL_PROBE_WAIT_MS};

	lock_get(&probes->lock);
	if(!oldest() || probes->count < probes->size) {
		size_t index = (probes->first + probes->count++) % probes->size;

		probe.nonce = random + index;
		probes->slots[index] = probe;
	}
	lock_release(&probes->lock);
	return probe.nonce;
}

static uint64_t take(probe_t *probe)
{
	probe->nonce = 0;
	return probe->key;
}

uint64_t al_probes_take(uint64_t nonce)
{
	probe_t *probe = &probes->slots[nonce % probes->size];
	uint64_t key;

	lock_get(&probes->lock);
	key = nonce && probe->nonce == nonce ? take(probe) : 0;
	lock_release(&probes->lock);
	return key;
}

uint64_t al_probes_take_overdue(void)
{
	int64_t now = al_now();
	probe_t *probe;
	uint64_t key;

	lock_get(&probes->lock);
	probe = oldest();
	key = probe && probe->due <= now ? take(probe) : 0;
	lock_release(&probes->lock);
	return key;
}

int64_t al_probes_due(void)
{
	const probe_t *probe;
	int64_t due;

	lock_get(&probes->lock);
	probe = oldest();
	due = probe ? probe->due : 0;
	lock_release(&probes->lock);
	return due;
}
