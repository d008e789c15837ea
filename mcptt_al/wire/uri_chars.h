/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The characters of a URI (RFC 3261 25.1), for uri.c and uri_id.c. */

#ifndef AL_WIRE_URI_CHARS_H
#define AL_WIRE_URI_CHARS_H

#include <string.h>

#include "../util/text.h"

/* Tells whether the character is in the set, which NUL never is. */
static inline bool al_uri_char_in(char c, const char *set)
{
	return c != '\0' && strchr(set, c) != NULL;
}

/* Tells whether the character needs no escape in any part of a URI. */
static inline bool al_uri_unreserved(char c)
{
	return al_is_alnum(c) || al_uri_char_in(c, "-_.!~*'()");
}

/* Tells whether it only lays out a phone number (RFC 3966 3). */
static inline bool al_uri_visual_separator(char c)
{
	return al_uri_char_in(c, "-.()");
}

/* Returns the value of a hexadecimal digit, or -1. */
static inline int al_uri_hex(char c)
{
	if(al_is_digit(c))
		return c - '0';
	c = al_lower(c);
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

/* Returns the byte that the %XX at this offset stands for, or -1. */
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
