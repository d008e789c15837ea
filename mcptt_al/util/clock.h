/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Time, in milliseconds. */

#ifndef AL_UTIL_CLOCK_H
#define AL_UTIL_CLOCK_H

#include <stdbool.h>
#include <stdint.h>

/* The monotonic clock, for deadlines. A deadline of 0 is never. */
int64_t al_now(void);
int64_t al_wall_clock(void);
int64_t al_earlier(int64_t a, int64_t b);
/* True, once, when the deadline has come. */
bool al_deadline_take(int64_t *deadline, int64_t now);
void al_pause(int64_t milliseconds);

/* A token bucket. Zeroed, it is full. */
typedef struct al_bucket
{
	int64_t last;
	int64_t spent; /* in thousandths of a token */
} al_bucket_t;

bool al_bucket_take(al_bucket_t *bucket, int per_second, int burst);

#endif
