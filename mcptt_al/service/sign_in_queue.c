/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/globals.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../base/wakeup.h"
#include "../keys/kms_store.h"
#include "../util/clock.h"
#include "sign_in_queue.h"

/* About two seconds of work, after which a cluster's front tries another node.
 */
#define HELD_PER_WORKER 64
/* One client must not keep all others out. */
#define UPLOADS_PER_IMPU 16
#define HELD_PER_IMPU 32
/* Uploads may fill this part of shared memory. The requests behind them may
 * fill twice as much, so that a de-registration is not lost. */
#define MEMORY_SHARE 16
#define OPENING_MS 30
#define SPREAD_MIN_MS 10000
#define SPREAD_MAX_MS 900000
#define IDLE_MS 1000

TAILQ_HEAD(turns, al_waiting);

static struct
{
	gen_lock_t lock;
	al_table_t by_impu; /* also those that are being served */
	struct turns turns;
	size_t bytes;
	int64_t booked_until; /* when all who were sent away could be served */
} * queue;

static int wakeup = -1;

static long count_waiting(void)
{
	long count = 0;

	if(queue) {
		lock_get(&queue->lock);
		count = (long)queue->by_impu.count;
		lock_release(&queue->lock);
	}
	return count;
}

int al_sign_in_queue_init(void)
{
	if(al_stats_gauge("key_uploads_waiting", count_waiting,
			   "Sign-ins that wait for a key process")
			< 0)
		return -1;
	if(!al_kms_store_is_used())
		return 0;
	queue = shm_mallocxz(sizeof(*queue));
	if(!queue || !lock_init(&queue->lock)
			|| al_table_init(&queue->by_impu, 0) < 0) {
		SHM_MEM_ERROR;
		return -1;
	}
	TAILQ_INIT(&queue->turns);
	wakeup = al_wakeup_new();
	return wakeup < 0 ? -1 : 0;
}

static uint64_t key_of(al_str_t impu)
{
	return al_key(al_id_bare(impu));
}

bool al_sign_in_queue_has(al_str_t impu)
{
	uint64_t key = key_of(impu);
	bool found;

	lock_get(&queue->lock);
	found = al_table_find(&queue->by_impu, key) != NULL;
	lock_release(&queue->lock);
	return found;
}

static int count_of(uint64_t key)
{
	const al_link_t *link = al_table_find(&queue->by_impu, key);
	int count = 0;

	for(; link && count < HELD_PER_IMPU; link = al_table_find_next(link))
		count++;
	return count;
}

static bool has_room(al_str_t impu, bool has_upload, bool is_held)
{
	size_t most_held = (size_t)al_settings.key_workers * HELD_PER_WORKER;
	size_t most_bytes = shm_mem_size / MEMORY_SHARE * (has_upload ? 1 : 2);
	bool room;

	lock_get(&queue->lock);
	room = queue->bytes < most_bytes;
	if(room && has_upload)
		room = count_of(key_of(impu)) < UPLOADS_PER_IMPU
			   && (!is_held || queue->by_impu.count < most_held);
	else if(room && is_held)
		room = count_of(key_of(impu)) < HELD_PER_IMPU;
	lock_release(&queue->lock);
	return room;
}

al_waiting_t *al_waiting_new(const al_sign_in_head_t *head,
		const sip_msg_t *msg, bool has_upload, bool is_held)
{
	al_waiting_t *waiting;

	if(!has_room(al_id_str(&head->impu), has_upload, is_held))
		return NULL;
	waiting = shm_malloc(sizeof(*waiting) + msg->len + 1);
	if(!waiting)
		return NULL;
	*waiting = (al_waiting_t){.head = *head,
			.arrived = al_wall_clock(),
			.received = msg->rcv,
			.len = (int)msg->len};
	memcpy(waiting->bytes, msg->buf, msg->len);
	waiting->bytes[msg->len] = '\0';
	return waiting;
}

void al_waiting_free(al_waiting_t *waiting)
{
	shm_free(waiting);
}

static size_t size_of(const al_waiting_t *waiting)
{
	return sizeof(*waiting) + (size_t)waiting->len;
}

void al_sign_in_queue_put(al_waiting_t *waiting)
{
	uint64_t key = key_of(al_id_str(&waiting->head.impu));

	lock_get(&queue->lock);
	al_table_make_room(&queue->by_impu);
	al_table_add(&queue->by_impu, &waiting->link, key);
	TAILQ_INSERT_TAIL(&queue->turns, waiting, turn);
	queue->bytes += size_of(waiting);
	lock_release(&queue->lock);
	al_wakeup_send(wakeup);
}

al_waiting_t *al_sign_in_queue_take(void)
{
	al_waiting_t *waiting;
	bool has_more;

	lock_get(&queue->lock);
	waiting = TAILQ_FIRST(&queue->turns);
	while(waiting && al_table_find_next(&waiting->link))
		waiting = TAILQ_NEXT(waiting, turn);
	if(waiting)
		TAILQ_REMOVE(&queue->turns, waiting, turn);
	has_more = !TAILQ_EMPTY(&queue->turns);
	lock_release(&queue->lock);
	if(!waiting)
		al_wakeup_wait(wakeup, IDLE_MS);
	else if(has_more)
		/* This process may have consumed the wakeup of another. */
		al_wakeup_send(wakeup);
	return waiting;
}

void al_sign_in_queue_done(al_waiting_t *waiting)
{
	lock_get(&queue->lock);
	al_table_remove(&queue->by_impu, &waiting->link);
	queue->bytes -= size_of(waiting);
	lock_release(&queue->lock);
	shm_free(waiting);
}

/* Each sender that is sent away books the time of one opening, and returns at a
 * random moment of all that is booked. So the spread grows with the crowd. */
int al_sign_in_queue_retry_after(void)
{
	int64_t now = al_now();
	int64_t booked;

	lock_get(&queue->lock);
	booked = queue->booked_until > now ? queue->booked_until - now : 0;
	if(booked < SPREAD_MAX_MS)
		booked += 1 + OPENING_MS / al_settings.key_workers;
	queue->booked_until = now + booked;
	lock_release(&queue->lock);
	return al_settings.retry_after
		   + (int)(al_random() % (uint64_t)(SPREAD_MIN_MS + booked) / 1000);
}
