/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The canonical form of an identity (RFC 3261 19.1.4, RFC 3966 4). */

#include "uri.h"

#include "../util/endpoint.h"
#include "uri_chars.h"

typedef enum letter_case
{
	KEEP_CASE,
	FOLD_CASE
} letter_case_t;

/* An escape equals its character unless that is reserved. Brackets are not, but
 * may stand bare only in a parameter, which is where case is folded. */
static void write_text(al_buf_t *out, al_str_t text, letter_case_t letters)
{
	bool fold = letters == FOLD_CASE;

	if(!fold && al_str_find(text, '%') < 0) {
		al_buf_add(out, text);
		return;
	}
	for(int i = 0; i < text.len && !out->full; i++) {
		int byte = al_uri_escape(text, i);
		char c = (char)(byte < 0 ? text.s[i] : byte);

		if(byte < 0 || al_uri_unreserved(c)
				|| (fold && al_uri_char_in(c, "[]")))
			al_buf_char(out, (char)(fold ? al_lower(c) : c));
		else
			al_buf_printf(out, "%%%02X", (unsigned)byte);
		if(byte >= 0)
			i += 2;
	}
}

/* Drops the visual separators from what was written at `start` and after. */
static void drop_separators(al_buf_t *out, int start)
{
	int end = out->len;

	out->len = start;
	for(int i = start; i < end; i++) {
		if(!al_uri_visual_separator(out->s[i]))
			out->s[out->len++] = out->s[i];
	}
	out->s[out->len] = '\0';
}

static void write_host(al_buf_t *out, al_str_t host)
{
	al_endpoint_t address;

	if(!al_str_starts(host, "[") || !al_endpoint_read(host, &address)) {
		write_text(out, host, FOLD_CASE);
		return;
	}
	/* RFC 5954 4.2: IPv6 references compare by value. */
	al_buf_put(out, address.family == 4 ? "[::ffff:" : "[");
	al_endpoint_write_ip(out, &address);
	al_buf_char(out, ']');
}

static void write_address(al_buf_t *out, const al_uri_t *uri)
{
	if(uri->scheme == AL_SCHEME_TEL) {
		al_buf_put(out, "tel:");
		for(int i = 0; i < uri->user.len; i++) {
			if(!al_uri_visual_separator(uri->user.s[i]))
				al_buf_char(out, al_lower(uri->user.s[i]));
		}
		return;
	}
	al_buf_put(out, uri->scheme == AL_SCHEME_SIPS ? "sips:" : "sip:");
	write_text(out, uri->user, KEEP_CASE);
	if(uri->password.s) {
		al_buf_char(out, ':');
		write_text(out, uri->password, KEEP_CASE);
	}
	if(uri->user.len > 0)
		al_buf_char(out, '@');
	write_host(out, uri->host);
	if(uri->port) {
		al_buf_char(out, ':');
		al_buf_number(out, (uint64_t)uri->port);
	}
}

/* The parameters that count, canonical and in order. Each takes two bytes or
 * more of an identity, which bounds their number. */
typedef struct params
{
	al_buf_t text;
	int count;
	al_str_t item[AL_ID_MAX / 2];
} params_t;

static al_str_t param_name(al_str_t param)
{
	return al_str_cut(&param, '=');
}

/* RFC 3966 3: extension or subaddress, then context, then the others. */
static int rank(al_str_t name)
{
	if(al_str_is(name, "ext") || al_str_is(name, "isub"))
		return 0;
	return al_str_is(name, "phone-context") ? 1 : 2;
}

static int compare_names(al_str_t a, al_str_t b)
{
	int order = rank(a) - rank(b);

	if(order == 0)
		order = memcmp(a.s, b.s, a.len < b.len ? a.len : b.len);
	return order ? order : a.len - b.len;
}

static bool counts_in_sip(al_str_t name)
{
	AL_BUF(plain, sizeof("transport"));

	write_text(&plain, name, FOLD_CASE);
	name = al_buf_str(&plain);
	return !plain.full
		   && (al_str_is(name, "user") || al_str_is(name, "ttl")
				   || al_str_is(name, "method") || al_str_is(name, "maddr")
				   || al_str_is(name, "transport"));
}

static al_str_t write_param(al_buf_t *out, al_str_t param)
{
	int start = out->len;
	al_str_t written;

	write_text(out, param, FOLD_CASE);
	written = al_str_skip(al_buf_str(out), start);
	if(al_str_starts(written, "ext="))
		drop_separators(out, start);
	else if(al_str_starts(written, "phone-context=+"))
		drop_separators(out, start + AL_STR("phone-context=").len);
	return al_str_skip(al_buf_str(out), start);
}

static int insert_param(params_t *params, al_str_t param, al_err_t *err)
{
	al_str_t name = param_name(param);
	int at = params->count++;

	for(; at > 0; at--) {
		int order = compare_names(param_name(params->item[at - 1]), name);

		if(order == 0)
			return al_fail(
					err, "identity repeats the parameter %.*s", AL_FMT(name));
		if(order < 0)
			break;
		params->item[at] = params->item[at - 1];
	}
	params->item[at] = param;
	return 0;
}

static int write_params(al_buf_t *out, const al_uri_t *uri, al_err_t *err)
{
	char space[AL_ID_MAX + 1];
	al_str_t rest = al_str_skip(uri->params, 1);
	params_t params = {.text = al_buf(space, sizeof(space))};

	while(rest.len > 0) {
		al_str_t param = al_str_cut(&rest, ';');

		if(uri->scheme != AL_SCHEME_TEL && !counts_in_sip(param_name(param)))
			continue;
		param = write_param(&params.text, param);
		if(params.text.full || params.count == AL_COUNT(params.item)) {
			out->full = true;
			return 0;
		}
		if(insert_param(&params, param, err) < 0)
			return -1;
	}
	for(int i = 0; i < params.count; i++) {
		al_buf_char(out, ';');
		al_buf_add(out, params.item[i]);
	}
	return 0;
}

int al_id_read(al_str_t text, al_id_t *id, al_err_t *err)
{
	AL_BUF(canonical, AL_ID_MAX + 1);
	al_uri_t uri;

	if(al_uri_read(text, &uri, err) < 0)
		goto refused;
	if(uri.headers.len > 0) {
		al_fail(err, "identity has URI headers");
		goto refused;
	}
	write_address(&canonical, &uri);
	if(uri.params.len > 0 && write_params(&canonical, &uri, err) < 0)
		goto refused;
	if(canonical.full) {
		al_fail(err, "identity is over the limit of %d bytes", AL_ID_MAX);
		goto refused;
	}
	al_id_set(id, al_buf_str(&canonical));
	return 0;

refused:
	al_id_set(id, AL_STR_NONE);
	return -1;
}

static bool read_address(al_str_t text, bool any_transport, al_buf_t *out)
{
	al_uri_t uri;
	al_err_t ignored;

	if(al_uri_read(text, &uri, &ignored) < 0)
		return false;
	uri.password = AL_STR_NONE;
	if(any_transport && uri.scheme == AL_SCHEME_SIPS)
		uri.scheme = AL_SCHEME_SIP;
	if(any_transport && (uri.port == AL_SIP_PORT || uri.port == AL_SIPS_PORT))
		uri.port = 0;
	write_address(out, &uri);
	return !out->full;
}

static bool same_address(al_str_t a, al_str_t b, bool any_transport)
{
	AL_BUF(first, AL_ID_MAX + 1);
	AL_BUF(second, AL_ID_MAX + 1);

	return read_address(a, any_transport, &first)
		   && read_address(b, any_transport, &second)
		   && al_str_eq(al_buf_str(&first), al_buf_str(&second));
}

bool al_uri_same_address(al_str_t a, al_str_t b)
{
	return same_address(a, b, false);
}

bool al_uri_leads_to(al_str_t uri, al_str_t psi)
{
	return same_address(uri, psi, true);
}

bool al_uri_is_sips(al_str_t text)
{
	return al_str_is(al_str_cut(&text, ':'), "sips");
}

/* Text that is too long gives no identity: a prefix would be someone else's. */
void al_id_set(al_id_t *id, al_str_t canonical)
{
	id->len = canonical.len <= AL_ID_MAX ? canonical.len : 0;
	if(id->len > 0)
		memmove(id->s, canonical.s, id->len);
	id->s[id->len] = '\0';
}

al_str_t al_id_str(const al_id_t *id)
{
	return (al_str_t){id->s, id->len};
}

al_str_t al_id_bare(al_str_t canonical)
{
	int host = al_str_find(canonical, '@') + 1;
	int end = al_str_find(al_str_skip(canonical, host), ';');

	return end >= 0 && al_str_starts(canonical, "sip")
				   ? al_str_head(canonical, host + end)
				   : canonical;
}

al_str_t al_id_domain(al_str_t canonical)
{
	al_uri_t uri;
	al_err_t ignored;

	if(al_uri_read(canonical, &uri, &ignored) < 0)
		return AL_STR_NONE;
	if(uri.scheme != AL_SCHEME_TEL)
		return uri.host;
	while(uri.params.len > 0) {
		al_str_t value = al_str_cut(&uri.params, ';');

		if(al_str_is(al_str_cut(&value, '='), "phone-context"))
			return al_str_starts(value, "+") ? AL_STR_NONE : value;
	}
	return AL_STR_NONE;
}
