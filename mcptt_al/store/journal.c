/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"
#include "core/pt.h"

#include "../clock.h"
#include "../settings.h"
#include "db.h"
#include "journal.h"

#define BATCH_SIZE (512 * 1024)
#define RETRY_MS 200
#define CROWDED_BYTES (4 * 1024 * 1024)

typedef struct job
{
	struct job *next;
	uint64_t waiter;
	int len;
	char sql[];
} job_t;

typedef struct queue
{
	job_t *first;
	job_t **last;
} queue_t;

static struct
{
	gen_lock_t lock;
	queue_t due; /* a job stays here until it has been committed */
	queue_t committed;
	uint64_t added;
	uint64_t written;
	long bytes;
	bool failed;
	int64_t writing_since;
} * journal;

static int wake_writer = -1;
static int wake_runner = -1;

static void push(queue_t *queue, job_t *job)
{
	job->next = NULL;
	*queue->last = job;
	queue->last = &job->next;
}

static job_t *pop(queue_t *queue)
{
	job_t *job = queue->first;

	if(job)
		queue->first = job->next;
	if(!queue->first)
		queue->last = &queue->first;
	return job;
}

int al_journal_init(void)
{
	journal = shm_mallocxz(sizeof(*journal));
	wake_writer = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	wake_runner = eventfd(0, EFD_CLOEXEC | EFD_SEMAPHORE);
	if(!journal || !lock_init(&journal->lock) || wake_writer < 0
			|| wake_runner < 0 || register_fds(2) < 0) {
		LM_ERR("cannot make the queue of writes\n");
		return -1;
	}
	journal->due.last = &journal->due.first;
	journal->committed.last = &journal->committed.first;
	return 0;
}

int al_journal_add(const al_buf_t *sql, uint64_t waiter)
{
	job_t *job = sql->full ? NULL : shm_malloc(sizeof(*job) + (size_t)sql->len);
	bool was_empty;

	if(!job)
		return -1;
	job->waiter = waiter;
	job->len = sql->len;
	memcpy(job->sql, sql->s, (size_t)sql->len);
	lock_get(&journal->lock);
	was_empty = !journal->due.first;
	push(&journal->due, job);
	journal->added++;
	journal->bytes += sql->len;
	lock_release(&journal->lock);
	if(was_empty)
		(void)eventfd_write(wake_writer, 1);
	return 0;
}

bool al_journal_is_stalled(void)
{
	int64_t since = journal->writing_since;

	return since && al_now() - since > al_settings.record_timeout;
}

bool al_journal_is_failing(void)
{
	return journal->failed || al_journal_is_stalled();
}

bool al_journal_is_crowded(void)
{
	return journal->bytes > CROWDED_BYTES;
}

long al_journal_backlog(void)
{
	long backlog;

	lock_get(&journal->lock);
	backlog = (long)(journal->added - journal->written);
	lock_release(&journal->lock);
	return backlog;
}

bool al_journal_catch_up(int milliseconds)
{
	int64_t give_up = al_now() + milliseconds;
	uint64_t wanted = journal->added;

	while(journal->written < wanted && !journal->failed && al_now() < give_up)
		al_pause(1);
	return journal->written >= wanted;
}

/* Only the writer takes jobs off, so it can read `count` of them unlocked. */
static int write_batch(long count)
{
	static char space[BATCH_SIZE];
	al_buf_t batch = al_buf(space, sizeof(space));
	const job_t *job = journal->due.first;
	int taken = 0;

	while(batch.len + job->len < batch.size) {
		al_buf_add(&batch, (al_str_t){job->sql, job->len});
		if(++taken == count)
			break;
		job = job->next;
	}
	return al_db_transact(al_buf_str(&batch)) < 0 ? -1 : taken;
}

static void retire(int count)
{
	eventfd_t waiters = 0;

	for(int i = 0; i < count; i++) {
		job_t *job;
		bool awaited;

		lock_get(&journal->lock);
		job = pop(&journal->due);
		awaited = job->waiter != 0;
		journal->written++;
		journal->bytes -= job->len;
		if(awaited)
			push(&journal->committed, job);
		lock_release(&journal->lock);
		if(awaited)
			waiters++;
		else
			shm_free(job);
	}
	if(waiters)
		(void)eventfd_write(wake_runner, waiters);
}

static void note_health(bool failed)
{
	if(failed && !journal->failed)
		LM_ERR("the database cannot be written: new calls are refused\n");
	else if(!failed && journal->failed)
		LM_NOTICE("the database is being written again\n");
	journal->failed = failed;
}

void al_journal_work(int milliseconds)
{
	long count = al_journal_backlog();
	eventfd_t wakes;
	int written;

	if(count == 0) {
		(void)poll(&(struct pollfd){wake_writer, POLLIN, 0}, 1, milliseconds);
		(void)eventfd_read(wake_writer, &wakes);
		return;
	}
	journal->writing_since = al_now();
	written = write_batch(count);
	note_health(written < 0);
	journal->writing_since = 0;
	if(written < 0)
		al_pause(RETRY_MS);
	else
		retire(written);
}

uint64_t al_journal_next_waiter(void)
{
	uint64_t waiter = 0;
	eventfd_t one;
	job_t *job;

	if(eventfd_read(wake_runner, &one) < 0)
		return 0;
	lock_get(&journal->lock);
	job = pop(&journal->committed);
	lock_release(&journal->lock);
	if(job) {
		waiter = job->waiter;
		shm_free(job);
	}
	return waiter;
}

/* Takes no lock: a process may have been ended while it held one. */
void al_journal_finish(void)
{
	while(journal && journal->due.first) {
		long count = 0;
		int written;

		for(const job_t *job = journal->due.first; job; job = job->next)
			count++;
		written = write_batch(count);
		if(written < 0) {
			LM_ERR("%ld writes did not reach the database\n", count);
			break;
		}
		while(written-- > 0)
			pop(&journal->due);
	}
	al_db_close();
}
