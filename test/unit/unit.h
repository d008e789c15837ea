/* SPDX-License-Identifier: GPL-2.0-or-later */
/* cmocka, assertions on slices and causes, and a seeded mutator. */

#ifndef AL_TEST_UNIT_H
#define AL_TEST_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "util/text.h"

/* An al_str_t equals a C string. */
#define assert_str(actual, expected) \
	unit_text((actual), (expected), UNIT_EQUALS, __FILE__, __LINE__)
#define assert_contains(actual, needle) \
	unit_text((actual), (needle), UNIT_CONTAINS, __FILE__, __LINE__)
#define assert_lacks(actual, needle) \
	unit_text((actual), (needle), UNIT_LACKS, __FILE__, __LINE__)
/* A call that takes &err succeeds; if not, its cause is shown. */
#define assert_ok(call, err) \
	unit_result((call), &(err), NULL, __FILE__, __LINE__)
/* A call that takes &err returns -1, with these words in its cause. */
#define assert_refused(call, err, words) \
	unit_result((call), &(err), (words), __FILE__, __LINE__)

typedef enum unit_relation
{
	UNIT_EQUALS,
	UNIT_CONTAINS,
	UNIT_LACKS
} unit_relation_t;

static inline void unit_text(al_str_t actual, const char *text,
		unit_relation_t relation, const char *file, int line)
{
	static const char *const verbs[] = {"equal", "contain", "lack"};

	if(relation == UNIT_EQUALS ? al_str_eq(actual, al_str(text))
							   : al_str_contains(actual, text)
										 == (relation == UNIT_CONTAINS))
		return;
	print_error("\"%.*s\" should %s \"%s\"\n", AL_FMT(actual), verbs[relation],
			text);
	_fail(file, line);
}

static inline void unit_result(int result, const al_err_t *err,
		const char *words, const char *file, int line)
{
	if(words && result == -1) {
		unit_text(al_str(err->text), words, UNIT_CONTAINS, file, line);
	} else if(words) {
		print_error(
				"returned %d, and should fail with \"%s\"\n", result, words);
		_fail(file, line);
	} else if(result < 0) {
		print_error("failed with \"%s\"\n", err->text);
		_fail(file, line);
	}
}

/* A number below `bound`, the same on every machine for one seed. */
static inline int unit_random(uint64_t *seed, int bound)
{
	*seed = *seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return (int)((*seed >> 33) % (uint64_t)bound);
}

/* Calls `check` on a heap copy with no byte to spare, so that ASan sees a read
 * past either end. */
static inline void unit_exact(al_str_t text, void (*check)(al_str_t))
{
	char *copy = NULL;

	if(text.len > 0) {
		copy = malloc(text.len);
		if(!copy)
			abort();
		memcpy(copy, text.s, text.len);
	}
	check((al_str_t){copy, text.len});
	free(copy);
}

/* Replaces a random run by nothing, by one byte or by another run. */
static inline void unit_edit(uint64_t *seed, al_str_t text, al_buf_t *out)
{
	static const char marks[] = "\r\n\t \"\\<>;,:=@%/-[]?&0";
	int at = unit_random(seed, text.len + 1);
	int from = unit_random(seed, text.len + 1);
	int dropped = unit_random(seed, unit_random(seed, 4) ? 2 : 24);
	int copied = unit_random(seed, 48);

	al_buf_add(out, al_str_head(text, at));
	switch(unit_random(seed, 4)) {
		case 0:
			al_buf_char(out, (char)unit_random(seed, 256));
			break;
		case 1:
			al_buf_char(out, marks[unit_random(seed, AL_COUNT(marks))]);
			break;
		case 2:
			if(copied <= text.len - from)
				al_buf_add(out, al_str_head(al_str_skip(text, from), copied));
			break;
		default:
			break;
	}
	if(dropped <= text.len - at)
		al_buf_add(out, al_str_skip(text, at + dropped));
}

/* Calls `check` on exact copies of every prefix of the sample, then of `rounds`
 * seeded mutations of it. */
static inline void unit_mutate(
		al_str_t sample, int rounds, void (*check)(al_str_t))
{
	static char space[2][16384];
	uint64_t seed = al_str_hash(0, sample);

	for(int len = 0; len <= sample.len; len++)
		unit_exact(al_str_head(sample, len), check);
	for(int round = 0; round < rounds; round++) {
		al_str_t text = sample;

		for(int edits = 1 + unit_random(&seed, 3); edits > 0; edits--) {
			al_buf_t out = al_buf(space[edits % 2], sizeof(space[0]));

			unit_edit(&seed, text, &out);
			text = al_buf_str(&out);
		}
		unit_exact(text, check);
	}
}

#endif
