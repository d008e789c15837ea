/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Time, in milliseconds. */

#ifndef AL_UTIL_CLOCK_H
#define AL_UTIL_CLOCK_H

#include <stdbool.h>
#include <stdint.h>

/* Reads the monotonic clock, for deadlines. A deadline of 0 is never. */
int64_t al_now(void);
/* Returns the time since 1970. */
int64_t al_wall_clock(void);
/* Returns the earlier of two deadlines. */
int64_t al_earlier(int64_t a, int64_t b);
/* Returns true, and clears the deadline, if it has come. */
bool al_deadline_take(int64_t *deadline, int64_t now);
/* Sleeps for that long, or until a signal comes. */
void al_pause(int64_t milliseconds);

/* A token bucket. Zeroed, it is full. */
typedef struct al_bucket
{
	int64_t last;
	int64_t spent; /* in thousandths of a token */
} al_bucket_t;

/* Refills the bucket and takes a token. Returns false if there is none. */
bool al_bucket_take(al_bucket_t *bucket, int per_second, int burst);

#endif
