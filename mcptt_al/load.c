/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/globals.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "clock.h"
#include "load.h"
#include "settings.h"
#include "sip/transport.h"
#include "store/journal.h"
#include "store/parties.h"

/* The rest of the socket's buffer is for answers and releases. */
#define QUEUE_PERCENT 25

static struct
{
	gen_lock_t lock;
	al_bucket_t allowance;
} * calls;

int al_load_init(void)
{
	calls = shm_mallocxz(sizeof(*calls));
	if(!calls || !lock_init(&calls->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	return 0;
}

static bool is_short_of_memory(void)
{
	return shm_available()
		   < shm_mem_size / 100 * (unsigned long)al_settings.memory_reserve;
}

const char *al_load_shortage(void)
{
	if(al_parties_calls() >= al_settings.max_calls)
		return "the limit of calls is reached";
	if(al_journal_is_failing())
		return "the call cannot be recorded";
	return al_journal_is_crowded() ? "the database is behind" : NULL;
}

const char *al_load_admit(const al_message_t *request)
{
	int rate = al_settings.max_call_rate;
	bool allowed = true;

	if(is_short_of_memory())
		return "memory is short";
	if(al_socket_queue_percent(request->socket) > QUEUE_PERCENT)
		return "requests arrive faster than they can be served";
	if(rate > 0) {
		lock_get(&calls->lock);
		allowed = al_bucket_take(&calls->allowance, rate, rate);
		lock_release(&calls->lock);
	}
	return allowed ? NULL : "the limit of calls per second is reached";
}
