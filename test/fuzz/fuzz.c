/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "fuzz.h"

#include <stdlib.h>


#define COPIES_MAX 1024

static char *copies[COPIES_MAX];
static int copy_count;

al_str_t al_fuzz_copy(al_str_t text)
{
	char *copy;

	if(text.len == 0)
		return text;
	copy = malloc((size_t)text.len);
	assert(copy && copy_count < COPIES_MAX);
	memcpy(copy, text.s, (size_t)text.len);
	copies[copy_count++] = copy;
	return (al_str_t){copy, text.len};
}

al_message_t *al_fuzz_message(al_str_t text)
{
	static al_message_t message;
	al_str_t line;

	message = (al_message_t){.method = al_fuzz_copy(al_str_line(&text)),
			.uri = AL_STR("sip:mcptt-orig@mcptt.test"),
			.call_id = AL_STR("call-1"),
			.from_uri = AL_STR("sip:dispatcher@mcptt.test"),
			.from_tag = AL_STR("tag-1"),
			.to_uri = AL_STR("sip:dispatcher@mcptt.test"),
			.cseq = 1};
	while((line = al_str_line(&text)).len > 0) {
		al_str_t name = al_str_trim(al_str_cut(&line, ':'));

		if(message.headers.count == AL_HEADERS_MAX)
			message.headers_cut = true;
		else
			message.headers.item[message.headers.count++] = (al_header_t){
					al_fuzz_copy(name), al_fuzz_copy(al_str_trim(line))};
	}
	message.body = text;
	return &message;
}

bool al_fuzz_is_printable(al_str_t text)
{
	for(int i = 0; i < text.len; i++)
		if(text.s[i] < ' ' || text.s[i] > '~')
			return false;
	return true;
}

bool al_fuzz_is_inside(al_str_t slice, al_str_t whole)
{
	return slice.len == 0
		   || (slice.len > 0 && slice.s >= whole.s
				   && slice.s + slice.len <= whole.s + whole.len);
}

bool al_fuzz_accepted(int status, al_err_t *err)
{
	if(status < 0)
		assert(err->text[0] && al_fuzz_is_printable(al_str(err->text)));
	err->text[0] = '\0';
	return status >= 0;
}

bool al_fuzz_same_id(const al_id_t *a, const al_id_t *b)
{
	return al_str_eq(al_id_str(a), al_id_str(b));
}

void al_fuzz_check_id(const al_id_t *id)
{
	al_id_t again;
	al_err_t err;

	if(id->len == 0)
		return;
	assert(id->len <= AL_ID_MAX && id->s[id->len] == '\0');
	assert(al_fuzz_is_printable(al_id_str(id)) && !strpbrk(id->s, "<>\" "));
	assert(al_id_read(al_id_str(id), &again, &err) == 0);
	assert(al_fuzz_same_id(id, &again));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	al_fuzz((al_str_t){(const char *)data, (int)size});
	while(copy_count > 0)
		free(copies[--copy_count]);
	return 0;
}
