/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../call/slabs.h"
#include "pool.h"

static struct
{
	gen_lock_t lock;
	al_slabs_t slabs;
} * pool;

static void *allocate(size_t size)
{
	return shm_malloc(size);
}

static void release(void *block)
{
	shm_free(block);
}

int al_pool_init(void)
{
	pool = shm_mallocxz(sizeof(*pool));
	if(!pool || !lock_init(&pool->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	pool->slabs = (al_slabs_t){.allocate = allocate, .release = release};
	return 0;
}

void *al_pool_take(size_t size)
{
	void *object;

	lock_get(&pool->lock);
	object = al_slabs_take(&pool->slabs, size);
	lock_release(&pool->lock);
	return object ? memset(object, 0, size) : NULL;
}

void al_pool_return(void *object)
{
	lock_get(&pool->lock);
	al_slabs_return(&pool->slabs, object);
	lock_release(&pool->lock);
}
