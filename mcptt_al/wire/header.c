/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "header.h"

#include <string.h>

/* RFC 3261 7.3.3, and the extensions in IANA's registry. */
static const char *const compact_forms['z' - 'a' + 1] = {
		['a' - 'a'] = "Accept-Contact",
		['b' - 'a'] = "Referred-By",
		['c' - 'a'] = "Content-Type",
		['d' - 'a'] = "Request-Disposition",
		['e' - 'a'] = "Content-Encoding",
		['f' - 'a'] = "From",
		['i' - 'a'] = "Call-ID",
		['j' - 'a'] = "Reject-Contact",
		['k' - 'a'] = "Supported",
		['l' - 'a'] = "Content-Length",
		['m' - 'a'] = "Contact",
		['o' - 'a'] = "Event",
		['r' - 'a'] = "Refer-To",
		['s' - 'a'] = "Subject",
		['t' - 'a'] = "To",
		['u' - 'a'] = "Allow-Events",
		['v' - 'a'] = "Via",
		['x' - 'a'] = "Session-Expires",
		['y' - 'a'] = "Identity",
};

bool al_header_named(al_str_t written, const char *name)
{
	if(written.len == 1) {
		char letter = al_lower(written.s[0]);

		if(letter >= 'a' && letter <= 'z' && compact_forms[letter - 'a'])
			written = al_str(compact_forms[letter - 'a']);
	}
	return al_str_is(written, name);
}

/* Returns the index of the next such header, or the count. */
static int find_header(const al_headers_t *headers, const char *name, int from)
{
	int len = al_str(name).len;

	for(; from < headers->count; from++) {
		al_str_t written = headers->item[from].name;

		if((written.len == len || written.len == 1)
				&& al_header_named(written, name))
			break;
	}
	return from;
}

al_str_t al_header_get(const al_headers_t *headers, const char *name)
{
	int at = find_header(headers, name, 0);

	if(at == headers->count)
		return AL_STR_NONE;
	return headers->item[at].value.s ? headers->item[at].value : AL_STR("");
}

int al_header_count(const al_headers_t *headers, const char *name)
{
	int count = 0;

	for(int at = find_header(headers, name, 0); at < headers->count;
			at = find_header(headers, name, at + 1))
		count++;
	return count;
}

/* Returns the length of the leading quoted-string, or -1 if it is open. */
static int quoted_length(al_str_t text)
{
	for(int i = 1; i < text.len; i++) {
		if(text.s[i] == '"')
			return i + 1;
		if(text.s[i] == '\\')
			i++;
	}
	return -1;
}

/* Returns the offset of the first such byte outside quotes and angle brackets,
 * or the length. A quote or bracket that is left open runs to the end. */
static int find_bare(al_str_t text, char byte)
{
	int at = 0;

	if(al_str_find(text, byte) < 0)
		return text.len;
	while(at < text.len && text.s[at] != byte) {
		int step = 1;

		if(text.s[at] == '"')
			step = quoted_length(al_str_skip(text, at));
		else if(text.s[at] == '<')
			step = al_str_find(al_str_skip(text, at), '>');
		if(step < 0)
			return text.len;
		at += step;
	}
	return at;
}

/* Cuts at a separator outside quotes and brackets, and trims the result. */
static al_str_t cut_bare(al_str_t *rest, char separator)
{
	al_str_t head = al_str_head(*rest, find_bare(*rest, separator));

	*rest = al_str_skip(*rest, head.len + (head.len < rest->len));
	return al_str_trim(head);
}

al_values_t al_values(const al_headers_t *headers, const char *name)
{
	return (al_values_t){.headers = headers, .name = name};
}

bool al_values_next(al_values_t *values, al_str_t *value)
{
	for(;;) {
		while(values->rest.len > 0) {
			al_str_t next = cut_bare(&values->rest, ',');

			if(next.len > 0) {
				*value = next;
				return true;
			}
		}
		values->next = find_header(values->headers, values->name, values->next);
		if(values->next == values->headers->count)
			return false;
		values->rest = values->headers->item[values->next++].value;
	}
}

bool al_header_lists(
		const al_headers_t *headers, const char *name, const char *token)
{
	al_values_t values = al_values(headers, name);
	al_str_t value;

	while(al_values_next(&values, &value)) {
		if(al_str_is(al_value_head(value), token))
			return true;
	}
	return false;
}

al_str_t al_value_head(al_str_t value)
{
	return cut_bare(&value, ';');
}

static bool is_quoted(al_str_t text)
{
	return al_str_starts(text, "\"") && quoted_length(text) == text.len;
}

/* Takes parameters off *rest up to and including the next one of this name. */
static bool next_param(al_str_t *rest, const char *name, al_str_t *value)
{
	while(rest->len > 0) {
		al_str_t param = cut_bare(rest, ';');

		if(!al_str_is(al_str_trim(al_str_cut(&param, '=')), name))
			continue;
		param = al_str_trim(param);
		if(is_quoted(param))
			param = (al_str_t){param.s + 1, param.len - 2};
		if(value)
			*value = param;
		return true;
	}
	return false;
}

bool al_param_get(al_str_t text, const char *name, al_str_t *value)
{
	cut_bare(&text, ';');
	return next_param(&text, name, value);
}

int al_param_count(al_str_t text, const char *name)
{
	int count = 0;

	cut_bare(&text, ';');
	while(next_param(&text, name, NULL))
		count++;
	return count;
}

bool al_is_token(al_str_t text)
{
	static const al_byte_set_t token = {AL_ALNUM, ['-'] = true, ['.'] = true,
			['!'] = true, ['%'] = true, ['*'] = true, ['_'] = true,
			['+'] = true, ['`'] = true, ['\''] = true, ['~'] = true};

	return text.len > 0 && al_str_span(text, token) == text.len;
}

/* Tells whether it is one quoted-string, or has none of these marks. */
static bool quoted_or_plain(al_str_t text, const char *marks)
{
	if(is_quoted(text))
		return true;
	for(int i = 0; i < text.len; i++) {
		if(strchr(marks, text.s[i]))
			return false;
	}
	return true;
}

static int check_params(al_str_t params, al_err_t *err)
{
	while(params.len > 0) {
		al_str_t param = cut_bare(&params, ';');
		al_str_t value = param;
		al_str_t name = al_str_trim(al_str_cut(&value, '='));

		if(param.len > 0
				&& (!al_is_token(name)
						|| !quoted_or_plain(al_str_trim(value), "\"<>")))
			return al_fail(err, "address has a malformed parameter: %.*s",
					AL_FMT(param));
	}
	return 0;
}

al_str_t al_value_uri(al_str_t value)
{
	al_str_t head = al_value_head(value);
	int opening = find_bare(head, '<');

	if(opening == head.len)
		return head;
	head = al_str_skip(head, opening + 1);
	return al_str_trim(al_str_cut(&head, '>'));
}

int al_address_read(al_str_t value, al_address_t *address, al_err_t *err)
{
	al_str_t params = al_str_skip(value, find_bare(value, ';'));
	al_str_t uri = al_value_head(value);
	int opening = find_bare(uri, '<');
	al_uri_t parts;

	*address = (al_address_t){0};
	if(find_bare(value, ',') < value.len)
		return al_fail(err, "address has a comma outside quotes and brackets");
	if(opening < uri.len) {
		/* Without ':', no reader can take the display name for the URI. */
		if(!quoted_or_plain(al_str_trim(al_str_head(uri, opening)), "\">:"))
			return al_fail(err, "address has a malformed display name");
		if(uri.s[uri.len - 1] != '>')
			return al_fail(err, "address does not end its URI with >");
		uri = al_str_trim(
				(al_str_t){uri.s + opening + 1, uri.len - opening - 2});
	}
	if(al_uri_read(uri, &parts, err) < 0 || check_params(params, err) < 0)
		return -1;
	*address = (al_address_t){uri, al_str_trim(params), parts};
	return 0;
}

/* Returns the length of the tab or fold that starts the text, with the white
 * space that follows a fold; else 0. */
static int gap_length(al_str_t text)
{
	int line_end = al_str_starts(text, "\r\n") ? 2 : text.s[0] == '\n';
	int len = line_end;

	while(len < text.len && (text.s[len] == ' ' || text.s[len] == '\t'))
		len++;
	return len > line_end ? len : 0;
}

void al_header_write(al_buf_t *out, const char *name, al_str_t value)
{
	al_buf_put(out, name);
	al_buf_add(out, AL_STR(": "));
	while(value.len > 0) {
		int len = 0;

		while(len < value.len && !al_is_control(value.s[len]))
			len++;
		if(len > 0) {
			al_buf_add(out, al_str_head(value, len));
		} else {
			len = gap_length(value);
			al_buf_char(out, len > 0 ? ' ' : '?');
		}
		value = al_str_skip(value, len > 0 ? len : 1);
	}
	al_buf_add(out, AL_STR("\r\n"));
}
