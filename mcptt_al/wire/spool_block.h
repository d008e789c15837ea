/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The format of the spool: a ring of blocks, each of them one commit. */

#ifndef AL_WIRE_SPOOL_BLOCK_H
#define AL_WIRE_SPOOL_BLOCK_H

#include "../util/text.h"

/* A block fills whole units. It begins with four little-endian words: a
 * checksum, the file's id, the bytes written before it in all laps, and the
 * length of the SQL that follows (in the low half). */
#define AL_BLOCK_UNIT 4096
#define AL_SPOOL_LAP (8 * 1024 * 1024)
/* A block that begins within the lap is not split. */
#define AL_SPOOL_SIZE (AL_SPOOL_LAP + 256 * 1024)

/* Adds the SQL of each whole block from `position` on to `sql`. Returns false
 * if a block between them is damaged. A torn last block is no damage, as nobody
 * was told of its commit. */
bool al_spool_read(
		al_str_t file, uint64_t id, uint64_t position, al_buf_t *sql);

#endif
