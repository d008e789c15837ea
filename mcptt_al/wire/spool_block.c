/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "spool_block.h"

#include <endian.h>
#include <string.h>

#define WORD 8

enum
{
	AT_CHECK = 0,
	AT_SPOOL = WORD,
	AT_POSITION = 2 * WORD,
	AT_COUNTS = 3 * WORD
};

static uint64_t word_at(const char *at)
{
	uint64_t word;

	memcpy(&word, at, sizeof(word));
	return le64toh(word);
}

static void set_word(char *at, uint64_t value)
{
	uint64_t word = htole64(value);

	memcpy(at, &word, sizeof(word));
}

static int rounded_up(int len, int unit)
{
	return (len + unit - 1) / unit * unit;
}

/* Against torn and stale sectors, not against forgery. */
static uint64_t checksum(const char *block, int used)
{
	uint64_t sum = 1;

	for(int at = AT_SPOOL; at < used; at += WORD) {
		sum = (sum ^ word_at(block + at)) * 0x9e3779b97f4a7c15ULL;
		sum ^= sum >> 32;
	}
	return sum;
}

int al_block_write(char *space, const al_block_t *block)
{
	int used = AL_BLOCK_HEAD + block->statements.len;

	memset(space + used, 0, (size_t)(rounded_up(used, WORD) - used));
	set_word(space + AT_SPOOL, block->spool);
	set_word(space + AT_POSITION, block->position);
	set_word(space + AT_COUNTS,
			(uint64_t)block->writes << 32 | (uint32_t)block->statements.len);
	set_word(space + AT_CHECK, checksum(space, used));
	return rounded_up(used, AL_BLOCK_UNIT);
}

int al_block_read(al_str_t bytes, al_block_t *block)
{
	int room = bytes.len - bytes.len % AL_BLOCK_UNIT - AL_BLOCK_HEAD;
	uint64_t counts;
	int len;

	if(room < 0 || word_at(bytes.s + AT_SPOOL) != block->spool
			|| word_at(bytes.s + AT_POSITION) != block->position)
		return 0;
	counts = word_at(bytes.s + AT_COUNTS);
	if((uint32_t)counts > (uint32_t)room)
		return 0;
	len = (int)(uint32_t)counts;
	if(word_at(bytes.s + AT_CHECK) != checksum(bytes.s, AL_BLOCK_HEAD + len))
		return 0;
	block->writes = (uint32_t)(counts >> 32);
	block->statements = (al_str_t){bytes.s + AL_BLOCK_HEAD, len};
	return rounded_up(AL_BLOCK_HEAD + len, AL_BLOCK_UNIT);
}
