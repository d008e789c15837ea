/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <sched.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "priority.h"

/* Of two processes, the one with the shorter time slice runs first. A higher
 * nice value would do as well, but only root could take it back. */
#define LONG_SLICE_NS 20000000

/* As in sched_setattr(2), for which glibc has nothing before 2.41. */
typedef struct scheduling
{
	uint32_t size;
	uint32_t policy;
	uint64_t flags;
	int32_t nice;
	uint32_t priority;
	uint64_t slice; /* 0 is the default */
	uint64_t deadline;
	uint64_t period;
} scheduling_t;

void al_priority_give_way(bool on)
{
	scheduling_t ours = {0};

	if(syscall(SYS_sched_getattr, 0, &ours, sizeof(ours), 0) < 0
			|| ours.policy != SCHED_OTHER)
		return;
	ours.slice = on ? LONG_SLICE_NS : 0;
	(void)syscall(SYS_sched_setattr, 0, &ours, 0);
}
