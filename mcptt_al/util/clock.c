/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <time.h>

#include "clock.h"

static int64_t milliseconds_of(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

int64_t al_now(void)
{
	return milliseconds_of(CLOCK_MONOTONIC);
}

int64_t al_wall_clock(void)
{
	return milliseconds_of(CLOCK_REALTIME);
}

int64_t al_earlier(int64_t a, int64_t b)
{
	return a == 0 || (b != 0 && b < a) ? b : a;
}

bool al_deadline_take(int64_t *deadline, int64_t now)
{
	if(*deadline == 0 || *deadline > now)
		return false;
	*deadline = 0;
	return true;
}

void al_pause(int64_t milliseconds)
{
	struct timespec pause = {
			milliseconds / 1000, milliseconds % 1000 * 1000000};

	if(milliseconds > 0)
		nanosleep(&pause, NULL);
}

bool al_bucket_take(al_bucket_t *bucket, int per_second, int burst)
{
	int64_t now = al_now();
	int64_t earned = (now - bucket->last) * per_second;

	bucket->last = now;
	bucket->spent = earned < bucket->spent ? bucket->spent - earned : 0;
	if(bucket->spent + 1000 > burst * 1000LL)
		return false;
	bucket->spent += 1000;
	return true;
}
