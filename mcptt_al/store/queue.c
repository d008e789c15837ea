/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <limits.h>
#include <string.h>

#include "core/locking.h"
#include "core/mem/shm.h"

#include "queue.h"
#include "waiters.h"

typedef struct job
{
	al_waiter_t waiter;
	struct job *next;
	int len;
	char sql[];
} job_t;

static struct
{
	gen_lock_t lock;
	job_t *first;
	job_t **last;
	volatile long length;
	volatile long bytes;
	volatile uint64_t added;
	volatile uint64_t retired;
} * queue;

static bool is_alone;

int al_queue_init(void)
{
	queue = shm_mallocxz(sizeof(*queue));
	if(!queue || !lock_init(&queue->lock))
		return -1;
	queue->last = &queue->first;
	return 0;
}

int al_queue_add(al_str_t sql, uint64_t waiter)
{
	job_t *job = shm_malloc(sizeof(*job) + (size_t)sql.len);

	if(!job)
		return -1;
	*job = (job_t){.waiter.call = waiter, .len = sql.len};
	memcpy(job->sql, sql.s, (size_t)sql.len);
	lock_get(&queue->lock);
	*queue->last = job;
	queue->last = &job->next;
	queue->length++;
	queue->bytes += sql.len;
	queue->added++;
	lock_release(&queue->lock);
	return 0;
}

long al_queue_length(void)
{
	return queue->length;
}

long al_queue_bytes(void)
{
	return queue->bytes;
}

uint64_t al_queue_added(void)
{
	return queue->added;
}

uint64_t al_queue_retired(void)
{
	return queue->retired;
}

/* Nobody else takes jobs off, so those counted can be read unlocked. */
int al_queue_read(al_buf_t *batch)
{
	const job_t *job;
	long count = LONG_MAX;
	int taken = 0;

	if(!is_alone) {
		lock_get(&queue->lock);
		count = queue->length;
		lock_release(&queue->lock);
	}
	job = count > 0 ? queue->first : NULL;
	while(job && batch->len + job->len < batch->size) {
		al_buf_add(batch, (al_str_t){job->sql, job->len});
		job = ++taken < count ? job->next : NULL;
	}
	return taken;
}

static job_t *pop(void)
{
	job_t *job = queue->first;

	queue->first = job->next;
	if(!queue->first)
		queue->last = &queue->first;
	queue->retired++;
	queue->length--;
	queue->bytes -= job->len;
	return job;
}

void al_queue_retire(int count)
{
	for(int i = 0; i < count; i++) {
		job_t *job;

		if(is_alone) {
			pop();
			continue;
		}
		lock_get(&queue->lock);
		job = pop();
		lock_release(&queue->lock);
		if(job->waiter.call)
			al_waiters_add(&job->waiter);
		else
			shm_free(job);
	}
}

void al_queue_stop_locking(void)
{
	is_alone = true;
}
