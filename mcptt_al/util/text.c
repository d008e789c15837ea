/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool al_str_eq(al_str_t a, al_str_t b)
{
	return a.len == b.len && (a.len == 0 || memcmp(a.s, b.s, a.len) == 0);
}

bool al_str_starts_with(al_str_t text, al_str_t word)
{
	if(text.len < word.len)
		return false;
	for(int i = 0; i < word.len; i++)
		if(text.s[i] != word.s[i] && al_lower(text.s[i]) != al_lower(word.s[i]))
			return false;
	return true;
}

int al_str_span(al_str_t text, const al_byte_set_t set)
{
	const unsigned char *s = (const unsigned char *)text.s;
	ptrdiff_t len = 0;

	while(len + 4 <= text.len && set[s[len]] && set[s[len + 1]]
			&& set[s[len + 2]] && set[s[len + 3]])
		len += 4;
	while(len < text.len && set[s[len]])
		len++;
	return (int)len;
}

int al_str_find(al_str_t text, char byte)
{
	const char *found = text.len > 0 ? memchr(text.s, byte, text.len) : NULL;

	return found ? (int)(found - text.s) : -1;
}

bool al_str_contains(al_str_t text, const char *needle)
{
	al_str_t wanted = al_str(needle);

	if(wanted.len == 0)
		return true;
	for(;;) {
		int at = al_str_find(text, wanted.s[0]);

		if(at < 0 || text.len - at < wanted.len)
			return false;
		if(memcmp(text.s + at, wanted.s, wanted.len) == 0)
			return true;
		text = al_str_skip(text, at + 1);
	}
}

int al_str_stray_control(al_str_t text)
{
	static const al_byte_set_t harmless = {['\t' ... '\n'] = true,
			[' ' ... '~'] = true,
			[0x80 ... 0xff] = true};

	for(;;) {
		int at = al_str_span(text, harmless);

		if(at == text.len)
			return -1;
		if(text.s[at] != '\r' || (at + 1 < text.len && text.s[at + 1] != '\n'))
			return (unsigned char)text.s[at];
		text = al_str_skip(text, at + 1);
	}
}

al_str_t al_str_trim(al_str_t text)
{
	while(text.len > 0 && al_is_space(text.s[0]))
		text = al_str_skip(text, 1);
	while(text.len > 0 && al_is_space(text.s[text.len - 1]))
		text.len--;
	return text;
}

al_str_t al_str_cut(al_str_t *rest, char separator)
{
	al_str_t all = *rest;
	int at = al_str_find(all, separator);

	*rest = al_str_skip(all, at < 0 ? all.len : at + 1);
	return at < 0 ? all : al_str_head(all, at);
}

al_str_t al_str_line(al_str_t *rest)
{
	al_str_t line = al_str_cut(rest, '\n');

	if(line.len > 0 && line.s[line.len - 1] == '\r')
		line.len--;
	return line;
}

al_str_t al_str_word(al_str_t *rest)
{
	al_str_t text = *rest;
	int len = 0;

	while(text.len > 0 && al_is_space(text.s[0]))
		text = al_str_skip(text, 1);
	while(len < text.len && !al_is_space(text.s[len]))
		len++;
	*rest = al_str_skip(text, len);
	return al_str_head(text, len);
}

bool al_str_number(al_str_t text, uint64_t *value)
{
	uint64_t sum = 0;

	if(text.len <= 0)
		return false;
	for(int i = 0; i < text.len; i++) {
		uint64_t digit = (uint64_t)(text.s[i] - '0');

		if(!al_is_digit(text.s[i]))
			return false;
		if(__builtin_mul_overflow(sum, 10, &sum)
				|| __builtin_add_overflow(sum, digit, &sum))
			sum = UINT64_MAX;
	}
	*value = sum;
	return true;
}

/* FNV-1a. The last steps fold in the length, so that chained calls tell
 * ("ab", "c") from ("a", "bc"), and spread the high bits to the low ones, which
 * pick a hash table's slot. */
uint64_t al_str_hash(uint64_t seed, al_str_t text)
{
	uint64_t hash = seed ^ 0xcbf29ce484222325ULL;

	for(int i = 0; i < text.len; i++)
		hash = (hash ^ (unsigned char)text.s[i]) * 0x100000001b3ULL;
	hash = (hash ^ (hash >> 32) ^ (uint64_t)text.len) * 0x9e3779b97f4a7c15ULL;
	return hash ^ (hash >> 32);
}

al_buf_t al_buf(char *space, int size)
{
	if(size > 0)
		space[0] = '\0';
	return (al_buf_t){.s = space, .size = size, .full = size <= 0};
}

al_str_t al_buf_str(const al_buf_t *buf)
{
	return (al_str_t){buf->s, buf->len};
}

void al_buf_add(al_buf_t *buf, al_str_t text)
{
	if(buf->full || text.len <= 0)
		return;
	if(text.len >= buf->size - buf->len) {
		buf->full = true;
		return;
	}
	memcpy(buf->s + buf->len, text.s, text.len);
	buf->len += text.len;
	buf->s[buf->len] = '\0';
}

void al_buf_char(al_buf_t *buf, char byte)
{
	buf->full = buf->full || buf->size - buf->len <= 1;
	if(buf->full)
		return;
	buf->s[buf->len++] = byte;
	buf->s[buf->len] = '\0';
}

void al_buf_number(al_buf_t *buf, uint64_t value)
{
	char digits[20];
	int first = AL_COUNT(digits);

	do {
		digits[--first] = (char)('0' + value % 10);
		value /= 10;
	} while(value);
	al_buf_add(buf, (al_str_t){digits + first, AL_COUNT(digits) - first});
}

void al_buf_hex(al_buf_t *buf, uint64_t value)
{
	char digits[16];

	for(int i = AL_COUNT(digits) - 1; i >= 0; i--, value >>= 4)
		digits[i] = "0123456789abcdef"[value & 15];
	al_buf_add(buf, (al_str_t){digits, AL_COUNT(digits)});
}

void al_buf_printf(al_buf_t *buf, const char *format, ...)
{
	int room = buf->size - buf->len;
	int len;
	va_list arguments;

	if(buf->full)
		return;
	va_start(arguments, format);
	len = vsnprintf(buf->s + buf->len, room, format, arguments);
	va_end(arguments);
	if(len < 0 || len >= room)
		buf->full = true;
	else
		buf->len += len;
	buf->s[buf->len] = '\0';
}

static char printable(char c)
{
	return (char)(c >= ' ' && c <= '~' ? c : '?');
}

void al_buf_quoted(al_buf_t *buf, al_str_t text)
{
	for(int i = 0; i < text.len; i++) {
		char pair[2] = {'\\', printable(text.s[i])};
		bool escaped = pair[1] == '"' || pair[1] == '\\';

		al_buf_add(buf, al_str_skip((al_str_t){pair, 2}, escaped ? 0 : 1));
	}
}

void al_buf_unquoted(al_buf_t *buf, al_str_t text)
{
	for(int i = 0; i < text.len; i++) {
		if(text.s[i] == '\\' && i + 1 < text.len)
			i++;
		al_buf_char(buf, text.s[i]);
	}
}

int al_fail(al_err_t *err, const char *format, ...)
{
	/* A copy, because an argument may be the earlier cause in err->text. */
	char text[sizeof(err->text)] = "";
	va_list arguments;

	va_start(arguments, format);
	(void)vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	for(char *c = text; *c; c++)
		*c = printable(*c);
	memcpy(err->text, text, sizeof(text));
	err->line = 0;
	return -1;
}

uint64_t al_id_from_hex(al_str_t text)
{
	uint64_t id = 0;

	if(text.len != 2 * sizeof(id))
		return 0;
	for(int i = 0; i < text.len; i++) {
		int digit = al_str_find(AL_STR("0123456789abcdef"), text.s[i]);

		if(digit < 0)
			return 0;
		id = id << 4 | (uint64_t)digit;
	}
	return id;
}
