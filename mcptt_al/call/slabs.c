/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "slabs.h"

#include <stdbool.h>

#define SIZE_STEP 32

/* It stands before each object. */
typedef union head
{
	struct al_slab *slab; /* NULL if the object has its own block */
	union head *next_free;
} head_t;

typedef struct al_slab
{
	struct al_slab *next;
	struct al_slab **link;
	head_t *free;
	size_t kind;
	size_t objects;
	size_t carved; /* bytes, these fields included */
} slab_t;

static size_t bytes_of(size_t kind)
{
	return (kind + 1) * SIZE_STEP;
}

static bool is_full(const slab_t *slab)
{
	return !slab->free && slab->carved + bytes_of(slab->kind) > AL_SLAB_BYTES;
}

static void list(al_slabs_t *slabs, slab_t *slab)
{
	slab->link = &slabs->with_room[slab->kind];
	slab->next = *slab->link;
	if(slab->next)
		slab->next->link = &slab->next;
	*slab->link = slab;
}

static void unlist(const slab_t *slab)
{
	*slab->link = slab->next;
	if(slab->next)
		slab->next->link = slab->link;
}

static slab_t *slab_for(al_slabs_t *slabs, size_t size)
{
	size_t kind = (sizeof(head_t) + size - 1) / SIZE_STEP;
	slab_t *slab;

	if(kind >= AL_SLAB_SIZES || slabs->objects < AL_SLABS_FROM)
		return NULL;
	if(slabs->with_room[kind])
		return slabs->with_room[kind];
	slab = slabs->allocate(AL_SLAB_BYTES);
	if(slab) {
		*slab = (slab_t){.kind = kind, .carved = sizeof(*slab)};
		list(slabs, slab);
	}
	return slab;
}

static head_t *take_from(slab_t *slab)
{
	head_t *head = slab->free;

	if(head) {
		slab->free = head->next_free;
	} else {
		head = (head_t *)slab + slab->carved / sizeof(head_t);
		slab->carved += bytes_of(slab->kind);
	}
	slab->objects++;
	if(is_full(slab))
		unlist(slab);
	return head;
}

void *al_slabs_take(al_slabs_t *slabs, size_t size)
{
	slab_t *slab = slab_for(slabs, size);
	head_t *head =
			slab ? take_from(slab) : slabs->allocate(sizeof(*head) + size);

	if(!head)
		return NULL;
	head->slab = slab;
	slabs->objects++;
	return head + 1;
}

void al_slabs_return(al_slabs_t *slabs, void *object)
{
	head_t *head = (head_t *)object - 1;
	slab_t *slab = head->slab;

	slabs->objects--;
	if(!slab) {
		slabs->release(head);
		return;
	}
	if(is_full(slab))
		list(slabs, slab);
	head->next_free = slab->free;
	slab->free = head;
	if(--slab->objects == 0) {
		unlist(slab);
		slabs->release(slab);
	}
}
