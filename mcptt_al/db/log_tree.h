/* SPDX-License-Identifier: GPL-2.0-or-later */
/* This node's log as a Merkle tree. Only the writer adds to it. */

#ifndef AL_DB_LOG_TREE_H
#define AL_DB_LOG_TREE_H

#include "../crypto/merkle.h"

#define AL_LOG_COLUMNS "node, idx, at, kind, record, content, digest, hash"
#define AL_LOG_PROBLEM_SIZE 256

/* The end of the log. */
typedef struct al_log_head
{
	al_tree_t tree;
	al_hash_t last; /* the hash of the last leaf */
	bool has_last;
} al_log_head_t;

/* Writes that are being turned into one transaction. */
typedef struct al_log_batch
{
	al_buf_t *sql;
	al_buf_t *rows;
	al_log_head_t head; /* as it will be after the commit */
} al_log_batch_t;

/* What start-up knows from checkpoints that this node has signed. */
typedef struct al_log_signed
{
	al_tree_t tree; /* the newest that can be carried on, or an empty one */
	uint64_t size;	/* of the checkpoint in the file, or 0 */
	al_hash_t root; /* likewise */
} al_log_signed_t;

/* Finds the end of the log before the fork, reading little more than what
 * follows the signed tree. `known` is NULL if nothing is to be signed. `secret`
 * marks our events. If the log is not as we left it, `problem` says how. */
int al_log_open(const al_log_signed_t *known, const al_hash_t *secret,
		al_buf_t *problem);
/* Copies the tree of the events that are committed. */
void al_log_committed(al_tree_t *tree);
/* Makes the lock anew, once the other processes have gone. */
void al_log_recover_lock(void);
/* Says in the log and in Kamailio's that the log is not as we left it. */
int al_log_report_break(al_str_t problem, al_str_t checkpoint);

/* Returns the most bytes that a write can take in a batch. */
int al_log_room_for(al_str_t write);
/* Begins a batch in `sql`, with `rows` as scratch space of the same size. */
void al_log_batch_begin(al_log_batch_t *batch, al_buf_t *sql, al_buf_t *rows);
/* Adds a write's statements and, unless they are `logged`, its events. */
void al_log_batch_add(al_log_batch_t *batch, al_str_t write, bool logged);
/* Completes the batch's SQL. It fails as a whole if it is run a second time. */
void al_log_batch_end(al_log_batch_t *batch);
/* Takes the batch's events as committed. */
void al_log_batch_done(const al_log_batch_t *batch);

/* Takes in stored events that follow the known end, as after a commit whose
 * result was lost. It stops and sets *logged if they are this write's. Returns
 * how many it took, or -1. */
int al_log_catch_up(al_str_t write, bool *logged);

#endif
