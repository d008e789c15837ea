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
#include "sqlite.h"
#include "waiters.h"

#define BATCH_SIZE (512 * 1024)
#define RETRY_MS 200
#define CROWDED_BYTES (4 * 1024 * 1024)
#define AWAITED_PER_CALL 2
#define BUSY_BURST 60
#define BUSY_LINGER_MS 200
/* How long calls wait behind a setup worker before another is woken. */
#define WORKER_PATIENCE_MS 2
/* How long a commit waits beyond its time for a lead to finish its batch. */
#define LEAD_PATIENCE_MS 3

typedef struct job
{
	al_waiter_t waiter;
	struct job *next;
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
	uint64_t added;
	uint64_t written;
	long bytes;
	bool failed;
	bool asleep; /* the writer is, and must be woken */
	int64_t writing_since;
	volatile int64_t busy_until;
} * journal;

static int wake_writer = -1;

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
	if(!journal || !lock_init(&journal->lock) || wake_writer < 0
			|| register_fds(1) < 0) {
		LM_ERR("cannot make the queue of writes\n");
		return -1;
	}
	journal->due.last = &journal->due.first;
	return al_waiters_init();
}

int al_journal_add(const al_buf_t *sql, uint64_t waiter)
{
	job_t *job = sql->full ? NULL : shm_malloc(sizeof(*job) + (size_t)sql->len);
	bool asleep;

	if(!job)
		return -1;
	job->waiter.call = waiter;
	job->len = sql->len;
	memcpy(job->sql, sql->s, (size_t)sql->len);
	lock_get(&journal->lock);
	asleep = journal->asleep;
	journal->asleep = false;
	push(&journal->due, job);
	journal->added++;
	journal->bytes += sql->len;
	lock_release(&journal->lock);
	if(asleep)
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

bool al_journal_is_busy(void)
{
	return al_settings.busy_rate == 0 || al_now() < journal->busy_until;
}

void al_journal_hurry(void)
{
	if(journal->due.first)
		(void)eventfd_write(wake_writer, 1);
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

/* Only new calls make the server busy. Any write then keeps it so. */
static void count_write(bool awaited)
{
	static al_bucket_t allowance;

	if((awaited || al_journal_is_busy())
			&& !al_bucket_take(&allowance,
					al_settings.busy_rate * AWAITED_PER_CALL, BUSY_BURST))
		journal->busy_until = allowance.last + BUSY_LINGER_MS;
}

static void retire(int count)
{
	for(int i = 0; i < count; i++) {
		job_t *job;

		lock_get(&journal->lock);
		job = pop(&journal->due);
		journal->written++;
		journal->bytes -= job->len;
		lock_release(&journal->lock);
		count_write(job->waiter.call != 0);
		if(job->waiter.call)
			al_waiters_add(&job->waiter);
		else
			shm_free(job);
	}
}

static void note_health(bool failed)
{
	if(failed && !journal->failed)
		LM_ERR("the database cannot be written: new calls are refused\n");
	else if(!failed && journal->failed)
		LM_NOTICE("the database is being written again\n");
	journal->failed = failed;
}

static void await_wake(int64_t milliseconds)
{
	struct pollfd bell = {wake_writer, POLLIN, 0};
	eventfd_t wakes;

	if(milliseconds > 0 && poll(&bell, 1, (int)milliseconds) > 0)
		(void)eventfd_read(wake_writer, &wakes);
}

static void sleep_if_idle(int milliseconds)
{
	bool idle;

	lock_get(&journal->lock);
	idle = !journal->due.first;
	journal->asleep = idle;
	lock_release(&journal->lock);
	if(idle)
		await_wake(milliseconds);
}

void al_journal_work(int milliseconds)
{
	static bool calls_wait;
	int64_t began;
	int written;

	sleep_if_idle(calls_wait ? WORKER_PATIENCE_MS : milliseconds);
	calls_wait = calls_wait && al_waiters_call_worker();
	if(!journal->due.first)
		return;
	began = al_now();
	journal->writing_since = began;
	written = write_batch(al_journal_backlog());
	note_health(written < 0);
	journal->writing_since = 0;
	if(written < 0) {
		al_pause(RETRY_MS);
		return;
	}
	retire(written);
	calls_wait = al_waiters_call_worker();
	/* A lone call that was just carried on will want its next commit at once.
	 */
	journal->writing_since = al_now();
	al_sqlite_checkpoint(!calls_wait || al_journal_is_busy());
	journal->writing_since = 0;
	if(al_journal_is_busy())
		await_wake(began + al_settings.commit_interval - al_now()
				   + (al_waiters_have_lead() ? LEAD_PATIENCE_MS : 0));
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
