/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What calls and sessions share as rows of mcptt_al_state. The names and
 * numbers in such a snapshot are a stored format: add, never change. */

#ifndef AL_LEG_SNAPSHOT_H
#define AL_LEG_SNAPSHOT_H

#include "../db/state.h"
#include "leg.h"

#define AL_SAVE_INTERVAL_MS 1000

/* This keeps an actor to one snapshot in AL_SAVE_INTERVAL_MS. */
typedef struct al_save_timer
{
	int64_t due;
	int64_t last;
} al_save_timer_t;

/* Writes or reads up to AL_LEG_TEXTS texts. Reading fails only without memory.
 */
int al_texts_fields(al_texts_t **texts, const char *const *names, int count,
		al_fields_t *fields);
/* Writes or reads a leg's fields, with `prefix` before each name. */
int al_leg_fields(al_leg_t *leg, const char *prefix, al_fields_t *fields);
/* Adds the actor's row to `sql` and queues it. With `wait`, the actor gets
 * AL_EV_SAVED once that is committed. */
int al_snapshot_put(const al_actor_t *actor, const al_buf_t *data,
		al_buf_t *sql, bool wait);
/* Queues the removal of the actor's row. */
void al_snapshot_drop(const al_actor_t *actor);
/* Tells whether the leg has changed since the last call of this function. */
bool al_leg_take_change(al_leg_t *leg);
/* Plans a snapshot for as soon as the interval allows. */
void al_save_timer_start(al_save_timer_t *timer);
/* Returns true, and stops the timer, if the snapshot is to be taken now. */
bool al_save_timer_take(al_save_timer_t *timer);

#endif
