/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../base/table.h"
#include "../util/clock.h"
#include "audit.h"
#include "log.h"
#include "tally.h"
#include "writer.h"

/* A burst of this many seconds' worth of refusals is recorded whole. */
#define BURST_SECONDS 100
#define INTERVAL_MS 10000
/* The burst is for a change of shift, when many sign in at once. */
#define BINDINGS_PER_SECOND 2
#define BINDINGS_BURST 20000
/* A user has a limit too, so that one cannot use up the others' allowance. */
#define USER_SLOTS 16384
#define USER_INTERVAL_MS 60000LL
#define USER_BURST 50

typedef struct tally
{
	al_bucket_t allowance;
	long left_out;
	int64_t since;
} tally_t;

static struct
{
	gen_lock_t lock;
	tally_t refusals;
	tally_t bindings;
	/* When the allowance of the users of that slot is whole again. */
	int64_t rested[USER_SLOTS];
} * tallies;

int al_tallies_init(void)
{
	tallies = shm_mallocxz(sizeof(*tallies));
	if(!tallies || !lock_init(&tallies->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	return 0;
}

static void leave_out(tally_t *tally, long count, int64_t since)
{
	lock_get(&tallies->lock);
	if(tally->left_out == 0 || since < tally->since)
		tally->since = since;
	tally->left_out += count;
	lock_release(&tallies->lock);
}

static tally_t take(tally_t *tally)
{
	tally_t taken;

	lock_get(&tallies->lock);
	taken = *tally;
	tally->left_out = 0;
	lock_release(&tallies->lock);
	return taken;
}

void al_tally_refusal(const al_summary_t *refused)
{
	int rate = al_settings.audit_refusal_rate;
	int64_t now = al_wall_clock();
	bool allowed = !al_writer_is_behind();
	AL_BUF(sql, AL_AUDIT_WRITE_SIZE);

	lock_get(&tallies->lock);
	allowed = allowed
			  && al_bucket_take(
					  &tallies->refusals.allowance, rate, rate * BURST_SECONDS);
	lock_release(&tallies->lock);
	if(allowed)
		al_audit_write_refusal(refused, now, now, &sql);
	if(!allowed || al_writer_add(&sql, 0) < 0) {
		al_stats_add(AL_STAT_AUDIT_LEFT_OUT, 1);
		leave_out(&tallies->refusals, 1, now);
	}
}

bool al_tally_admit_binding(al_str_t mcptt_id)
{
	int64_t *rested = &tallies->rested[al_key(mcptt_id) % USER_SLOTS];
	int64_t now = al_now();
	bool allowed = !al_writer_is_behind();

	lock_get(&tallies->lock);
	allowed = allowed && *rested - now < USER_BURST * USER_INTERVAL_MS
			  && al_bucket_take(&tallies->bindings.allowance,
					  BINDINGS_PER_SECOND, BINDINGS_BURST);
	if(allowed)
		*rested = (*rested > now ? *rested : now) + USER_INTERVAL_MS;
	lock_release(&tallies->lock);
	if(!allowed) {
		al_stats_add(AL_STAT_LOG_LEFT_OUT, 1);
		leave_out(&tallies->bindings, 1, al_wall_clock());
	}
	return allowed;
}

static void record_refusals(void)
{
	tally_t taken = take(&tallies->refusals);
	al_verdict_t verdict = {0};
	al_buf_t text = al_buf(verdict.text, sizeof(verdict.text));
	AL_BUF(sql, AL_AUDIT_WRITE_SIZE);

	if(taken.left_out == 0)
		return;
	al_buf_printf(
			&text, "%ld more refusals, too many to record", taken.left_out);
	al_audit_write_refusal(&(al_summary_t){.verdict = &verdict}, taken.since,
			al_wall_clock(), &sql);
	if(al_writer_add(&sql, 0) < 0)
		leave_out(&tallies->refusals, taken.left_out, taken.since);
}

static void record_bindings(void)
{
	tally_t taken = take(&tallies->bindings);
	AL_BUF(sql, AL_LOG_EVENT_SIZE);

	if(taken.left_out == 0)
		return;
	al_log_begin(&sql, "bindings-left-out");
	al_log_number(&sql, "count", taken.left_out);
	al_log_number(&sql, "since", taken.since);
	al_log_end(&sql);
	if(al_writer_add(&sql, 0) < 0)
		leave_out(&tallies->bindings, taken.left_out, taken.since);
}

int64_t al_tallies_record(void)
{
	static int64_t due;

	if(due > al_now())
		return due;
	if(!al_writer_is_failing()) {
		record_refusals();
		record_bindings();
	}
	due = al_now() + INTERVAL_MS;
	return due;
}
