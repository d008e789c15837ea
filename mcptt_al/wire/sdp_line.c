/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "sdp_line.h"

static const char *const direction_names[] = {
		[AL_INACTIVE] = "inactive",
		[AL_SENDONLY] = "sendonly",
		[AL_RECVONLY] = "recvonly",
		[AL_SENDRECV] = "sendrecv",
};

const char *al_direction_name(al_direction_t direction)
{
	return direction_names[direction & AL_SENDRECV];
}

static void split_attribute(al_sdp_line_t *line)
{
	al_str_t text = line->text;
	int len = 0;

	while(len < text.len && text.s[len] != ':' && !al_is_space(text.s[len]))
		len++;
	line->name = al_str_head(text, len);
	text = al_str_trim(al_str_skip(text, len));
	line->value = al_str_trim(al_str_skip(text, al_str_starts(text, ":")));
}

bool al_sdp_line_next(al_str_t *rest, al_sdp_line_t *line)
{
	al_str_t text = AL_STR_NONE;

	while(text.len == 0) {
		if(rest->len == 0)
			return false;
		text = al_str_trim(al_str_line(rest));
	}
	*line = (al_sdp_line_t){.text = text};
	if(text.len < 2 || text.s[1] != '=')
		return true;
	line->type = text.s[0];
	line->text = al_str_trim(al_str_skip(text, 2));
	if(line->type == 'a')
		split_attribute(line);
	return true;
}

bool al_sdp_line_direction(const al_sdp_line_t *line, al_direction_t *direction)
{
	for(int i = 0; i < AL_COUNT(direction_names); i++) {
		if(al_str_is(line->name, direction_names[i])) {
			*direction = (al_direction_t)i;
			return true;
		}
	}
	return false;
}

int al_sdp_payload_type(al_str_t word)
{
	uint64_t number;

	return al_str_number(word, &number) && number <= 127 ? (int)number : -1;
}

al_str_t al_sdp_format_parameter(
		al_str_t lines, int payload_type, const char *name)
{
	al_sdp_line_t line;

	while(al_sdp_line_next(&lines, &line)) {
		al_str_t params = line.value;

		if(!al_str_is(line.name, "fmtp")
				|| al_sdp_payload_type(al_str_word(&params)) != payload_type)
			continue;
		while(params.len > 0) {
			al_str_t value = al_str_cut(&params, ';');

			if(al_str_is(al_str_trim(al_str_cut(&value, '=')), name))
				return al_str_trim(value);
		}
	}
	return AL_STR_NONE;
}
