/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells the scheduler that this process does work for which no call waits. */

#ifndef AL_PRIORITY_H
#define AL_PRIORITY_H

#include <stdbool.h>

/* While on, a process that wakes takes the core from this one at once, but this
 * one keeps its share of the CPU. Before Linux 6.12 it has no effect. */
void al_priority_give_way(bool on);

#endif
