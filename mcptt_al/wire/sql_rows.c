/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "sql_rows.h"

#include <stdlib.h>
#include <string.h>

/* Rows that share a slot keep their puts, which only costs time. */
#define SLOTS 16384

typedef struct put
{
	al_str_t row;
	char *line;
} put_t;

static bool take_prefix(al_str_t *text, al_str_t prefix)
{
	if(!al_str_starts_with(*text, prefix))
		return false;
	*text = al_str_skip(*text, prefix.len);
	return true;
}

/* Up to the end of the third literal, or empty if there is none. */
static al_str_t row_in(al_str_t text)
{
	int literals = 0;
	bool quoted = false;

	for(int i = 0; i < text.len; i++) {
		if(text.s[i] == '\'')
			quoted = !quoted;
		else if(!quoted && i > 0 && text.s[i - 1] == '\'' && ++literals == 3)
			return al_str_head(text, i);
	}
	return AL_STR_NONE;
}

static void mark_outdated(char *statements, int len, put_t *latest)
{
	al_str_t rest = {statements, len};

	while(rest.len > 0) {
		char *line = statements + (len - rest.len);
		al_str_t text = al_str_cut(&rest, '\n');
		bool is_put = take_prefix(&text, AL_STR(AL_SQL_PUT_ROW));
		al_str_t row = is_put || take_prefix(&text, AL_STR(AL_SQL_DROP_ROW))
							   ? row_in(text)
							   : AL_STR_NONE;
		put_t *earlier = &latest[al_str_hash(0, row) % SLOTS];

		if(row.len == 0)
			continue;
		if(earlier->line && al_str_eq(earlier->row, row))
			*earlier->line = '\0';
		*earlier = is_put ? (put_t){row, line} : (put_t){0};
	}
}

int al_sql_skip_outdated(char *statements, int len)
{
	put_t *latest = calloc(SLOTS, sizeof(*latest));
	al_str_t rest = {statements, len};
	int kept = 0;

	if(!latest)
		return len;
	mark_outdated(statements, len, latest);
	free(latest);
	while(rest.len > 0) {
		al_str_t line = rest;

		al_str_cut(&rest, '\n');
		line.len -= rest.len;
		if(line.s[0] == '\0')
			continue;
		memmove(statements + kept, line.s, (size_t)line.len);
		kept += line.len;
	}
	return kept;
}
