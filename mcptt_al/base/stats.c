/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/counters.h"
#include "core/dprint.h"
#include "core/mem/shm.h"

#include "stats.h"

#define GROUP "mcptt_al"

static const struct
{
	const char *name;
	const char *meaning;
	int flags;
} plain[AL_STATS] = {
		[AL_STAT_ESTABLISHED] = {"calls_established", "Calls set up", 0},
		[AL_STAT_CANCELLED] = {"calls_cancelled", "Calls given up in set-up",
				0},
		[AL_STAT_REFUSED] = {"calls_refused", "Requests refused", 0},
		[AL_STAT_BYES_UNANSWERED] = {"byes_unanswered",
				"BYEs and Disconnects that a talker never answered", 0},
		[AL_STAT_PROBES_ANSWERED] = {"probes_answered",
				"Probes that showed a party to be there", 0},
		[AL_STAT_FLOOR_DROPPED] = {"floor_dropped",
				"Floor packets that were malformed or from a wrong address", 0},
		[AL_STAT_FLOOR_FORGED] = {"floor_forged",
				"Dropped SRTCP packets that were not authentic", 0},
		[AL_STAT_FLOOR_REPLAYED] = {"floor_replayed",
				"Dropped SRTCP packets that were replays", 0},
		[AL_STAT_SESSIONS_CURRENT] = {"sessions_current",
				"Pre-established sessions held in memory", CNT_F_NO_RESET},
		[AL_STAT_AUDIT_LEFT_OUT] = {"audit_left_out",
				"Refusals that were counted but not recorded one by one", 0},
		[AL_STAT_SET_ASIDE] = {"writes_set_aside",
				"Writes that the database rejected for what they hold", 0},
		[AL_STAT_LOG_BREAKS] = {"log_breaks",
				"Times that the log was found cut, changed or added to", 0},
		[AL_STAT_LOG_LEFT_OUT] = {"log_left_out",
				"Changes of bindings that were counted but not logged one by "
				"one",
				0},
		[AL_STAT_CHECKPOINTS_FAILED] = {"checkpoints_failed",
				"Times that a checkpoint could not be written to its file", 0},
		[AL_STAT_AUDIT_SPOOLED] = {"audit_spooled",
				"Always 0; kept for existing monitoring", 0},
		[AL_STAT_RELAY_PENDING] = {"relay_closes_pending",
				"Relay sessions that wait to be closed", CNT_F_NO_RESET},
		[AL_STAT_RELAY_GIVEN_UP] = {"relay_closes_given_up",
				"Closes that the relay never confirmed", 0},
		[AL_STAT_CALLS_CURRENT] = {"calls_current", "Calls held in memory",
				CNT_F_NO_RESET},
		[AL_STAT_TOKENS_ACCEPTED] = {"tokens_accepted",
				"Access tokens that verified", 0},
		[AL_STAT_UPLOADS_ACCEPTED] = {"key_uploads_accepted",
				"Uploaded keys that went into a binding", 0},
		[AL_STAT_UPLOADS_REFUSED] = {"key_uploads_refused",
				"Key uploads that failed a check", 0},
		[AL_STAT_UPLOADS_NO_ROOM] = {"key_uploads_no_room",
				"Sign-ins that found the queue of the key processes full", 0},
		[AL_STAT_XCAP_FETCHED] = {"xcap_fetched", "Profiles fetched and taken",
				0},
		[AL_STAT_XCAP_UNCHANGED] = {"xcap_unchanged",
				"Profiles confirmed by 304", 0},
		[AL_STAT_XCAP_REFUSED] = {"xcap_refused",
				"Answers that left no profile", 0},
		[AL_STAT_XCAP_FAILED] = {"xcap_failed", "Fetches that met an outage",
				0},
		[AL_STAT_XCAP_EXPIRED] = {"xcap_expired", "Profiles that grew too old",
				0},
		[AL_STAT_XCAP_NO_ROOM] = {"xcap_no_room",
				"Times that the cache was full", 0},
};

/* The last one takes every other refusal. */
static const int warnings[] = {
		100, 101, 104, 107, 127, 139, 140, 141, 142, 144, 145, 154, 0};

static counter_handle_t plain_counter[AL_STATS];
static counter_handle_t refused_counter[AL_COUNT(warnings)];
static counter_handle_t released_counter[AL_CAUSES];
static al_histogram_t *setup_times;

const int al_setup_bounds_ms[AL_SETUP_BOUNDS] = {
		10, 25, 50, 100, 300, 1000, 3000, 10000};

static counter_val_t read_gauge(counter_handle_t handle, void *read)
{
	(void)handle;
	return ((al_gauge_f *)read)();
}

int al_stats_gauge(const char *name, al_gauge_f *read, const char *meaning)
{
	counter_handle_t handle;

	if(counter_register(&handle, GROUP, name, CNT_F_NO_RESET, read_gauge,
			   (void *)read, meaning, 0)
			== 0)
		return 0;
	LM_ERR("cannot register the counter %s\n", name);
	return -1;
}

static int add_counter(counter_handle_t *handle, const char *name, int flags,
		const char *meaning)
{
	return counter_register(handle, GROUP, name, flags, NULL, NULL, meaning, 0);
}

static int add_refusal_counter(int index)
{
	AL_BUF(name, 32);

	if(warnings[index])
		al_buf_printf(&name, "refused_%d", warnings[index]);
	else
		al_buf_put(&name, "refused_other");
	return add_counter(
			&refused_counter[index], name.s, 0, "Refusals, by warning");
}

static int add_release_counter(al_cause_t cause)
{
	AL_BUF(name, 80);

	al_buf_printf(&name, "released_%s", al_cause_name(cause));
	for(char *dash = strchr(name.s, '-'); dash; dash = strchr(dash, '-'))
		*dash = '_';
	return add_counter(
			&released_counter[cause], name.s, 0, "Releases, by cause");
}

int al_stats_init(void)
{
	int result = 0;

	setup_times = shm_mallocxz(sizeof(*setup_times));
	if(!setup_times) {
		SHM_MEM_ERROR;
		return -1;
	}
	for(int i = 0; i < AL_STATS; i++)
		result |= add_counter(&plain_counter[i], plain[i].name, plain[i].flags,
				plain[i].meaning);
	for(int i = 0; i < AL_COUNT(warnings); i++)
		result |= add_refusal_counter(i);
	for(int cause = AL_CAUSE_NONE + 1; cause < AL_CAUSE_CANCELLED; cause++)
		result |= add_release_counter(cause);
	if(result)
		LM_ERR("cannot register the counters\n");
	return result ? -1 : 0;
}

void al_stats_add(al_stat_t stat, int amount)
{
	counter_add(plain_counter[stat], amount);
}

long al_stats_get(al_stat_t stat)
{
	return counter_get_val(plain_counter[stat]);
}

void al_stats_refused(int warning)
{
	int index = 0;

	while(warnings[index] && warnings[index] != warning)
		index++;
	counter_inc(refused_counter[index]);
	al_stats_add(AL_STAT_REFUSED, 1);
}

void al_stats_released(al_cause_t cause)
{
	counter_inc(released_counter[cause]);
}

void al_stats_setup_took(int64_t ms)
{
	int i = 0;

	while(i < AL_SETUP_BOUNDS && ms > al_setup_bounds_ms[i])
		i++;
	__atomic_add_fetch(&setup_times->calls[i], 1, __ATOMIC_RELAXED);
	__atomic_add_fetch(&setup_times->ms, ms, __ATOMIC_RELAXED);
}

const al_histogram_t *al_stats_setup_times(void)
{
	return setup_times;
}
