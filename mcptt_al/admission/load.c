/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/globals.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../db/writer.h"
#include "../node/node.h"
#include "../sip/transport.h"
#include "../users/parties.h"
#include "../util/clock.h"
#include "load.h"

/* The rest of the socket's buffer is for answers and releases. */
#define QUEUE_PERCENT 25
/* A queue that drains within this time was a burst or a stall, not overload. */
#define BURST_MS 250
#define CALM_MS 1000
#define DRAINING "the server is draining"

static struct
{
	gen_lock_t lock;
	al_bucket_t allowance;
	int64_t queued_since;
	int64_t queued_last;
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

static bool is_falling_behind(const void *socket)
{
	al_socket_queue_t queue = al_socket_queue(socket);
	int64_t now;
	bool lasting;

	if(queue.used * 100 <= queue.size * QUEUE_PERCENT)
		return false;
	now = al_now();
	lock_get(&calls->lock);
	if(now - calls->queued_last > CALM_MS)
		calls->queued_since = now;
	calls->queued_last = now;
	lasting = now - calls->queued_since >= BURST_MS;
	lock_release(&calls->lock);
	return lasting;
}

const char *al_load_shortage(void)
{
	if(al_node_is_draining())
		return DRAINING;
	if(al_parties_calls() >= al_settings.max_calls)
		return "the limit of calls is reached";
	if(al_writer_is_failing())
		return "the call cannot be recorded";
	return al_writer_is_behind() ? "the database is behind"
								 : al_node_shortage();
}

const char *al_load_admit(const al_message_t *request)
{
	int rate = al_settings.max_call_rate;
	bool allowed = true;

	if(al_node_is_draining())
		return DRAINING;
	if(is_short_of_memory())
		return "memory is short";
	if(is_falling_behind(request->socket))
		return "requests arrive faster than they can be served";
	if(rate > 0) {
		lock_get(&calls->lock);
		allowed = al_bucket_take(&calls->allowance, rate, rate);
		lock_release(&calls->lock);
	}
	return allowed ? NULL : "the limit of calls per second is reached";
}
