/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "json.h"
#include "../util/utf8.h"

static void write_escaped(al_buf_t *out, uint32_t value)
{
	if(value == 0)
		al_buf_char(out, '?');
	else if(value == '"' || value == '\\')
		al_buf_printf(out, "\\%c", (char)value);
	else if(value < 0x10000)
		al_buf_printf(out, "\\u%04x", value);
	else
		al_buf_printf(out, "\\u%04x\\u%04x", 0xd800 + ((value - 0x10000) >> 10),
				0xdc00 + (value & 0x3ff));
}

void al_json_text(al_buf_t *out, al_str_t text)
{
	static const al_byte_set_t bare = {
			[' ' ... '!'] = true, ['#' ... '['] = true, [']' ... '~'] = true};

	al_buf_char(out, '"');
	while(text.len > 0) {
		int len = al_str_span(text, bare);

		al_buf_add(out, al_str_head(text, len));
		text = al_str_skip(text, len);
		if(text.len > 0)
			write_escaped(out, al_utf8_take(&text));
	}
	al_buf_char(out, '"');
}
