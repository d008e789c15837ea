/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "sql_template.h"

static const al_byte_set_t in_word = {AL_ALNUM, ['_'] = true, ['.'] = true};

/* Where the next token starts that has a digit or a quote, or the length. */
static int skip_keywords(al_str_t text)
{
	static const al_byte_set_t in_no_literal = {[0 ... '\'' - 1] = true,
			['\'' + 1 ... '0' - 1] = true,
			['9' + 1 ... 0xff] = true};
	int at = al_str_span(text, in_no_literal);

	if(at < text.len && text.s[at] != '\'')
		while(at > 0 && in_word[(unsigned char)text.s[at - 1]])
			at--;
	return at;
}

/* A quoted text, a name or a number: `rest` starts with one. */
static al_str_t next_token(al_str_t rest)
{
	int len = 0;

	while(len < rest.len && rest.s[len] == '\'') {
		int inside = al_str_find(al_str_skip(rest, len + 1), '\'');

		len = inside < 0 ? rest.len : len + inside + 2;
	}
	return al_str_head(rest, len ? len : al_str_span(rest, in_word));
}

static bool read_literal(al_str_t token, al_sql_value_t *value)
{
	uint64_t number;

	if(token.s[0] == '\'') {
		*value = (al_sql_value_t){true, {token.s + 1, token.len - 2}, 0};
		return token.len >= 2
			   && al_str_find(al_str_skip(token, 1), '\'') == token.len - 2;
	}
	if(!al_is_digit(token.s[0]) || !al_str_number(token, &number)
			|| number > INT64_MAX)
		return false;
	*value = (al_sql_value_t){.number = (int64_t)number};
	return true;
}

int al_sql_template(al_str_t statement, al_buf_t *out,
		al_sql_value_t values[AL_SQL_VALUES_MAX])
{
	bool changes_rows = al_str_starts(statement, "INSERT ")
						|| al_str_starts(statement, "UPDATE ")
						|| al_str_starts(statement, "DELETE ");
	int count = 0;
	int at = 0;

	while(changes_rows && count < AL_SQL_VALUES_MAX) {
		al_str_t token;

		at += skip_keywords(al_str_skip(statement, at));
		if(at == statement.len)
			break;
		token = next_token(al_str_skip(statement, at));
		if(!read_literal(token, &values[count])) {
			at += token.len;
			continue;
		}
		al_buf_add(out, al_str_head(statement, at));
		al_buf_char(out, '?');
		statement = al_str_skip(statement, at + token.len);
		at = 0;
		count++;
	}
	al_buf_add(out, statement);
	return count;
}
