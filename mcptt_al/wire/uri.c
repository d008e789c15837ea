/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The grammar of SIP and tel URIs (RFC 3261 25.1, RFC 5954, RFC 3966 3). */

#include "uri.h"

#include "../util/endpoint.h"
#include "uri_chars.h"

/* What each part allows beside unreserved characters and escapes. */
#define USER_CHARS "&=+$,;?/"
#define PASSWORD_CHARS "&=+$,"
#define PARAM_CHARS "[]/:&+$;="
#define HEADER_CHARS "[]/?:+$&=;,"
/* RFC 3966 lets an ISDN subaddress hold these too. */
#define TEL_PARAM_CHARS PARAM_CHARS "?@,"

static int check_chars(
		al_str_t text, const char *allowed, const char *part, al_err_t *err)
{
	static const al_byte_set_t usual = {AL_ALNUM, ['-'] = true, ['.'] = true};

	for(int i = al_str_span(text, usual); i < text.len; i++) {
		char c = text.s[i];

		if(al_uri_unreserved(c) || al_uri_char_in(c, allowed))
			continue;
		if(c != '%')
			return al_fail(err, "URI %s holds the forbidden character 0x%02x",
					part, (unsigned char)c);
		if(al_uri_escape(text, i) < 0)
			return al_fail(err, "URI %s holds a broken %% escape", part);
	}
	return 0;
}

static int check_params(al_str_t params, const char *allowed, al_err_t *err)
{
	for(int i = 0; i < params.len; i++) {
		if(params.s[i] == ';'
				&& (i + 1 == params.len
						|| al_uri_char_in(params.s[i + 1], ";=")))
			return al_fail(err, "URI parameter has no name");
	}
	return check_chars(params, allowed, "parameter", err);
}

/* Takes off *text what starts at the first separator, and returns it. */
static al_str_t take_tail(al_str_t *text, char separator)
{
	al_str_t all = *text;
	int at = al_str_find(all, separator);

	if(at < 0)
		return AL_STR_NONE;
	text->len = at;
	return al_str_skip(all, at);
}

/* '_' is outside the grammar, but container networks put it in host names. */
static bool is_label(al_str_t label)
{
	if(label.len == 0 || label.s[0] == '-' || label.s[label.len - 1] == '-')
		return false;
	for(int i = 0; i < label.len; i++) {
		if(!al_is_alnum(label.s[i]) && label.s[i] != '-' && label.s[i] != '_')
			return false;
	}
	return true;
}

/* The last label of a name never starts with a digit, which keeps out the other
 * spellings that resolvers take for an address: 127.1, 0x7f.0.0.1. */
static bool is_name(al_str_t host)
{
	al_str_t label;

	do {
		label = al_str_cut(&host, '.');
		if(!is_label(label))
			return false;
	} while(host.len > 0);
	return !al_is_digit(label.s[0]);
}

static bool is_host(al_str_t host)
{
	al_endpoint_t address;

	return is_name(host) || al_endpoint_read(host, &address);
}

static int read_hostport(al_str_t text, al_uri_t *uri, al_err_t *err)
{
	al_str_t host_end = al_str_skip(text, al_str_find(text, ']') + 1);
	al_str_t port = take_tail(&host_end, ':');
	uint64_t number = 0;

	uri->host = al_str_head(text, text.len - port.len);
	if(uri->host.len == 0)
		return al_fail(err, "URI has no host");
	if(!is_host(uri->host))
		return al_fail(err, "URI host is not a name or an address: %.*s",
				AL_FMT(uri->host));
	if(port.len > 0
			&& (!al_str_number(al_str_skip(port, 1), &number) || number == 0
					|| number > UINT16_MAX))
		return al_fail(err, "URI port is not a number from 1 to 65535");
	uri->port = (int)number;
	return 0;
}

static int read_userinfo(al_str_t text, al_uri_t *uri, al_err_t *err)
{
	al_str_t password = take_tail(&text, ':');

	uri->user = text;
	if(password.len > 0)
		uri->password = al_str_skip(password, 1);
	if(uri->user.len == 0)
		return al_fail(err, "URI has an empty user before its @");
	if(check_chars(uri->user, USER_CHARS, "user", err) < 0)
		return -1;
	return check_chars(uri->password, PASSWORD_CHARS, "password", err);
}

/* Only the userinfo ends in '@', and it may hold ';' and '?': split it first.
 */
static int read_sip(al_str_t text, al_uri_t *uri, al_err_t *err)
{
	al_str_t headers;

	if(al_str_find(text, '@') >= 0
			&& read_userinfo(al_str_cut(&text, '@'), uri, err) < 0)
		return -1;
	headers = take_tail(&text, '?');
	if(headers.len == 1)
		return al_fail(err, "URI has no header after its ?");
	if(headers.len > 0)
		uri->headers = al_str_skip(headers, 1);
	uri->params = take_tail(&text, ';');
	if(read_hostport(text, uri, err) < 0
			|| check_params(uri->params, PARAM_CHARS, err) < 0)
		return -1;
	return check_chars(uri->headers, HEADER_CHARS, "header", err);
}

static bool is_phone_number(al_str_t number)
{
	bool global = al_str_starts(number, "+");
	bool has_digit = false;

	for(int i = global ? 1 : 0; i < number.len; i++) {
		char c = number.s[i];

		if(al_uri_visual_separator(c))
			continue;
		if(global ? !al_is_digit(c)
				  : al_uri_hex(c) < 0 && !al_uri_char_in(c, "*#"))
			return false;
		has_digit = true;
	}
	return has_digit;
}

/* A local number needs no phone-context here: IMS cores often leave it out. */
static int read_tel(al_str_t text, al_uri_t *uri, al_err_t *err)
{
	uri->params = take_tail(&text, ';');
	uri->user = text;
	if(!is_phone_number(text))
		return al_fail(
				err, "tel URI has no valid number: %.*s", AL_FMT(uri->user));
	return check_params(uri->params, TEL_PARAM_CHARS, err);
}

int al_uri_read(al_str_t text, al_uri_t *uri, al_err_t *err)
{
	al_str_t rest = text;
	al_str_t scheme = al_str_cut(&rest, ':');

	*uri = (al_uri_t){0};
	if(text.len == 0)
		return al_fail(err, "URI is empty");
	if(al_str_is(scheme, "tel")) {
		uri->scheme = AL_SCHEME_TEL;
		return read_tel(rest, uri, err);
	}
	if(al_str_is(scheme, "sips"))
		uri->scheme = AL_SCHEME_SIPS;
	else if(!al_str_is(scheme, "sip"))
		return al_fail(err, "URI is not sip, sips or tel: %.*s", AL_FMT(text));
	return read_sip(rest, uri, err);
}

int al_unescape(al_str_t text, al_buf_t *out, al_err_t *err)
{
	for(;;) {
		int at = al_str_find(text, '%');
		int byte;

		al_buf_add(out, at < 0 ? text : al_str_head(text, at));
		if(at < 0)
			break;
		byte = al_uri_escape(text, at);
		if(byte < 0)
			return al_fail(err, "broken %% escape");
		al_buf_char(out, (char)byte);
		text = al_str_skip(text, at + 3);
	}
	if(out->full)
		return al_fail(err, "unescaped text is over the limit of %d bytes",
				out->size - 1);
	return 0;
}
