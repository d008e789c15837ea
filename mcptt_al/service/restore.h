/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Brings stored sessions and calls back, to go on or to be ended. */

#ifndef AL_SERVICE_RESTORE_H
#define AL_SERVICE_RESTORE_H

#include <stdbool.h>

/* Restores our own at start-up. If the cluster has taken this node for lost,
 * none goes on. */
int al_restore_own(bool was_lost);
/* Restores those of the nodes that we have taken over, to end them. */
int al_restore_taken_over(void);

#endif
