/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "fields.h"

#include "uri.h"

#define NAME_SIZE 64

static void write_name(
		const al_fields_t *fields, const char *name, al_buf_t *to)
{
	al_buf_add(to, fields->prefix);
	al_buf_put(to, name);
	al_buf_char(to, '=');
}

static void begin_field(const al_fields_t *fields, const char *name)
{
	if(fields->out->len > 0)
		al_buf_char(fields->out, '&');
	write_name(fields, name, fields->out);
}

/* Fields are mostly asked for in their order, so the search goes on from the
 * last one found. */
static bool find(al_fields_t *fields, const char *name, al_str_t *value)
{
	AL_BUF(wanted, NAME_SIZE);

	write_name(fields, name, &wanted);
	for(int pass = 0; pass < 2; pass++) {
		al_str_t rest = al_str_skip(fields->text, pass ? 0 : fields->at);

		while(rest.len > 0) {
			al_str_t field = al_str_cut(&rest, '&');

			if(al_str_starts(field, wanted.s)) {
				*value = al_str_skip(field, wanted.len);
				fields->at = fields->text.len - rest.len;
				return true;
			}
		}
	}
	return false;
}

uint64_t al_field_number(al_fields_t *fields, const char *name, uint64_t value)
{
	al_str_t text;

	if(fields->out && fields->sparse && value == 0)
		return value;
	if(fields->out) {
		begin_field(fields, name);
		al_buf_number(fields->out, value);
	} else if(find(fields, name, &text) && !al_str_number(text, &value)) {
		fields->failed = true;
	}
	return value;
}

/* What is left bare is safe inside an SQL literal. */
static void escape(al_str_t text, al_buf_t *out)
{
	static const char digits[] = "0123456789ABCDEF";
	static const al_byte_set_t bare = {
			[' ' ... '$'] = true, ['(' ... '['] = true, [']' ... '~'] = true};

	for(;;) {
		int len = al_str_span(text, bare);
		unsigned char c;

		al_buf_add(out, al_str_head(text, len));
		if(len == text.len)
			return;
		c = (unsigned char)text.s[len];
		al_buf_add(out,
				(al_str_t){(char[]){'%', digits[c >> 4], digits[c & 15]}, 3});
		text = al_str_skip(text, len + 1);
	}
}

al_str_t al_field_text(al_fields_t *fields, const char *name, al_str_t value)
{
	al_str_t text;
	al_err_t err;
	int start;

	if(fields->out && fields->sparse && value.len == 0)
		return value;
	if(fields->out) {
		begin_field(fields, name);
		escape(value, fields->out);
		return value;
	}
	if(!find(fields, name, &text))
		return value;
	start = fields->space->len;
	if(al_unescape(text, fields->space, &err) < 0) {
		fields->failed = true;
		return value;
	}
	return al_str_skip(al_buf_str(fields->space), start);
}

void al_field_endpoint(
		al_fields_t *fields, const char *name, al_endpoint_t *value)
{
	al_str_t text;
	uint64_t port;

	/* No address has a character that needs an escape. */
	if(fields->out && value->family) {
		begin_field(fields, name);
		al_endpoint_write(fields->out, value);
		return;
	}
	text = al_field_text(fields, name, AL_STR_NONE);
	if(fields->out || text.len == 0)
		return;
	for(int colon = text.len - 1; colon > 0; colon--) {
		if(text.s[colon] != ':')
			continue;
		if(!al_endpoint_read(al_str_head(text, colon), value)
				|| !al_str_number(al_str_skip(text, colon + 1), &port)
				|| port > UINT16_MAX)
			break;
		value->port = (uint16_t)port;
		return;
	}
	fields->failed = true;
}
