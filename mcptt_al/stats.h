/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Counters, in the statistics group mcptt_al. */

#ifndef AL_STATS_H
#define AL_STATS_H

#include "call/cause.h"

typedef enum al_stat
{
	AL_STAT_ESTABLISHED,
	AL_STAT_CANCELLED,
	AL_STAT_REFUSED,
	AL_STAT_BYES_UNANSWERED,
	AL_STAT_PROBES_ANSWERED,
	AL_STAT_FLOOR_DROPPED,
	AL_STAT_AUDIT_LEFT_OUT,
	AL_STAT_AUDIT_SPOOLED,
	AL_STAT_CALLS_CURRENT,
	AL_STAT_SESSIONS_CURRENT,
	AL_STAT_RELAY_PENDING,
	AL_STAT_RELAY_GIVEN_UP,
	AL_STATS
} al_stat_t;

typedef long al_gauge_f(void);

int al_stats_init(void);
/* Registers a counter whose value `read` gives, before the fork. */
int al_stats_gauge(const char *name, al_gauge_f *read, const char *meaning);
void al_stats_add(al_stat_t stat, int amount);
long al_stats_get(al_stat_t stat);
void al_stats_refused(int warning);
void al_stats_released(al_cause_t cause);

#endif
