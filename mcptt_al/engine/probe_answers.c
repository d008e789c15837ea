/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/atomic_ops.h"
#include "core/dprint.h"
#include "core/events.h"
#include "core/globals.h"
#include "core/kemi.h"
#include "core/mem/shm.h"
#include "core/pt.h"
#include "core/receive.h"
#include "core/route.h"
#include "core/sr_module.h"

#include "../bell.h"
#include "../clock.h"
#include "../gather.h"
#include "../settings.h"
#include "../wire/once.h"
#include "inbox.h"
#include "probe_answers.h"

/* Probes beyond this are a burst. For BURST_MS one worker then reads the
 * answers every PAUSE_MS, and the others that get one sleep. */
#define PROBES_PER_SECOND 1000
#define PROBES_BURST 20
#define BURST_MS 70
#define PAUSE_MS 10
/* An answer that follows the last so soon was waiting in the socket. */
#define BACK_TO_BACK_US 10
/* So that the bursts of a large server never take much of the workers' time. */
#define BURSTS_APART_MS 500

static struct
{
	volatile int64_t until;
	volatile int reader;					   /* its process_no, or 0 */
	const struct socket_info *volatile socket; /* the one that it reads */
} * burst;									   /* NULL without `gather` */

int al_probe_answers_init(void)
{
	if(!al_settings.gather || al_settings.commit_interval == 0)
		return 0;
	burst = shm_mallocxz(sizeof(*burst));
	if(!burst) {
		SHM_MEM_ERROR;
		return -1;
	}
	return 0;
}

void al_probe_answers_expect(void)
{
	static al_bucket_t allowance;

	if(!burst || al_bucket_take(&allowance, PROBES_PER_SECOND, PROBES_BURST)
			|| allowance.last - burst->until < BURSTS_APART_MS)
		return;
	burst->socket = NULL;
	burst->reader = 0;
	burst->until = allowance.last + BURST_MS;
}

static void let_them_gather(void)
{
	static int64_t last;
	int64_t now = al_now_in_microseconds();
	int64_t left = burst->until - now / 1000;
	bool has_waited = now - last > BACK_TO_BACK_US;

	last = now;
	if(left <= 0 || !bind_address)
		return;
	if(!burst->reader && atomic_cmpxchg_int(&burst->reader, 0, process_no) == 0)
		burst->socket = bind_address;
	if(burst->reader == process_no) {
		if(has_waited && !al_is_readable(bind_address->socket, 0))
			al_pause(PAUSE_MS);
	} else if(burst->socket == bind_address) {
		al_pause(left);
	}
}

/* Kamailio goes on with the datagram unless the result is negative. */
static int on_datagram(sr_event_param_t *event)
{
	void *const *arguments = event->data;
	al_str_t datagram = {arguments[0], (int)*(const unsigned *)arguments[1]};
	uint64_t nonce = al_once_nonce_in_ok(datagram);

	if(!nonce || !al_inbox_probe_answered(nonce, 200))
		return 0;
	/* Meanwhile it may have run event routes, which Kamailio does not know of.
	 */
	if(al_gather_after_message(arguments[2]))
		ksr_msg_env_reset();
	else
		let_them_gather();
	return -1;
}

static bool others_read_responses(void)
{
	return sr_kemi_eng_get() || onreply_rt.rlist[DEFAULT_RT]
		   || ksr_evrt_received_mode || sr_event_enabled(SREV_NET_DGRAM_IN)
		   || sr_event_enabled(SREV_NET_DATA_IN)
		   || sr_event_enabled(SREV_NET_DATA_RECV);
}

/* The event takes one callback only. By now every other module has had its
 * turn.
 */
void al_probe_answers_init_child(int rank)
{
	if(burst && rank >= PROC_SIPINIT && !others_read_responses())
		(void)sr_event_register_cb(SREV_NET_DGRAM_IN, on_datagram);
}
