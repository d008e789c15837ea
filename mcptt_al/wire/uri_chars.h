/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The characters of a URI (RFC 3261 25.1), for uri.c and uri_id.c. */

#ifndef AL_WIRE_URI_CHARS_H
#define AL_WIRE_URI_CHARS_H

#include <string.h>

#include "../util/text.h"

static inline bool al_uri_char_in(char c, const char *set)
{
	return c != '\0' && strchr(set, c) != NULL;
}

static inline bool al_uri_unreserved(char c)
{
	return al_is_alnum(c) || al_uri_char_in(c, "-_.!~*'()");
}

/* RFC 3966 3 */
static inline bool al_uri_visual_separator(char c)
{
	return al_uri_char_in(c, "-.()");
}

/* 0 to 15, or -1. */
static inline int al_uri_hex(char c)
{
	if(al_is_digit(c))
		return c - '0';
	c = al_lower(c);
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

/* The byte that the %XX at this offset stands for, or -1. */
static inline int al_uri_escape(al_str_t text, int at)
{
	int high;
	int low;

	if(text.len - at < 3 || text.s[at] != '%')
		return -1;
	high = al_uri_hex(text.s[at + 1]);
	low = al_uri_hex(text.s[at + 2]);
	return high < 0 || low < 0 ? -1 : high * 16 + low;
}

#endif
