/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <string.h>
#include <sys/random.h>

#include "core/dprint.h"
#include "core/mem/shm.h"
#include "core/pt.h"

#include "table.h"

static uint64_t seed;

static al_link_t **slot_of(const al_table_t *table, uint64_t key)
{
	return &table->slots[(key ^ (key >> 32)) & (table->size - 1)];
}

int al_table_init(al_table_t *table, size_t expected)
{
	table->count = 0;
	table->size = 64;
	while(table->size < expected)
		table->size *= 2;
	table->slots = shm_mallocxz(table->size * sizeof(al_link_t *));
	return table->slots ? 0 : -1;
}

void al_table_free(al_table_t *table)
{
	if(table->slots)
		shm_free(table->slots);
	table->slots = NULL;
}

void al_table_make_room(al_table_t *table)
{
	al_table_t larger;

	if(table->count < table->size / 2
			|| al_table_init(&larger, table->size * 2) < 0)
		return;
	for(size_t i = 0; i < table->size; i++) {
		al_link_t *link = table->slots[i];

		while(link) {
			al_link_t *next = link->next;
			al_link_t **end = slot_of(&larger, link->key);

			/* Appended, so that links of one key keep their order. */
			while(*end)
				end = &(*end)->next;
			link->next = NULL;
			*end = link;
			link = next;
		}
	}
	larger.count = table->count;
	al_table_free(table);
	*table = larger;
}

void al_table_add(al_table_t *table, al_link_t *link, uint64_t key)
{
	al_link_t **slot = slot_of(table, key);

	link->key = key;
	link->next = *slot;
	*slot = link;
	table->count++;
}

void al_table_remove(al_table_t *table, al_link_t *link)
{
	for(al_link_t **at = slot_of(table, link->key); *at; at = &(*at)->next) {
		if(*at == link) {
			*at = link->next;
			table->count--;
			return;
		}
	}
}

static al_link_t *first_with(al_link_t *link, uint64_t key)
{
	while(link && link->key != key)
		link = link->next;
	return link;
}

al_link_t *al_table_find(const al_table_t *table, uint64_t key)
{
	return first_with(*slot_of(table, key), key);
}

al_link_t *al_table_find_next(const al_link_t *link)
{
	return first_with(link->next, link->key);
}

int al_keys_init(void)
{
	if(getrandom(&seed, sizeof(seed), 0) != sizeof(seed)) {
		LM_ERR("no random numbers: %s\n", strerror(errno));
		return -1;
	}
	return 0;
}

uint64_t al_key_with(uint64_t key, al_str_t text)
{
	/* The length keeps ("ab", "c") apart from ("a", "bc"). */
	return al_str_hash(key + (uint64_t)text.len, text);
}

uint64_t al_key(al_str_t text)
{
	return al_key_with(seed, text);
}

uint64_t al_random(void)
{
	/* Up to 256 bytes, getrandom neither fails nor falls short once it has
	 * worked. A child must not use what its parent had left. */
	static uint64_t pool[32];
	static int left;
	static int owner = -1;

	if(left == 0 || owner != process_no) {
		while(getrandom(pool, sizeof(pool), 0) != sizeof(pool))
			LM_DBG("getrandom was interrupted\n");
		left = AL_COUNT(pool);
		owner = process_no;
	}
	left--;
	return pool[left] ? pool[left] : 1;
}
