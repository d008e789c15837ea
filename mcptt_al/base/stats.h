/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Counters, in the statistics group mcptt_al. */

#ifndef AL_BASE_STATS_H
#define AL_BASE_STATS_H

#include "../fsm/cause.h"

typedef enum al_stat
{
	AL_STAT_ESTABLISHED,
	AL_STAT_CANCELLED,
	AL_STAT_REFUSED,
	AL_STAT_BYES_UNANSWERED,
	AL_STAT_PROBES_ANSWERED,
	AL_STAT_FLOOR_DROPPED,
	AL_STAT_FLOOR_FORGED,
	AL_STAT_FLOOR_REPLAYED,
	AL_STAT_AUDIT_LEFT_OUT,
	AL_STAT_AUDIT_SPOOLED,
	AL_STAT_SET_ASIDE,
	AL_STAT_LOG_BREAKS,
	AL_STAT_LOG_LEFT_OUT,
	AL_STAT_CHECKPOINTS_FAILED,
	AL_STAT_CALLS_CURRENT,
	AL_STAT_SESSIONS_CURRENT,
	AL_STAT_RELAY_PENDING,
	AL_STAT_RELAY_GIVEN_UP,
	AL_STAT_TOKENS_ACCEPTED,
	AL_STAT_UPLOADS_ACCEPTED,
	AL_STAT_UPLOADS_REFUSED,
	AL_STAT_UPLOADS_NO_ROOM,
	AL_STAT_XCAP_FETCHED,
	AL_STAT_XCAP_UNCHANGED,
	AL_STAT_XCAP_REFUSED,
	AL_STAT_XCAP_FAILED,
	AL_STAT_XCAP_EXPIRED,
	AL_STAT_XCAP_NO_ROOM,
	AL_STATS
} al_stat_t;

#define AL_SETUP_BOUNDS 8

/* The last bucket takes the set-ups that are past every bound. */
typedef struct al_histogram
{
	long calls[AL_SETUP_BOUNDS + 1];
	long ms;
} al_histogram_t;

extern const int al_setup_bounds_ms[AL_SETUP_BOUNDS];

typedef long al_gauge_f(void);

/* Registers the counters, before the fork. */
int al_stats_init(void);
/* Registers a counter whose value `read` gives, before the fork. */
int al_stats_gauge(const char *name, al_gauge_f *read, const char *meaning);
/* Adds an amount, which may be negative, to a counter. */
void al_stats_add(al_stat_t stat, int amount);
/* Returns a counter's sum over all processes. */
long al_stats_get(al_stat_t stat);
/* Counts a refusal, in all and under its warning number. */
void al_stats_refused(int warning);
/* Counts a release under its cause. */
void al_stats_released(al_cause_t cause);
/* Counts a set-up that took that many milliseconds. */
void al_stats_setup_took(int64_t ms);
/* Returns the live histogram of set-up times. */
const al_histogram_t *al_stats_setup_times(void);

#endif
