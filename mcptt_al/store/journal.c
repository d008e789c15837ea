/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../bell.h"
#include "../clock.h"
#include "../priority.h"
#include "../settings.h"
#include "db.h"
#include "journal.h"
#include "queue.h"
#include "spool.h"
#include "sqlite.h"
#include "waiters.h"

#define BATCH_SIZE (512 * 1024)
#define RETRY_MS 200
#define CROWDED_BYTES (4 * 1024 * 1024)
#define AWAITED_PER_CALL 2
#define BUSY_BURST 10
#define BUSY_LINGER_MS 200
/* Few enough to be copied between two commits of a busy server. */
#define CHECKPOINT_PAGES 400
#define CHECKPOINT_PAGES_MOST 1000
/* No call waits for it then, and a page that changes often is copied seldom. */
#define CHECKPOINT_PAGES_SPOOLING 4000
/* Of record_timeout: on a slow disk, pacing must not look like a stall. */
#define PACED_SHARE 8
/* How long calls wait behind a setup worker before another is woken. */
#define WORKER_PATIENCE_MS 2

static struct
{
	gen_lock_t lock;
	al_bucket_t calm_allowance;
	bool asleep; /* the writer is, and must be woken */
	/* Not 0 while one process, the writer or a lead, has the turn to commit. */
	volatile int64_t committing_since;
	volatile int64_t busy_until;
	volatile int64_t awaited;
	volatile uint64_t wanted; /* in the database at once */
	/* The rest is the writer's to change. */
	volatile int64_t writing_since;
	volatile uint64_t written;
	volatile bool failed;
} * journal;

static int writers_bell = -1;

int al_journal_init(void)
{
	journal = shm_mallocxz(sizeof(*journal));
	writers_bell = al_bell_new();
	if(!journal || !lock_init(&journal->lock) || writers_bell < 0
			|| al_queue_init() < 0) {
		LM_ERR("cannot make the queue of writes\n");
		journal = NULL;
		return -1;
	}
	return al_waiters_init();
}

/* Only new calls make the server busy. Any write then keeps it so. */
static void count_write(bool awaited)
{
	journal->awaited += awaited;
	if((awaited || al_journal_is_busy())
			&& !al_bucket_take(&journal->calm_allowance,
					al_settings.busy_rate * AWAITED_PER_CALL, BUSY_BURST))
		journal->busy_until = journal->calm_allowance.last + BUSY_LINGER_MS;
}

int al_journal_add(const al_buf_t *sql, uint64_t waiter)
{
	bool asleep;

	if(sql->full || al_queue_add(al_buf_str(sql), waiter) < 0)
		return -1;
	lock_get(&journal->lock);
	count_write(waiter != 0);
	asleep = journal->asleep;
	journal->asleep = false;
	lock_release(&journal->lock);
	if(asleep)
		al_bell_ring(writers_bell);
	return 0;
}

bool al_journal_is_stalled(void)
{
	int64_t since =
			al_earlier(journal->committing_since, journal->writing_since);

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

void al_journal_expect_rush(void)
{
	journal->busy_until = al_now() + BUSY_LINGER_MS;
}

bool al_journal_is_crowded(void)
{
	return al_queue_bytes() > CROWDED_BYTES;
}

long al_journal_backlog(void)
{
	return al_queue_length();
}

int64_t al_journal_awaited(void)
{
	return journal->awaited;
}

long al_journal_spooled(void)
{
	uint64_t written = journal->written;
	uint64_t retired = al_queue_retired();

	return retired > written ? (long)(retired - written) : 0;
}

bool al_journal_catch_up(int milliseconds)
{
	int64_t give_up = al_now() + milliseconds;
	uint64_t wanted;

	lock_get(&journal->lock);
	wanted = al_queue_added();
	journal->wanted = wanted;
	lock_release(&journal->lock);
	if(journal->written < wanted)
		al_bell_ring(writers_bell);
	while(journal->written < wanted && !journal->failed && al_now() < give_up)
		al_pause(1);
	return journal->written >= wanted;
}

static bool take_turn(void)
{
	bool taken;

	lock_get(&journal->lock);
	taken = !journal->committing_since;
	if(taken)
		journal->committing_since = al_now();
	lock_release(&journal->lock);
	return taken;
}

static void end_turn(void)
{
	lock_get(&journal->lock);
	journal->committing_since = 0;
	lock_release(&journal->lock);
}

static bool may_spool(void)
{
	return !journal->failed && al_journal_is_busy() && al_spool_has_room();
}

static int commit_to_spool(void)
{
	al_buf_t batch = al_spool_batch();
	int count = al_queue_read(&batch);

	if(count > 0 && al_spool_append(&batch, count) < 0)
		return -1;
	al_queue_retire(count);
	return 0;
}

/* Returns how many writes it took. */
static int commit_to_database(void)
{
	static char space[BATCH_SIZE];
	al_buf_t batch = al_buf(space, sizeof(space));
	int count = al_queue_read(&batch);

	if(count > 0 && al_db_transact(al_buf_str(&batch)) < 0)
		return -1;
	journal->written = al_queue_retired() + (uint64_t)count;
	al_queue_retire(count);
	return count;
}

void al_journal_hurry(void)
{
	bool done = false;

	if(al_queue_length() == 0)
		return;
	if(may_spool() && take_turn()) {
		done = may_spool() && commit_to_spool() == 0;
		end_turn();
	}
	/* The writer also finds workers for the calls of a lead that is late. */
	if(!done || !al_waiters_have_lead())
		al_bell_ring(writers_bell);
}

static bool is_wanted(void)
{
	return journal->written < journal->wanted;
}

static int move_spool(int (*move)(uint64_t *moved))
{
	uint64_t moved = 0;
	int result;

	journal->writing_since = al_now();
	result = move(&moved);
	journal->written += moved;
	journal->writing_since = 0;
	return result;
}

/* Ends the turn. What was spooled goes to the database before what came after.
 */
static int commit(void)
{
	int result = 0;

	if(!may_spool() || commit_to_spool() < 0)
		result = move_spool(al_spool_empty) < 0 ? -1 : commit_to_database();
	end_turn();
	return result;
}

static bool is_time_to_move(void)
{
	int64_t due = al_spool_due();

	return due
		   && (due <= al_now() || is_wanted() || journal->failed
				   || !al_journal_is_busy());
}

static bool lead_commits(void)
{
	return may_spool() && al_waiters_have_lead() && !is_wanted();
}

static void note_health(bool failed)
{
	if(failed && !journal->failed)
		LM_ERR("the database cannot be written: new calls are refused\n");
	else if(!failed && journal->failed)
		LM_NOTICE("the database is being written again\n");
	journal->failed = failed;
}

static void rest_until(int64_t time)
{
	int64_t milliseconds = time - al_now();

	if(milliseconds > 0)
		al_bell_wait(writers_bell, (int)milliseconds);
}

static void await_work(int milliseconds)
{
	bool led = lead_commits();
	int64_t time;
	bool idle;

	lock_get(&journal->lock);
	idle = al_queue_length() == 0;
	journal->asleep = idle && !led;
	lock_release(&journal->lock);
	if(is_time_to_move())
		return;
	if(!led && al_waiters_are_waiting())
		milliseconds = WORKER_PATIENCE_MS;
	time = al_earlier(al_now() + milliseconds, al_spool_due());
	if(led)
		rest_until(al_earlier(time, al_waiters_lead_until()));
	else if(idle)
		rest_until(time);
	else if(journal->committing_since)
		al_pause(1);
}

/* After a failure it pauses, so that the next try is not made at once. */
static bool succeeds(int result)
{
	note_health(result < 0);
	if(result < 0)
		al_pause(RETRY_MS);
	return result >= 0;
}

static void keep_house(bool good_moment)
{
	int pages = good_moment ? CHECKPOINT_PAGES : CHECKPOINT_PAGES_MOST;

	journal->writing_since = al_now();
	if(may_spool())
		al_sqlite_checkpoint(CHECKPOINT_PAGES_SPOOLING,
				al_settings.record_timeout / PACED_SHARE);
	else
		al_sqlite_checkpoint(pages, 0);
	if(al_journal_is_busy())
		al_spool_prepare();
	journal->writing_since = 0;
}

/* While the lead commits, no call waits for the writer. */
static void give_way(bool wanted)
{
	static bool gives_way;

	if(gives_way != wanted)
		al_priority_give_way(wanted);
	gives_way = wanted;
}

void al_journal_work(int milliseconds)
{
	static bool calls_wait;
	bool commits;
	int64_t began;

	await_work(calls_wait ? WORKER_PATIENCE_MS : milliseconds);
	if(calls_wait || !al_waiters_have_lead())
		calls_wait = al_waiters_call_worker();
	began = al_now();
	commits = al_queue_length() > 0 && !lead_commits() && take_turn();
	if(commits && !succeeds(commit()))
		return;
	if(commits)
		calls_wait = al_waiters_call_worker();
	give_way(lead_commits());
	if(is_time_to_move() && !succeeds(move_spool(al_spool_move)))
		return;
	/* A lone call that was just carried on will want its next commit at once.
	 */
	keep_house(!calls_wait || al_journal_is_busy());
	if(commits && al_journal_is_busy() && !is_wanted())
		rest_until(began + al_settings.commit_interval
				   + (al_waiters_have_lead() ? AL_LEAD_PATIENCE_MS : 0));
}

void al_journal_finish(void)
{
	if(journal) {
		int result = al_spool_finish() < 0 ? -1 : 1;

		al_queue_stop_locking();
		while(result > 0)
			result = commit_to_database();
		if(result < 0)
			LM_ERR("%ld writes did not reach the database\n",
					al_queue_length());
	}
	al_db_close();
}
