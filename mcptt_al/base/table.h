/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A chained hash table in shared memory. The caller locks it. */

#ifndef AL_BASE_TABLE_H
#define AL_BASE_TABLE_H

#include "../util/text.h"

/* Lives inside the record that it indexes. Several links may share a key. */
typedef struct al_link
{
	struct al_link *next;
	uint64_t key;
} al_link_t;

typedef struct al_table
{
	al_link_t **slots;
	size_t size; /* a power of two */
	size_t count;
} al_table_t;

#define AL_OWNER(pointer, type, member) \
	((type *)(void *)((char *)(pointer)-offsetof(type, member)))

/* Makes an empty table with at least that many slots. */
int al_table_init(al_table_t *table, size_t expected);
/* Frees the slots. The records stay the caller's. */
void al_table_free(al_table_t *table);
/* Doubles a table that is half full, as each link on the way to another costs a
 * cache miss. It still works if that fails. */
void al_table_make_room(al_table_t *table);
/* Adds a link under a key, which needs no memory. */
void al_table_add(al_table_t *table, al_link_t *link, uint64_t key);
/* Takes a link out, if it is in the table. */
void al_table_remove(al_table_t *table, al_link_t *link);
/* Returns the newest link with that key, or NULL. */
al_link_t *al_table_find(const al_table_t *table, uint64_t key);
/* Returns the next older link with the same key, or NULL. */
al_link_t *al_table_find_next(const al_link_t *link);

/* Seeds the keys at start-up, so that no peer can choose ones that collide. */
int al_keys_init(void);
/* Returns the table key of a text. */
uint64_t al_key(al_str_t text);
/* Returns a key that combines another key with a text. */
uint64_t al_key_with(uint64_t key, al_str_t text);
/* Returns a number from the kernel's generator, never 0. */
uint64_t al_random(void);

#endif
