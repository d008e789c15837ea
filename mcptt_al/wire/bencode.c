/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "bencode.h"

void al_bencode_text(al_buf_t *out, al_str_t text)
{
	al_buf_number(out, (uint64_t)text.len);
	al_buf_char(out, ':');
	al_buf_add(out, text);
}

void al_bencode_pair(al_buf_t *out, const char *key, const char *value)
{
	al_bencode_text(out, al_str(key));
	al_bencode_text(out, al_str(value));
}

/* Returns the size of the integer or string that the text begins with, or 0. */
static int scalar_size(al_str_t text)
{
	int colon;
	uint64_t len;

	if(text.s[0] == 'i')
		return al_str_find(text, 'e') + 1;
	colon = al_str_find(text, ':');
	if(colon < 0 || !al_str_number(al_str_head(text, colon), &len)
			|| len >= (uint64_t)(text.len - colon))
		return 0;
	return colon + 1 + (int)len;
}

al_str_t al_bencode_take(al_str_t *rest)
{
	al_str_t whole = *rest;
	int depth = 0;

	while(rest->len > 0) {
		char kind = rest->s[0];
		int change = kind == 'e' ? -1 : kind == 'l' || kind == 'd';
		int size = change ? 1 : scalar_size(*rest);

		depth += change;
		if(size == 0 || depth < 0)
			break;
		*rest = al_str_skip(*rest, size);
		if(depth == 0)
			return al_str_head(whole, whole.len - rest->len);
	}
	*rest = AL_STR_NONE;
	return AL_STR_NONE;
}

static al_str_t member(al_str_t container, al_str_t key)
{
	if(container.len == 0 || container.s[0] != (key.len > 0 ? 'd' : 'l'))
		return AL_STR_NONE;
	container = al_str_skip(container, 1);
	while(key.len > 0 && container.len > 0
			&& !al_str_eq(al_bencode_plain(al_bencode_take(&container)), key))
		(void)al_bencode_take(&container);
	return al_bencode_take(&container);
}

al_str_t al_bencode_get(al_str_t value, const char *path)
{
	for(al_str_t keys = al_str(path); keys.len > 0;)
		value = member(value, al_str_cut(&keys, '/'));
	return value;
}

al_str_t al_bencode_plain(al_str_t value)
{
	if(value.len >= 2 && value.s[0] == 'i')
		return (al_str_t){value.s + 1, value.len - 2};
	if(value.len == 0 || !al_is_digit(value.s[0]))
		return AL_STR_NONE;
	(void)al_str_cut(&value, ':');
	return value;
}
