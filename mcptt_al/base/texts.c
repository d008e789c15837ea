/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/dprint.h"
#include "core/mem/shm.h"

#include "texts.h"

int al_texts_set(al_texts_t **texts, const al_str_t *values, int count)
{
	size_t size = sizeof(al_texts_t) + (size_t)count * sizeof(uint32_t);
	uint32_t end = 0;
	al_texts_t *block;
	char *bytes;

	for(int i = 0; i < count; i++)
		size += (size_t)values[i].len;
	block = shm_mallocxz(size);
	if(!block) {
		SHM_MEM_ERROR;
		return -1;
	}
	block->count = (uint32_t)count;
	bytes = (char *)&block->end[count];
	for(int i = 0; i < count; i++) {
		if(values[i].len > 0)
			memcpy(bytes + end, values[i].s, (size_t)values[i].len);
		end += (uint32_t)values[i].len;
		block->end[i] = end;
	}
	al_texts_free(texts);
	*texts = block;
	return 0;
}

al_str_t al_texts_get(const al_texts_t *texts, int index)
{
	uint32_t start;

	if(!texts)
		return AL_STR_NONE;
	start = index ? texts->end[index - 1] : 0;
	return (al_str_t){(const char *)&texts->end[texts->count] + start,
			(int)(texts->end[index] - start)};
}

void al_texts_free(al_texts_t **texts)
{
	if(*texts)
		shm_free(*texts);
	*texts = NULL;
}
