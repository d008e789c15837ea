/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Packs small objects of one size into large blocks of another allocator. */

#ifndef AL_CALL_SLABS_H
#define AL_CALL_SLABS_H

#include <stddef.h>

#define AL_SLAB_BYTES 65536
#define AL_SLAB_SIZES 64
/* Until there are so many objects, each has a block of its own. */
#define AL_SLABS_FROM 1000

/* Zeroed, apart from the two functions. */
typedef struct al_slabs
{
	void *(*allocate)(size_t size);
	void (*release)(void *block);
	size_t objects;
	struct al_slab *with_room[AL_SLAB_SIZES];
} al_slabs_t;

/* Not zeroed, and aligned as a pointer is. NULL without memory. */
void *al_slabs_take(al_slabs_t *slabs, size_t size);
/* A block is released with its last object. */
void al_slabs_return(al_slabs_t *slabs, void *object);

#endif
