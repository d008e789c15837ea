/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <semaphore.h>
#include <sys/queue.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../base/wakeup.h"
#include "../util/clock.h"
#include "db.h"
#include "log_tree.h"
#include "writer.h"

#define BATCH_SIZE (1024 * 1024)
#define RETRY_MS 200
#define BEHIND_BYTES (4 * 1024 * 1024)
#define COMMITS_PER_CALL 2

typedef struct job
{
	STAILQ_ENTRY(job) link;
	uint64_t call;
	bool awaited;
	bool minor;
	bool set_aside;
	bool logged; /* its events are committed */
	int room;	 /* that it needs in a batch */
	int len;
	char sql[];
} job_t;

STAILQ_HEAD(jobs, job);

static struct
{
	gen_lock_t lock;
	struct jobs queued;
	struct jobs committed; /* those that a call waits for */
	sem_t committed_count;
	volatile long bytes;
	volatile long added;
	volatile long written;
	volatile int64_t writing_since;
	volatile bool failed;
} * writer;

static int wakeup = -1;

static long backlog(void)
{
	long written = writer->written;

	return writer->added - written;
}

int al_writer_init(void)
{
	writer = shm_mallocxz(sizeof(*writer));
	if(!writer || !lock_init(&writer->lock)
			|| sem_init(&writer->committed_count, true, 0) < 0) {
		SHM_MEM_ERROR;
		return -1;
	}
	STAILQ_INIT(&writer->queued);
	STAILQ_INIT(&writer->committed);
	wakeup = al_wakeup_new();
	if(wakeup < 0)
		return -1;
	return al_stats_gauge(
			"audit_backlog", backlog, "Writes that are not yet on disk");
}

static int add(const al_buf_t *sql, uint64_t call, bool awaited, bool minor)
{
	int room = sql->full ? AL_WRITE_ROOM : al_log_room_for(al_buf_str(sql));
	job_t *job = room < AL_WRITE_ROOM
						 ? shm_malloc(sizeof(*job) + (size_t)sql->len)
						 : NULL;
	bool was_empty;

	if(!job)
		return -1;
	*job = (job_t){
			.call = call, .awaited = awaited, .room = room, .len = sql->len};
	job->minor = minor;
	memcpy(job->sql, sql->s, (size_t)sql->len);
	lock_get(&writer->lock);
	was_empty = STAILQ_EMPTY(&writer->queued);
	STAILQ_INSERT_TAIL(&writer->queued, job, link);
	writer->bytes += job->len;
	writer->added++;
	lock_release(&writer->lock);
	if(was_empty)
		al_wakeup_send(wakeup);
	return 0;
}

int al_writer_add(const al_buf_t *sql, uint64_t owner)
{
	return add(sql, owner, false, false);
}

int al_writer_add_awaited(const al_buf_t *sql, uint64_t call)
{
	return add(sql, call, true, false);
}

int al_writer_add_minor(const al_buf_t *sql)
{
	return add(sql, 0, false, true);
}

bool al_writer_is_stalled(void)
{
	int64_t since = writer->writing_since;

	return since && al_now() - since > al_settings.record_timeout;
}

bool al_writer_is_failing(void)
{
	return writer->failed || al_writer_is_stalled();
}

bool al_writer_is_behind(void)
{
	return writer->bytes > BEHIND_BYTES;
}

bool al_writer_catch_up(int milliseconds)
{
	int64_t deadline = al_now() + milliseconds;
	long wanted = writer->added;

	while(writer->written < wanted && !writer->failed && al_now() < deadline)
		al_pause(1);
	return writer->written >= wanted;
}

static al_str_t text_of(const job_t *job)
{
	return (al_str_t){job->sql, job->len};
}

/* Runs `count` jobs as one transaction. With `rejection`, see al_db_try. */
static int commit(job_t *oldest, int count, al_buf_t *rejection)
{
	static char spaces[2][BATCH_SIZE];
	al_buf_t sql = al_buf(spaces[0], BATCH_SIZE);
	al_buf_t rows = al_buf(spaces[1], BATCH_SIZE);
	al_log_batch_t batch;
	job_t *job = oldest;

	al_log_batch_begin(&batch, &sql, &rows);
	for(int i = 0; i < count; i++) {
		job = i ? STAILQ_NEXT(job, link) : oldest;
		al_log_batch_add(&batch, text_of(job), job->logged);
	}
	al_log_batch_end(&batch);
	if(sql.len > 0
			&& (rejection ? al_db_try(sql.s, rejection) : al_db_transact(sql.s))
					   < 0)
		return -1;
	/* In this order, a process that is ended midway doubles no event. */
	for(int i = 0; i < count; i++) {
		job = i ? STAILQ_NEXT(job, link) : oldest;
		job->logged = true;
	}
	al_log_batch_done(&batch);
	return 0;
}

/* Returns false in an outage. The failed commit may have gone through, even
 * just now, which is no rejection. The log gets only the first statement, which
 * in a call's write is that of its record. */
static bool commit_or_set_aside(job_t *job)
{
	al_str_t statements = text_of(job);
	al_str_t first = al_str_line(&statements);
	AL_BUF(rejection, 256);
	AL_BUF(cause, 512);
	AL_BUF(shown, 16384);

	if(al_log_catch_up(text_of(job), &job->logged) < 0)
		return false;
	if(commit(job, 1, &rejection) == 0)
		return true;
	if(rejection.len == 0 || al_log_catch_up(text_of(job), &job->logged) != 0)
		return false;
	job->set_aside = true;
	al_buf_quoted(&cause, al_buf_str(&rejection));
	al_buf_quoted(&shown, first);
	LM_ERR("a write is set aside, as the database rejects it with \"%s\": %s\n",
			cause.s, shown.s);
	return true;
}

/* Commits the oldest jobs, as many as fit, and returns their number. Nobody
 * else takes jobs off, so those that are counted can be read unlocked. */
static int commit_batch(void)
{
	/* The jobs of a batch that has failed are tried one by one. */
	static int suspects;
	job_t *oldest;
	const job_t *job;
	long queued;
	int count = 0;
	int room = 0;

	lock_get(&writer->lock);
	job = oldest = STAILQ_FIRST(&writer->queued);
	queued = backlog();
	lock_release(&writer->lock);
	while(!suspects && job && room + job->room < BATCH_SIZE) {
		room += job->room;
		job = ++count < queued ? STAILQ_NEXT(job, link) : NULL;
	}
	if(count > 0 && commit(oldest, count, NULL) < 0)
		suspects = count;
	if(!suspects || !oldest)
		return count;
	if(!commit_or_set_aside(oldest))
		return -1;
	suspects--;
	return 1;
}

/* Takes the oldest job off, and tells whether a call was waiting for it. */
static bool retire_job(void)
{
	job_t *job;
	bool awaited;

	lock_get(&writer->lock);
	job = STAILQ_FIRST(&writer->queued);
	al_stats_add(AL_STAT_SET_ASIDE, job->set_aside);
	STAILQ_REMOVE_HEAD(&writer->queued, link);
	writer->bytes -= job->len;
	writer->written++;
	awaited = job->awaited || (job->call && job->set_aside);
	if(awaited)
		STAILQ_INSERT_TAIL(&writer->committed, job, link);
	lock_release(&writer->lock);
	if(awaited)
		(void)sem_post(&writer->committed_count);
	else
		shm_free(job);
	return awaited;
}

static bool only_a_minor_write_waits(void)
{
	return backlog() == 1 && STAILQ_FIRST(&writer->queued)->minor;
}

static void note_health(bool failed)
{
	if(failed && !writer->failed)
		LM_ERR("the database cannot be written: new calls are refused\n");
	else if(!failed && writer->failed)
		LM_NOTICE("the database is being written again\n");
	writer->failed = failed;
}

void al_writer_work(int milliseconds)
{
	static al_bucket_t allowance;
	int rate = al_settings.busy_rate * COMMITS_PER_CALL;
	bool busy = false;
	int64_t began;
	int count;

	if(backlog() == 0)
		al_wakeup_wait(wakeup, milliseconds);
	began = writer->writing_since = al_now();
	count = commit_batch();
	writer->writing_since = 0;
	note_health(count < 0 && !only_a_minor_write_waits());
	for(int i = 0; i < count; i++)
		if(retire_job() && !al_bucket_take(&allowance, rate, rate))
			busy = true;
	/* Above busy_rate the commits are spaced, so that more calls share each. */
	if(count < 0)
		al_pause(RETRY_MS);
	else if(busy)
		al_pause(began + al_settings.commit_interval - al_now());
}

uint64_t al_writer_take_call(bool *set_aside)
{
	uint64_t call;
	job_t *job;

	if(sem_wait(&writer->committed_count) < 0)
		return 0;
	lock_get(&writer->lock);
	job = STAILQ_FIRST(&writer->committed);
	STAILQ_REMOVE_HEAD(&writer->committed, link);
	lock_release(&writer->lock);
	call = job->call;
	*set_aside = job->set_aside;
	shm_free(job);
	return call;
}

/* A process may have been ended while it held our lock or the allocator's, so
 * ours is made anew and nothing is freed. */
void al_writer_finish(void)
{
	int count = 0;

	al_log_recover_lock();
	while(writer && lock_init(&writer->lock) && (count = commit_batch()) > 0) {
		writer->written += count;
		while(count-- > 0)
			STAILQ_REMOVE_HEAD(&writer->queued, link);
	}
	if(count < 0) {
		writer->failed = true;
		LM_ERR("%ld writes did not reach the database\n", backlog());
	}
}
