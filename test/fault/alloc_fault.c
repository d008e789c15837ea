/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Makes one allocation fail in each round, of those made while mcptt_al is on
 * the stack. Several processes serve a call, in no fixed order, so an
 * allocation is known by its stack and by how often the round has seen that
 * stack. Each round fails the first one that has not failed before. */

#include <dlfcn.h>
#include <execinfo.h>
#include <stdbool.h>
#include <stdint.h>

#include "core/locking.h"
#include "core/mem/pkg.h"
#include "core/mem/shm.h"
#include "core/rpc.h"
#include "core/sr_module.h"

MODULE_VERSION

#define STACKS_MAX 8192
#define FRAMES_MAX 64
#define HASH_FACTOR 1099511628211ULL

typedef struct
{
	uint64_t hash;
	int seen;
	int failed;
} known_stack_t;

static struct
{
	gen_lock_t lock;
	bool armed;
	char pool[4];
	int repeats;
	char fired[256];
	int count;
	known_stack_t stacks[STACKS_MAX];
} * walk;

static sr_shm_api_t real_shm;
static sr_pkg_api_t real_pkg;

/* 0 if mcptt_al is not on the stack. */
static uint64_t hash_stack(void)
{
	void *frames[FRAMES_MAX];
	int count = backtrace(frames, FRAMES_MAX);
	uint64_t hash = 0;
	bool is_ours = false;

	for(int i = 0; i < count; i++) {
		Dl_info info;

		hash = (hash ^ (uintptr_t)frames[i]) * HASH_FACTOR;
		is_ours = is_ours
				  || (dladdr(frames[i], &info)
						  && strstr(info.dli_fname, "/mcptt_al.so"));
	}
	return is_ours ? hash : 0;
}

static bool is_due(uint64_t hash)
{
	known_stack_t *stack = walk->stacks;

	while(stack < walk->stacks + walk->count && stack->hash != hash)
		stack++;
	if(stack == walk->stacks + STACKS_MAX)
		abort();
	if(stack == walk->stacks + walk->count) {
		*stack = (known_stack_t){.hash = hash};
		walk->count++;
	}
	if(++stack->seen <= stack->failed || stack->failed >= walk->repeats)
		return false;
	stack->failed++;
	return true;
}

static bool fails(const char *pool, const char *function, unsigned line,
		const char *module)
{
	uint64_t hash;
	bool due;

	if(!walk->armed || strcmp(pool, walk->pool) != 0)
		return false;
	hash = hash_stack();
	lock_get(&walk->lock);
	due = hash && walk->armed && is_due(hash);
	if(due) {
		walk->armed = false;
		snprintf(walk->fired, sizeof(walk->fired), "%s %s:%u", module, function,
				line);
		LM_NOTICE("failing the allocation in %s\n", walk->fired);
	}
	lock_release(&walk->lock);
	return due;
}

/* The signature of a Kamailio built with DBG_SR_MEMORY, which is the default.
 */
#define WRAP(pool, member)                                                    \
	static void *pool##_##member(void *block, size_t size, const char *file,  \
			const char *function, unsigned line, const char *module)          \
	{                                                                         \
		if(fails(#pool, function, line, module))                              \
			return NULL;                                                      \
		return real_##pool.member(block, size, file, function, line, module); \
	}

WRAP(shm, xmalloc)
WRAP(shm, xmallocxz)
WRAP(shm, xmalloc_unsafe)
WRAP(pkg, xmalloc)
WRAP(pkg, xmallocxz)

static void rpc_begin(rpc_t *rpc, void *context)
{
	char *pool;
	int repeats;

	if(rpc->scan(context, "sd", &pool, &repeats) < 2) {
		rpc->fault(context, 400, "needs a pool and a number of repeats");
		return;
	}
	lock_get(&walk->lock);
	snprintf(walk->pool, sizeof(walk->pool), "%s", pool);
	walk->repeats = repeats;
	walk->count = 0;
	lock_release(&walk->lock);
}

static void rpc_arm(rpc_t *rpc, void *context)
{
	lock_get(&walk->lock);
	for(int i = 0; i < walk->count; i++)
		walk->stacks[i].seen = 0;
	walk->fired[0] = '\0';
	walk->armed = true;
	lock_release(&walk->lock);
	rpc->add(context, "s", walk->pool);
}

static void rpc_disarm(rpc_t *rpc, void *context)
{
	lock_get(&walk->lock);
	walk->armed = false;
	lock_release(&walk->lock);
	rpc->add(context, "s", walk->fired);
}

static int mod_init(void)
{
	walk = shm_mallocxz(sizeof(*walk));
	if(!walk || !lock_init(&walk->lock))
		return -1;
	real_shm = _shm_root;
	real_pkg = _pkg_root;
	_shm_root.xmalloc = shm_xmalloc;
	_shm_root.xmallocxz = shm_xmallocxz;
	_shm_root.xmalloc_unsafe = shm_xmalloc_unsafe;
	_pkg_root.xmalloc = pkg_xmalloc;
	_pkg_root.xmallocxz = pkg_xmallocxz;
	return 0;
}

static const char *begin_doc[] = {
		"Starts a walk: shm or pkg, and how often one stack may fail.", NULL};
static const char *arm_doc[] = {"Starts a round; returns the pool.", NULL};
static const char *disarm_doc[] = {
		"Ends a round; returns where an allocation failed, if one did.", NULL};

static rpc_export_t commands[] = {
		{"alloc_fault.begin", rpc_begin, begin_doc, 0},
		{"alloc_fault.arm", rpc_arm, arm_doc, 0},
		{"alloc_fault.disarm", rpc_disarm, disarm_doc, 0},
		{0},
};

struct module_exports exports = {
		.name = "alloc_fault",
		.dlflags = DEFAULT_DLFLAGS,
		.rpc_methods = commands,
		.init_mod_f = mod_init,
};
