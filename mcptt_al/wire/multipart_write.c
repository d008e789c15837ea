/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes a body in the one form that the strictest known clients read. */

#include "multipart.h"

#include "header.h"

#define BOUNDARY "mcptt-boundary"

const char *al_part_type(al_part_kind_t kind)
{
	switch(kind) {
		case AL_PART_SDP:
			return "application/sdp";
		case AL_PART_INFO:
			return "application/vnd.3gpp.mcptt-info+xml";
		case AL_PART_LIST:
			return "application/resource-lists+xml";
		default:
			return "application/octet-stream";
	}
}

static void write_part_headers(al_buf_t *out, const al_part_t *part)
{
	bool foreign = part->kind == AL_PART_OTHER && part->type.len > 0;

	al_header_write(out, "Content-Type",
			foreign ? part->type : al_str(al_part_type(part->kind)));
	if(foreign && part->encoding.len > 0)
		al_header_write(out, "Content-Transfer-Encoding", part->encoding);
}

/* Anywhere counts, since some clients look for a delimiter inside lines too. */
static bool any_contains(const al_parts_t *parts, const char *boundary)
{
	for(int i = 0; i < parts->count; i++) {
		const al_part_t *part = &parts->item[i];

		if(al_str_contains(part->data, boundary)
				|| al_str_contains(part->type, boundary)
				|| al_str_contains(part->encoding, boundary))
			return true;
	}
	return false;
}

/* The suffix depends on the parts, so a peer cannot list the candidates in one
 * of them to make the search long. */
static void choose_boundary(const al_parts_t *parts, al_buf_t *boundary)
{
	uint64_t suffix = 0;

	al_buf_put(boundary, BOUNDARY);
	while(any_contains(parts, boundary->s)) {
		for(int i = 0; i < parts->count; i++) {
			suffix = al_str_hash(suffix, parts->item[i].data);
			suffix = al_str_hash(suffix, parts->item[i].type);
			suffix = al_str_hash(suffix, parts->item[i].encoding);
		}
		*boundary = al_buf(boundary->s, boundary->size);
		al_buf_put(boundary, BOUNDARY "-");
		al_buf_number(boundary, suffix);
	}
}

void al_parts_write(const al_parts_t *parts, al_buf_t *headers, al_buf_t *body)
{
	bool is_signed;
	AL_BUF(boundary, 48);

	if(parts->count == 0)
		return;
	if(parts->count == 1) {
		write_part_headers(headers, &parts->item[0]);
		al_buf_add(body, parts->item[0].data);
		return;
	}
	is_signed = al_part_is_signatures(&parts->item[parts->count - 1]);
	choose_boundary(parts, &boundary);
	al_buf_put(headers, "Content-Type: multipart/mixed;boundary=");
	al_buf_add(headers, al_buf_str(&boundary));
	al_buf_put(headers, "\r\n");
	for(int i = 0; i < parts->count; i++) {
		al_buf_put(body, "--");
		al_buf_add(body, al_buf_str(&boundary));
		al_buf_put(body, "\r\n");
		write_part_headers(body, &parts->item[i]);
		if(is_signed && parts->item[i].id.len > 0)
			al_buf_printf(
					body, "Content-ID: <%.*s>\r\n", AL_FMT(parts->item[i].id));
		if(is_signed && parts->item[i].kind == AL_PART_LIST)
			al_buf_put(body, "Content-Disposition: recipient-list\r\n");
		al_buf_put(body, "\r\n");
		al_buf_add(body, parts->item[i].data);
		al_buf_put(body, "\r\n");
	}
	al_buf_put(body, "--");
	al_buf_add(body, al_buf_str(&boundary));
	al_buf_put(body, "--\r\n");
}
