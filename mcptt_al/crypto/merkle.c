/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <gnutls/crypto.h>

#include "merkle.h"

static const char digits[] = "0123456789abcdef";

al_hash_t al_sha256(al_str_t text)
{
	al_hash_t hash = {{0}};

	(void)gnutls_hash_fast(
			GNUTLS_DIG_SHA256, text.s, (size_t)text.len, hash.bytes);
	return hash;
}

al_hash_t al_hmac(const al_hash_t *key, al_str_t text)
{
	al_hash_t hash = {{0}};

	(void)gnutls_hmac_fast(GNUTLS_MAC_SHA256, key->bytes, AL_HASH_SIZE, text.s,
			(size_t)text.len, hash.bytes);
	return hash;
}

al_hash_t al_leaf_hash(al_str_t leaf)
{
	AL_BUF(input, AL_LEAF_MAX + 2);

	al_buf_char(&input, 0);
	al_buf_add(&input,
			al_str_head(leaf, leaf.len < AL_LEAF_MAX ? leaf.len : AL_LEAF_MAX));
	return al_sha256(al_buf_str(&input));
}

static al_hash_t node_hash(const al_hash_t *left, const al_hash_t *right)
{
	char input[1 + 2 * AL_HASH_SIZE] = {1};

	memcpy(input + 1, left->bytes, AL_HASH_SIZE);
	memcpy(input + 1 + AL_HASH_SIZE, right->bytes, AL_HASH_SIZE);
	return al_sha256((al_str_t){input, sizeof(input)});
}

bool al_hash_eq(const al_hash_t *a, const al_hash_t *b)
{
	return memcmp(a->bytes, b->bytes, AL_HASH_SIZE) == 0;
}

void al_hash_write(al_buf_t *out, const al_hash_t *hash, int count)
{
	char text[AL_HASH_HEX];

	for(int i = 0; i < AL_HASH_HEX; i++)
		text[i] = digits[hash->bytes[i / 2] >> (i % 2 ? 0 : 4) & 0xf];
	al_buf_add(out, (al_str_t){text, 2 * count});
}

bool al_hash_read(al_str_t text, al_hash_t *hash)
{
	*hash = (al_hash_t){{0}};
	if(text.len != AL_HASH_HEX)
		return false;
	for(int i = 0; i < AL_HASH_HEX; i++) {
		int digit = al_str_find(al_str(digits), text.s[i]);

		if(digit < 0)
			return false;
		hash->bytes[i / 2] |= (unsigned char)(digit << (i % 2 ? 0 : 4));
	}
	return true;
}

static int subtree_count(uint64_t size)
{
	return __builtin_popcountll(size);
}

void al_tree_add(al_tree_t *tree, const al_hash_t *leaf)
{
	int count = subtree_count(tree->size);
	al_hash_t hash = *leaf;

	for(uint64_t rest = tree->size; rest & 1; rest >>= 1)
		hash = node_hash(&tree->subtree[--count], &hash);
	tree->subtree[count] = hash;
	tree->size++;
}

al_hash_t al_tree_root(const al_tree_t *tree)
{
	int count = subtree_count(tree->size);
	al_hash_t hash = count ? tree->subtree[--count] : al_sha256(AL_STR(""));

	while(count > 0)
		hash = node_hash(&tree->subtree[--count], &hash);
	return hash;
}

void al_tree_write(al_buf_t *out, const al_tree_t *tree)
{
	for(int i = 0; i < subtree_count(tree->size); i++)
		al_hash_write(out, &tree->subtree[i], AL_HASH_SIZE);
}

bool al_tree_read(al_str_t text, uint64_t size, al_tree_t *tree)
{
	if(size > INT64_MAX || text.len != subtree_count(size) * AL_HASH_HEX)
		return false;
	tree->size = size;
	for(int i = 0; text.len > 0; i++) {
		if(!al_hash_read(al_str_head(text, AL_HASH_HEX), &tree->subtree[i]))
			return false;
		text = al_str_skip(text, AL_HASH_HEX);
	}
	return true;
}
