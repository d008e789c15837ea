/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The log's tree, its signed notes and its JSON. */

#include <jansson.h>

#include "unit.h"

#include "crypto/note.h"
#include "util/utf8.h"
#include "wire/json.h"

#define LEAVES 70

/* This is the definition of RFC 6962 2.1, as it stands there. */
// NOLINTNEXTLINE(misc-no-recursion)
static al_hash_t root_of(const al_hash_t *leaves, int count)
{
	char input[1 + 2 * AL_HASH_SIZE] = {1};
	int left = 1;

	if(count < 2)
		return count ? leaves[0] : al_sha256(AL_STR(""));
	while(2 * left < count)
		left *= 2;
	memcpy(input + 1, root_of(leaves, left).bytes, AL_HASH_SIZE);
	memcpy(input + 1 + AL_HASH_SIZE, root_of(leaves + left, count - left).bytes,
			AL_HASH_SIZE);
	return al_sha256((al_str_t){input, sizeof(input)});
}

static void a_tree_that_is_stored_at_each_size_has_the_right_root(void **state)
{
	al_hash_t leaves[LEAVES] = {0};
	al_tree_t tree = {0};

	(void)state;
	for(int i = 0; i < LEAVES; i++) {
		al_hash_t expected = root_of(leaves, i);
		al_hash_t root = al_tree_root(&tree);
		AL_BUF(text, AL_TREE_LEVELS * AL_HASH_HEX);

		assert_true(al_hash_eq(&root, &expected));
		al_tree_write(&text, &tree);
		tree = (al_tree_t){0};
		assert_false(al_tree_read(al_buf_str(&text), 0xffff, &tree));
		assert_true(al_tree_read(al_buf_str(&text), (uint64_t)i, &tree));
		leaves[i] = al_leaf_hash(al_buf_str(&text));
		al_tree_add(&tree, &leaves[i]);
	}
}

static al_note_key_t new_key(void)
{
	al_note_key_t key;
	al_err_t err;
	AL_BUF(pem, 1024);

	assert_int_equal(al_note_key_make(&pem), 0);
	assert_refused(al_note_key_read(al_str_head(al_buf_str(&pem), 50),
						   AL_STR("a"), &key, &err),
			err, "not an Ed25519");
	assert_ok(al_note_key_read(al_buf_str(&pem), AL_STR("[::1]"), &key, &err),
			err);
	return key;
}

static void only_our_own_unchanged_note_opens(void **state)
{
	al_hash_t root = al_sha256(AL_STR(""));
	al_note_key_t other = new_key();
	al_note_key_t key = new_key();
	al_hash_t read;
	uint64_t size;
	AL_BUF(note, AL_NOTE_SIZE);

	(void)state;
	assert_int_equal(al_note_sign(&key, 12, &root, &note), 0);
	assert_contains(al_buf_str(&note),
			"mcptt_al/%5B%3A%3A1%5D\n12\n"
			"47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=\n\n");
	assert_true(al_note_open(&key, al_buf_str(&note), &size, &read));
	assert_true(size == 12 && al_hash_eq(&read, &root));
	assert_false(al_note_open(&other, al_buf_str(&note), &size, &read));
	for(int i = 0; i < note.len; i++) {
		assert_false(al_note_open(
				&key, al_str_head(al_buf_str(&note), i), &size, &read));
		note.s[i] ^= 1;
		assert_false(al_note_open(&key, al_buf_str(&note), &size, &read));
		note.s[i] ^= 1;
	}
}

/* Jansson judges both what is UTF-8 and what the JSON means. */
static void check_json(al_str_t text)
{
	json_t *given = json_stringn(text.s, (size_t)text.len);
	json_t *read;
	AL_BUF(out, 64);

	al_json_text(&out, text);
	read = json_loads(out.s, JSON_DECODE_ANY, NULL);
	assert_non_null(read);
	assert_int_equal(
			al_utf8_is_valid(text), given && al_str_find(text, '\0') < 0);
	assert_int_equal(json_equal(read, given), al_utf8_is_valid(text));
	json_decref(given);
	json_decref(read);
}

static void any_bytes_make_json_and_utf8_is_kept(void **state)
{
	static const char bytes[] = "\0\n\"\\a\x7f\x80\x8f\x90\x9f\xa0\xbf\xc0\xc2"
								"\xe0\xed\xef\xf0\xf4\xf5";
	uint64_t seed = 1;

	(void)state;
	for(int i = 0; i < 100000; i++) {
		char text[4];

		for(int n = 0; n < 4; n++)
			text[n] = bytes[unit_random(&seed, (int)sizeof(bytes) - 1)];
		unit_exact((al_str_t){text, 1 + i % 4}, check_json);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(
					a_tree_that_is_stored_at_each_size_has_the_right_root),
			cmocka_unit_test(only_our_own_unchanged_note_opens),
			cmocka_unit_test(any_bytes_make_json_and_utf8_is_kept),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
