/* SPDX-License-Identifier: GPL-2.0-or-later */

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

#include "bell.h"
#include "engine/actor.h"
#include "engine/floor_channel.h"
#include "gather.h"
#include "settings.h"
#include "sip/transport.h"
#include "store/journal.h"
#include "store/waiters.h"

/* A worker that wakes for one message finds its caches cold, which costs more
 * than the message. So one worker of each socket leads: once in a
 * commit_interval it empties the socket, has the writes committed, and carries
 * those calls on. The others stand by for as long as it keeps up. */

/* Of four new calls. */
#define BATCH_WAITS 8
#define SHORTEST_INTERVAL_MS 2
#define REMEMBERED_BEATS 16
/* How often those who stand by look for a blocked lead. */
#define STAND_BY_MS 50
/* Of the socket's buffer. Well below the share at which calls are refused. */
#define LONE_QUEUE_PERCENT 10

typedef struct duty
{
	/* For good: another would first have to map all the pages that it uses. */
	volatile int lead;
	/* All that came before has been served. */
	volatile int64_t served_until;
	bool rung;
	int bell; /* readable while the others are wanted */
} duty_t;

static duty_t *duties; /* one for each UDP socket; NULL without `gather` */
static bool is_sip_receiver;
static bool is_leading;
static int64_t next_beat;

int al_gather_init(void)
{
	size_t count = 0;

	for(const struct socket_info *info = udp_listen; info; info = info->next)
		count++;
	if(!al_settings.gather || al_settings.commit_interval == 0 || count == 0)
		return 0;
	duties = shm_mallocxz(count * sizeof(*duties));
	if(!duties) {
		SHM_MEM_ERROR;
		return -1;
	}
	for(size_t i = 0; i < count; i++) {
		duties[i].bell = al_bell_new();
		if(duties[i].bell < 0) {
			LM_ERR("parameter gather: too many open files\n");
			return -1;
		}
	}
	return 0;
}

bool al_gather_is_leading(void)
{
	return is_leading;
}

void al_gather_init_child(int rank)
{
	is_sip_receiver = rank >= PROC_SIPINIT;
}

/* NULL unless this process has just read the message from its own UDP socket.
 */
static duty_t *duty_for(const receive_info_t *received)
{
	duty_t *duty = duties;

	if(!duties || !is_sip_receiver || received->bind_address != bind_address)
		return NULL;
	for(const struct socket_info *info = udp_listen; info; info = info->next) {
		if(info == bind_address)
			return duty;
		duty++;
	}
	return NULL;
}

/* An event route must not see what the last message left, nor leave anything.
 */
static void clean_slate(void)
{
	ksr_msg_env_reset();
	log_prefix_set(NULL);
	cfg_update();
}

static void deliver_floor_packet(
		int port, const al_endpoint_t *from, al_str_t packet)
{
	clean_slate();
	al_floor_deliver(port, from, packet);
}

static void carry_calls_on(void)
{
	uint64_t call;

	while((call = al_waiters_take_as_lead()) != 0) {
		clean_slate();
		al_actor_post(call, &(al_event_t){.kind = AL_EV_SAVED});
	}
}

static bool lead_keeps_up(const duty_t *duty)
{
	return al_now() - duty->served_until
		   < al_settings.commit_interval + AL_LEAD_GRACE_MS;
}

static void call_the_others(duty_t *duty)
{
	if(duty->rung)
		return;
	al_bell_ring(duty->bell);
	duty->rung = true;
}

static void take_charge(duty_t *duty)
{
	duty->served_until = al_now();
	if(duty->rung)
		al_bell_wait(duty->bell, 0);
	duty->rung = false;
}

/* The faster calls come, the sooner a batch is worth its commit. */
static int next_interval(int64_t elapsed)
{
	/* Of the last beats, in sixteenths; the older a beat, the less it counts.
	 */
	static int64_t waits;
	static int64_t milliseconds;
	static int64_t counted;
	int64_t fresh = al_journal_awaited() - counted;
	int64_t enough;

	counted += fresh;
	if(elapsed <= al_settings.commit_interval + AL_LEAD_GRACE_MS) {
		waits += fresh * 16 - waits / REMEMBERED_BEATS;
		milliseconds += elapsed * 16 - milliseconds / REMEMBERED_BEATS;
	} else {
		waits = milliseconds = 0;
	}
	enough = (BATCH_WAITS * milliseconds + waits / 2) / (waits + 1);
	if(enough < SHORTEST_INTERVAL_MS)
		enough = SHORTEST_INTERVAL_MS;
	return enough < al_settings.commit_interval ? (int)enough
												: al_settings.commit_interval;
}

/* Returns whether it was due. */
static bool commit_if_due(int lateness)
{
	static int64_t last_beat;
	int64_t now = al_now();

	if(now < next_beat + lateness)
		return false;
	next_beat = next_beat > now - AL_LEAD_PATIENCE_MS ? next_beat : now;
	next_beat += next_interval(now - last_beat);
	last_beat = now;
	al_journal_hurry();
	return true;
}

static void finish_beat(void)
{
	carry_calls_on();
	al_floor_ports_stand_in(deliver_floor_packet, AL_LEAD_GRACE_MS);
}

static void rest(void)
{
	int64_t left;

	if(commit_if_due(0))
		finish_beat();
	left = next_beat - al_now();
	al_waiters_rest_as_lead(left > 0 ? (int)left : 0);
}

/* A lead that waits much for the relay may never find the socket empty, and yet
 * keep no message waiting for long. */
static void go_on_without_rest(duty_t *duty)
{
	al_socket_queue_t queue = al_socket_queue(bind_address);
	bool has_room = queue.used * 100 <= queue.size * LONE_QUEUE_PERCENT;
	int64_t lag = has_room && !duty->rung ? al_socket_lag(bind_address) : -1;

	if(lag >= 0 && al_now() - lag > duty->served_until)
		duty->served_until = al_now() - lag;
	if(duty->rung || !lead_keeps_up(duty))
		return;
	al_waiters_stay_lead(al_settings.commit_interval);
	finish_beat();
}

static void lead(duty_t *duty)
{
	while(al_journal_is_busy()) {
		if(!is_leading)
			take_charge(duty);
		is_leading = true;
		if(commit_if_due(AL_LEAD_PATIENCE_MS))
			go_on_without_rest(duty);
		carry_calls_on();
		if(al_is_readable(bind_address->socket, 0)) {
			if(!lead_keeps_up(duty))
				call_the_others(duty);
			return;
		}
		take_charge(duty);
		rest();
	}
	if(is_leading) {
		al_waiters_resign_as_lead();
		al_journal_hurry();
	}
	is_leading = false;
	call_the_others(duty);
}

static void stand_by(const duty_t *duty)
{
	while(al_journal_is_busy() && lead_keeps_up(duty))
		if(al_is_readable(duty->bell, STAND_BY_MS))
			return;
}

bool al_gather_after_message(const struct receive_info *received)
{
	duty_t *duty = duty_for(received);
	bool busy = al_journal_is_busy();

	if(!duty)
		return false;
	if(!duty->lead)
		(void)atomic_cmpxchg_int(&duty->lead, 0, process_no);
	if(duty->lead == process_no)
		lead(duty);
	else
		stand_by(duty);
	return busy;
}

static int after_message(sip_msg_t *msg, unsigned flags, void *unused)
{
	(void)flags;
	(void)unused;
	/* A clone is one that tm has resumed, and tm then holds a lock. */
	if(msg->msg_flags & FL_SHM_CLONE)
		return 1;
	al_gather_after_message(&msg->rcv);
	return 1;
}

int al_gather_register(void)
{
	return register_script_cb(
			after_message, POST_SCRIPT_CB | REQUEST_CB | ONREPLY_CB, NULL);
}
