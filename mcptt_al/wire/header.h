/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A SIP message as plain slices, and the grammar of its header values. */

#ifndef AL_WIRE_HEADER_H
#define AL_WIRE_HEADER_H

#include "../util/bounds.h"
#include "uri.h"

typedef struct al_header
{
	al_str_t name;
	al_str_t value; /* trimmed; may hold folded lines */
} al_header_t;

typedef struct al_headers
{
	int count;
	al_header_t item[AL_HEADERS_MAX];
} al_headers_t;

/* Names are given in full, match in any case, and match their compact form. */

/* Tells whether `written` is that full name or its compact form, in any
 * case. */
bool al_header_named(al_str_t written, const char *name);
/* Returns the whole value of the first such header. s is NULL if there is
 * none. */
al_str_t al_header_get(const al_headers_t *headers, const char *name);
/* Returns how many headers have that name. */
int al_header_count(const al_headers_t *headers, const char *name);

/* Walks the comma-separated values of all headers of one name, in order. Commas
 * inside quotes or angle brackets do not separate. Empty values are skipped. */
typedef struct al_values
{
	const al_headers_t *headers;
	const char *name;
	int next;
	al_str_t rest;
} al_values_t;

/* Begins a walk over the values of the headers of that name. */
al_values_t al_values(const al_headers_t *headers, const char *name);
/* Gives the next value, or returns false at the end. */
bool al_values_next(al_values_t *values, al_str_t *value);
/* Tells whether a list such as Supported or Allow has the token, in any
 * case. */
bool al_header_lists(
		const al_headers_t *headers, const char *name, const char *token);

/* Returns what precedes the parameters of a value, trimmed. */
al_str_t al_value_head(al_str_t value);
/* Returns the URI of an address, of any scheme and unchecked. */
al_str_t al_value_uri(al_str_t value);
/* Finds ";name" or ";name=value" in any case and spacing, outside quotes. What
 * precedes the first ';' is skipped. The value, if wanted, loses its quotes. */
bool al_param_get(al_str_t text, const char *name, al_str_t *value);

/* Returns how many times al_param_get could find the name. */
int al_param_count(al_str_t text, const char *name);
/* Tells whether the text is a token of RFC 3261 25.1. */
bool al_is_token(al_str_t text);

/* name-addr or addr-spec (RFC 3261 20.10). The URI is checked by al_uri_read.
 */
typedef struct al_address
{
	al_str_t uri;
	al_str_t params; /* the header's, from the first ';' on */
	al_uri_t parts;	 /* of the URI */
} al_address_t;

/* Splits an address into slices of `value`, and checks its grammar. */
int al_address_read(al_str_t value, al_address_t *address, al_err_t *err);

/* Writes "name: value\r\n". Folds and tabs become one space and other control
 * characters '?', so a peer's value cannot start another header. */
void al_header_write(al_buf_t *out, const char *name, al_str_t value);

#endif
