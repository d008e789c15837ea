/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Slices, a bounded writer and error causes. */

#ifndef AL_UTIL_TEXT_H
#define AL_UTIL_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Borrowed text, not NUL-terminated. Empty when len is 0; s may then be NULL.
 */
typedef struct al_str
{
	const char *s;
	int len;
} al_str_t;

#define AL_STR(literal) ((al_str_t){"" literal, sizeof(literal) - 1})
#define AL_STR_NONE ((al_str_t){NULL, 0})
/* The arguments of "%.*s". */
#define AL_FMT(text) (text).len, ((text).s ? (text).s : "")
#define AL_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Returns the lower case of an ASCII letter, whatever the locale. */
static inline char al_lower(char c)
{
	return (char)(c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c);
}

/* Tells whether it is an ASCII digit. */
static inline bool al_is_digit(char c)
{
	return c >= '0' && c <= '9';
}

/* Tells whether it is an ASCII letter or digit. */
static inline bool al_is_alnum(char c)
{
	return al_is_digit(c) || (al_lower(c) >= 'a' && al_lower(c) <= 'z');
}

/* Tells whether it is SP, HTAB, CR or LF. */
static inline bool al_is_space(char c)
{
	return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

/* Tells whether it is an ASCII control character. */
static inline bool al_is_control(char c)
{
	return (unsigned char)c < 0x20 || c == 0x7f;
}

/* Returns the first `count` bytes. 0 <= count <= text.len. */
static inline al_str_t al_str_head(al_str_t text, int count)
{
	return (al_str_t){text.s, count};
}

/* Returns all but the first `count` bytes. 0 <= count <= text.len. */
static inline al_str_t al_str_skip(al_str_t text, int count)
{
	return count ? (al_str_t){text.s + count, text.len - count} : text;
}

/* Borrows a C string or NULL. Inlining makes a literal's length known. */
static inline al_str_t al_str(const char *c_string)
{
	return c_string ? (al_str_t){c_string, (int)strlen(c_string)} : AL_STR_NONE;
}

/* Tells whether both hold the same bytes. */
bool al_str_eq(al_str_t a, al_str_t b);
/* Tells whether the text starts with the word, ignoring ASCII case. */
bool al_str_starts_with(al_str_t text, al_str_t word);

/* Calls al_str_starts_with for a C string. */
static inline bool al_str_starts(al_str_t text, const char *word)
{
	return al_str_starts_with(text, al_str(word));
}

/* Tells whether the text is the word, ignoring ASCII case. */
static inline bool al_str_is(al_str_t text, const char *word)
{
	return text.len == al_str(word).len && al_str_starts(text, word);
}

/* True for each byte that is in the set. */
typedef bool al_byte_set_t[UINT8_MAX + 1];
#define AL_ALNUM \
	['0' ... '9'] = true, ['A' ... 'Z'] = true, ['a' ... 'z'] = true

/* Returns how many bytes at the start are in the set. */
int al_str_span(al_str_t text, const al_byte_set_t set);
/* Returns the offset of the first such byte, or -1. */
int al_str_find(al_str_t text, char byte);
/* Tells whether the needle occurs in the text, in the same case. */
bool al_str_contains(al_str_t text, const char *needle);
/* Returns the first control character that is not a tab or a line end, or -1. A
 * CR inside a line counts, since only some readers end the line there. */
int al_str_stray_control(al_str_t text);
/* Returns the text without SP, HTAB, CR and LF at either end. */
al_str_t al_str_trim(al_str_t text);
/* Returns what precedes the first separator, or all; *rest keeps what follows.
 */
al_str_t al_str_cut(al_str_t *rest, char separator);
/* Takes a line off *rest and returns it without its CRLF or LF. */
al_str_t al_str_line(al_str_t *rest);
/* Takes a word off *rest, with the white space before it. Empty at the end. */
al_str_t al_str_word(al_str_t *rest);
/* Reads a text of decimal digits only. A value past UINT64_MAX saturates. */
bool al_str_number(al_str_t text, uint64_t *value);
/* Reads the 16 digits that al_buf_hex writes. Returns 0 for anything else. */
uint64_t al_id_from_hex(al_str_t text);
/* Hashes a text, not cryptographically. A result can be the next seed. */
uint64_t al_str_hash(uint64_t seed, al_str_t text);

/* Writes into the caller's memory and keeps it NUL-terminated. A write that
 * does not fit sets `full` and is dropped, as are all later ones: check once,
 * last. */
typedef struct al_buf
{
	char *s;
	int len;
	int size;
	bool full;
} al_buf_t;

#define AL_BUF(name, bytes)   \
	char name##_space[bytes]; \
	al_buf_t name = al_buf(name##_space, bytes)

/* Returns an empty buffer over the caller's memory. */
al_buf_t al_buf(char *space, int size);
/* Returns what has been written, without copying it. */
al_str_t al_buf_str(const al_buf_t *buf);
/* Appends a slice. */
void al_buf_add(al_buf_t *buf, al_str_t text);

/* Appends a C string. */
static inline void al_buf_put(al_buf_t *buf, const char *c_string)
{
	al_buf_add(buf, al_str(c_string));
}

/* Appends one byte. */
void al_buf_char(al_buf_t *buf, char byte);
/* Appends a number in decimal. */
void al_buf_number(al_buf_t *buf, uint64_t value);
/* Appends a number as 16 hexadecimal digits, in lower case. */
void al_buf_hex(al_buf_t *buf, uint64_t value);
/* Appends what printf would print. */
void al_buf_printf(al_buf_t *buf, const char *format, ...)
		__attribute__((format(printf, 2, 3)));
/* Appends the inside of an RFC 3261 quoted-string: escapes '"' and '\', and
 * writes '?' for anything but printable ASCII. */
void al_buf_quoted(al_buf_t *buf, al_str_t text);
/* Appends the inside of a quoted-string, with its escapes undone. */
void al_buf_unquoted(al_buf_t *buf, al_str_t text);

/* Why input was refused. The text is printable ASCII whatever the peer sent. */
typedef struct al_err
{
	char text[200];
	int line; /* in an XML document; 0 if there is none */
} al_err_t;

/* Sets the cause, with line 0, and returns -1. */
int al_fail(al_err_t *err, const char *format, ...)
		__attribute__((format(printf, 2, 3), cold));

#endif
