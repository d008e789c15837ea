/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shared memory for what lasts as long as a call. Left among tm's transactions,
 * it would cut the free memory into scraps, and every new call would pay. */

#ifndef AL_STORE_POOL_H
#define AL_STORE_POOL_H

#include <stddef.h>

int al_pool_init(void);
/* Zeroed. NULL without memory. */
void *al_pool_take(size_t size);
void al_pool_return(void *object);

#endif
