/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "spool_block.h"

#include <endian.h>

#define WORD 8

enum
{
	AT_CHECK = 0,
	AT_ID = WORD,
	AT_POSITION = 2 * WORD,
	AT_LENGTH = 3 * WORD,
	HEAD = 4 * WORD
};

static uint64_t word_at(const char *at)
{
	uint64_t word;

	memcpy(&word, at, sizeof(word));
	return le64toh(word);
}

/* This guards against torn and stale sectors, not against forgery. */
static uint64_t checksum(const char *block, int used)
{
	uint64_t sum = 1;

	for(int at = AT_ID; at < used; at += WORD) {
		sum = (sum ^ word_at(block + at)) * 0x9e3779b97f4a7c15ULL;
		sum ^= sum >> 32;
	}
	return sum;
}

/* Returns the length of the block's SQL, or -1 if no such block is there. */
static int read_block(al_str_t file, uint64_t id, uint64_t position)
{
	int offset = (int)(position % AL_SPOOL_LAP);
	int room = (file.len - offset) / AL_BLOCK_UNIT * AL_BLOCK_UNIT - HEAD;
	const char *block = room < 0 ? NULL : file.s + offset;
	uint32_t len;

	if(!block || word_at(block + AT_ID) != id
			|| word_at(block + AT_POSITION) != position)
		return -1;
	len = (uint32_t)word_at(block + AT_LENGTH);
	if(len > (uint32_t)room
			|| word_at(block + AT_CHECK) != checksum(block, HEAD + (int)len))
		return -1;
	return (int)len;
}

bool al_spool_read(al_str_t file, uint64_t id, uint64_t position, al_buf_t *sql)
{
	uint64_t end = position + AL_SPOOL_LAP;
	bool skipped = false;
	bool whole = true;

	while(position < end) {
		int len = read_block(file, id, position);

		if(len >= 0) {
			al_buf_add(sql,
					(al_str_t){file.s + position % AL_SPOOL_LAP + HEAD, len});
			whole = whole && !skipped;
		}
		skipped = len < 0;
		position += (uint64_t)(HEAD + len + AL_BLOCK_UNIT - 1) / AL_BLOCK_UNIT
					* AL_BLOCK_UNIT;
	}
	return whole;
}
