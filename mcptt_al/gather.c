/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <poll.h>
#include <sys/eventfd.h>

#include "core/action.h"
#include "core/atomic_ops.h"
#include "core/cfg/cfg_struct.h"
#include "core/dprint.h"
#include "core/globals.h"
#include "core/mem/shm.h"
#include "core/pt.h"
#include "core/receive.h"
#include "core/script_cb.h"
#include "core/socket_info.h"
#include "core/sr_module.h"

#include "engine/actor.h"
#include "gather.h"
#include "settings.h"
#include "store/journal.h"
#include "store/waiters.h"

/* A worker that wakes for one message finds its caches cold, which costs more
 * than the message. So one worker of each socket leads: once in a
 * commit_interval it empties the socket, has the writes committed, and carries
 * those calls on. The others stand by for as long as it keeps up. */

/* How often those who stand by look for a blocked lead. */
#define STAND_BY_MS 50
/* Probes beyond this are a burst, whose answers gather for ANSWERS_MS. */
#define PROBES_PER_SECOND 1000
#define PROBES_BURST 3
#define ANSWERS_MS 20

typedef struct duty
{
	/* For good: another would first have to map all the pages that it uses. */
	volatile int lead;
	volatile int64_t rested;
	bool rung;
	int bell; /* readable while the others are wanted */
} duty_t;

static duty_t *duties; /* one for each UDP socket; NULL without `gather` */
static volatile int64_t *answers_until;
static bool is_sip_receiver;

int al_gather_init(void)
{
	size_t count = 0;

	for(const struct socket_info *info = udp_listen; info; info = info->next)
		count++;
	if(!al_settings.gather || al_settings.commit_interval == 0 || count == 0)
		return 0;
	duties = shm_mallocxz(count * sizeof(*duties));
	answers_until = shm_mallocxz(sizeof(*answers_until));
	if(!duties || !answers_until) {
		SHM_MEM_ERROR;
		return -1;
	}
	for(size_t i = 0; i < count; i++) {
		duties[i].bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
		if(duties[i].bell < 0 || register_fds(1) < 0) {
			LM_ERR("parameter gather: too many open files\n");
			return -1;
		}
	}
	return 0;
}

void al_gather_init_child(int rank)
{
	is_sip_receiver = rank >= PROC_SIPINIT;
}

void al_gather_expect_answer(void)
{
	static al_bucket_t allowance;

	if(duties && !al_bucket_take(&allowance, PROBES_PER_SECOND, PROBES_BURST))
		*answers_until = allowance.last + ANSWERS_MS;
}

static bool is_busy(void)
{
	return al_journal_is_busy() || al_now() < *answers_until;
}

/* NULL unless this process has just read the message from its own UDP socket.
 * A clone is one that tm has resumed, and tm then holds a lock. */
static duty_t *duty_for(const sip_msg_t *msg)
{
	duty_t *duty = duties;

	if(!duties || !is_sip_receiver || (msg->msg_flags & FL_SHM_CLONE)
			|| msg->rcv.bind_address != bind_address)
		return NULL;
	for(const struct socket_info *info = udp_listen; info; info = info->next) {
		if(info == bind_address)
			return duty;
		duty++;
	}
	return NULL;
}

static void carry_calls_on(void)
{
	uint64_t call;

	while((call = al_waiters_take_as_lead()) != 0) {
		/* An event route must not see what the last message left. */
		ksr_msg_env_reset();
		log_prefix_set(NULL);
		cfg_update();
		al_actor_post(call, &(al_event_t){.kind = AL_EV_SAVED});
	}
}

static bool is_readable(int fd, int wait_ms)
{
	return poll(&(struct pollfd){fd, POLLIN, 0}, 1, wait_ms) != 0;
}

static bool lead_keeps_up(const duty_t *duty)
{
	return al_now() - duty->rested
		   < al_settings.commit_interval + AL_LEAD_GRACE_MS;
}

static void call_the_others(duty_t *duty)
{
	if(duty->rung)
		return;
	(void)eventfd_write(duty->bell, 1);
	duty->rung = true;
}

static void take_charge(duty_t *duty)
{
	eventfd_t rings;

	duty->rested = al_now();
	if(duty->rung)
		(void)eventfd_read(duty->bell, &rings);
	duty->rung = false;
}

static void rest(void)
{
	static int64_t due;
	int interval = al_settings.commit_interval;
	int64_t now = al_now();

	if(now >= due) {
		due = now - now % interval + interval;
		al_journal_hurry();
	}
	al_waiters_rest_as_lead((int)(due - now));
}

static void lead(duty_t *duty)
{
	static bool was_busy;

	while(is_busy()) {
		if(!was_busy)
			take_charge(duty);
		was_busy = true;
		carry_calls_on();
		if(is_readable(bind_address->socket, 0)) {
			if(!lead_keeps_up(duty))
				call_the_others(duty);
			return;
		}
		take_charge(duty);
		rest();
	}
	if(was_busy)
		al_waiters_resign_as_lead();
	was_busy = false;
	call_the_others(duty);
}

static void stand_by(const duty_t *duty)
{
	while(is_busy() && lead_keeps_up(duty))
		if(is_readable(duty->bell, STAND_BY_MS))
			return;
}

static int after_message(sip_msg_t *msg, unsigned flags, void *unused)
{
	duty_t *duty = duty_for(msg);

	(void)flags;
	(void)unused;
	if(!duty)
		return 1;
	if(!duty->lead)
		(void)atomic_cmpxchg_int(&duty->lead, 0, process_no);
	if(duty->lead == process_no)
		lead(duty);
	else
		stand_by(duty);
	return 1;
}

int al_gather_register(void)
{
	return register_script_cb(
			after_message, POST_SCRIPT_CB | REQUEST_CB | ONREPLY_CB, NULL);
}
