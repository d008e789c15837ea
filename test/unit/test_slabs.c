/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include <stdlib.h>

#include "call/slabs.h"

#define OBJECTS 4000
#define CALL_SIZE 1400

static al_slabs_t slabs;
static unsigned char *objects[OBJECTS];
static size_t sizes[OBJECTS];
static int blocks;
static size_t largest_block;

static void *allocate(size_t size)
{
	if(size > largest_block)
		return NULL;
	blocks++;
	return malloc(size);
}

static void release(void *block)
{
	blocks--;
	free(block);
}

static void take(int index, size_t size)
{
	objects[index] = al_slabs_take(&slabs, size);
	sizes[index] = size;
	assert_non_null(objects[index]);
	assert_int_equal((uintptr_t)objects[index] % sizeof(void *), 0);
	memset(objects[index], index, size);
}

static void give_back(int index)
{
	size_t intact = 0;

	if(!objects[index])
		return;
	while(intact < sizes[index] && objects[index][intact] == (index & 0xff))
		intact++;
	assert_int_equal(intact, sizes[index]);
	al_slabs_return(&slabs, objects[index]);
	objects[index] = NULL;
}

static int with_the_first_objects(void **state)
{
	(void)state;
	slabs = (al_slabs_t){.allocate = allocate, .release = release};
	largest_block = AL_SLAB_BYTES;
	for(int i = 0; i < AL_SLABS_FROM; i++)
		take(i, CALL_SIZE);
	assert_int_equal(blocks, AL_SLABS_FROM);
	return 0;
}

static int no_block_is_left(void **state)
{
	(void)state;
	for(int i = 0; i < OBJECTS; i++)
		give_back(i);
	assert_int_equal(blocks, 0);
	assert_int_equal(slabs.objects, 0);
	return 0;
}

static void objects_of_any_size_keep_their_bytes(void **state)
{
	uint64_t seed = 1;

	(void)state;
	for(int step = 0; step < 20 * OBJECTS; step++) {
		int index = unit_random(&seed, OBJECTS);

		if(objects[index])
			give_back(index);
		else
			take(index, (size_t)unit_random(&seed, 2200));
	}
}

static void later_objects_share_blocks_and_fill_gaps(void **state)
{
	int packed;

	(void)state;
	for(int i = AL_SLABS_FROM; i < OBJECTS; i++)
		take(i, CALL_SIZE);
	packed = blocks;
	/* 46 to a block. */
	assert_int_equal(packed - AL_SLABS_FROM, 66);
	for(int i = AL_SLABS_FROM; i < OBJECTS; i += 2)
		give_back(i);
	for(int i = AL_SLABS_FROM; i < OBJECTS; i += 2)
		take(i, CALL_SIZE);
	assert_int_equal(blocks, packed);
}

static void without_room_for_a_slab_an_object_gets_a_block(void **state)
{
	(void)state;
	largest_block = AL_SLAB_BYTES - 1;
	take(AL_SLABS_FROM, CALL_SIZE);
	largest_block = 0;
	assert_null(al_slabs_take(&slabs, CALL_SIZE));
}

#define TEST(name)                   \
	cmocka_unit_test_setup_teardown( \
			name, with_the_first_objects, no_block_is_left)

int main(void)
{
	const struct CMUnitTest tests[] = {
			TEST(objects_of_any_size_keep_their_bytes),
			TEST(later_objects_share_blocks_and_fill_gaps),
			TEST(without_room_for_a_slab_an_object_gets_a_block),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
