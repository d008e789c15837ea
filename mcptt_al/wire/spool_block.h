/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One commit in the spool file: a head, SQL statements and padding. */

#ifndef AL_WIRE_SPOOL_BLOCK_H
#define AL_WIRE_SPOOL_BLOCK_H

#include "text.h"

/* A block fills whole sectors, so a torn write cannot harm the one before. */
#define AL_BLOCK_UNIT 4096
#define AL_BLOCK_HEAD 32

typedef struct al_block
{
	uint64_t spool;	   /* which file it was written for */
	uint64_t position; /* bytes written before it, in all laps of the file */
	uint32_t writes;
	al_str_t statements;
} al_block_t;

/* The statements must already stand AL_BLOCK_HEAD bytes into `space`, which is
 * of whole units. Returns the block's size. */
int al_block_write(char *space, const al_block_t *block);
/* Returns the size, or 0 unless `bytes` begin with an undamaged block of the
 * spool and position that `block` names. */
int al_block_read(al_str_t bytes, al_block_t *block);

#endif
