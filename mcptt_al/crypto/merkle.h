/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A Merkle tree (RFC 6962 2.1) that can only grow, and keeps no leaves. */

#ifndef AL_CRYPTO_MERKLE_H
#define AL_CRYPTO_MERKLE_H

#include "../util/text.h"

#define AL_HASH_SIZE 32
#define AL_HASH_HEX (2 * AL_HASH_SIZE)
#define AL_TREE_LEVELS 64
/* The most bytes of a leaf. */
#define AL_LEAF_MAX 255

typedef struct al_hash
{
	unsigned char bytes[AL_HASH_SIZE];
} al_hash_t;

/* Zeroed, it is empty. */
typedef struct al_tree
{
	uint64_t size;
	/* The root of a complete subtree for each bit of `size`, largest first. */
	al_hash_t subtree[AL_TREE_LEVELS];
} al_tree_t;

/* Returns the SHA-256 of the text. */
al_hash_t al_sha256(al_str_t text);
/* Returns the HMAC-SHA-256 of the text. */
al_hash_t al_hmac(const al_hash_t *key, al_str_t text);
/* Returns the hash of a leaf, which is cut at AL_LEAF_MAX. */
al_hash_t al_leaf_hash(al_str_t leaf);
/* Tells whether two hashes are the same. */
bool al_hash_eq(const al_hash_t *a, const al_hash_t *b);
/* Appends the first `count` bytes of a hash, in lower-case hexadecimal. */
void al_hash_write(al_buf_t *out, const al_hash_t *hash, int count);
/* Reads a whole hash as it is written. Returns false for anything else. */
bool al_hash_read(al_str_t text, al_hash_t *hash);

/* Adds the leaf that has this hash. */
void al_tree_add(al_tree_t *tree, const al_hash_t *leaf);
/* Returns the tree's hash. */
al_hash_t al_tree_root(const al_tree_t *tree);
/* Appends the subtrees' roots, in hexadecimal. */
void al_tree_write(al_buf_t *out, const al_tree_t *tree);
/* Reads that text as a tree of `size` leaves, or returns false. */
bool al_tree_read(al_str_t text, uint64_t size, al_tree_t *tree);

#endif
