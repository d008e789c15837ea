/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Splits a body into parts. Delimiters alone decide where a part ends: its own
 * Content-Length means nothing in MIME, and peers get it wrong. */

#include "multipart.h"

#include "header.h"

/* RFC 2046 5.1.1 */
#define BOUNDARY_MAX 70

/* A multipart body that is being read. */
typedef struct level
{
	al_str_t boundary;
	al_str_t rest; /* what follows the last delimiter seen */
	bool closed;
} level_t;

al_part_kind_t al_part_kind(al_str_t content_type)
{
	al_str_t subtype = al_value_head(content_type);

	if(!al_str_is(al_str_trim(al_str_cut(&subtype, '/')), "application"))
		return AL_PART_OTHER;
	subtype = al_str_trim(subtype);
	if(al_str_is(subtype, "sdp"))
		return AL_PART_SDP;
	if(al_str_is(subtype, "vnd.3gpp.mcptt-info+xml")
			|| al_str_is(subtype, "vnd.3gpp.mcptt-info"))
		return AL_PART_INFO;
	if(al_str_is(subtype, "resource-lists+xml")
			|| al_str_is(subtype, "resource-lists"))
		return AL_PART_LIST;
	return AL_PART_OTHER;
}

static al_str_t subtype_of(const al_part_t *part)
{
	al_str_t subtype = al_value_head(part->type);

	al_str_cut(&subtype, '/');
	return al_str_trim(subtype);
}

bool al_part_is_location(const al_part_t *part)
{
	al_str_t subtype = subtype_of(part);

	return al_str_starts(subtype, "vnd.3gpp.mcptt-location-info")
		   || al_str_starts(subtype, "vnd.3gpp.location-info");
}

bool al_part_is_signatures(const al_part_t *part)
{
	return al_str_starts(subtype_of(part), "vnd.3gpp.mcptt-signed");
}

bool al_part_is_known_xml(const al_part_t *part)
{
	return part->kind == AL_PART_INFO || part->kind == AL_PART_LIST
		   || al_part_is_location(part)
		   || al_str_is(subtype_of(part), "poc-settings+xml");
}

bool al_part_is_xml(const al_part_t *part)
{
	al_str_t suffix = subtype_of(part);

	while(al_str_find(suffix, '+') >= 0)
		al_str_cut(&suffix, '+');
	return al_part_is_known_xml(part) || al_part_is_signatures(part)
		   || al_str_is(suffix, "xml");
}

al_str_t al_parts_location(const al_parts_t *parts)
{
	for(int i = 0; i < parts->count; i++) {
		if(al_part_is_location(&parts->item[i]))
			return parts->item[i].data;
	}
	return AL_STR_NONE;
}

const al_part_t *al_parts_find(const al_parts_t *parts, al_part_kind_t kind)
{
	for(int i = 0; i < parts->count; i++) {
		if(parts->item[i].kind == kind)
			return &parts->item[i];
	}
	return NULL;
}

static bool is_multipart(al_str_t type)
{
	return al_str_is(al_str_trim(al_str_cut(&type, '/')), "multipart");
}

static int check_type(al_str_t type, al_err_t *err)
{
	al_str_t subtype = al_value_head(type);
	al_str_t major = al_str_cut(&subtype, '/');

	if(al_str_stray_control(type) >= 0 || !al_is_token(al_str_trim(major))
			|| !al_is_token(al_str_trim(subtype)))
		return al_fail(err, "Content-Type is malformed: %.*s", AL_FMT(type));
	return 0;
}

/* The whole line must match, since one boundary may be a prefix of another. */
static bool is_delimiter(al_str_t line, al_str_t boundary, bool *closes)
{
	if(line.len < boundary.len + 2 || !al_str_starts(line, "--"))
		return false;
	line = al_str_skip(line, 2);
	if(!al_str_eq(al_str_head(line, boundary.len), boundary))
		return false;
	line = al_str_skip(line, boundary.len);
	*closes = al_str_starts(line, "--");
	return al_str_trim(al_str_skip(line, *closes ? 2 : 0)).len == 0;
}

/* Takes the text up to the next delimiter, which owns the line end before it.
 */
static bool take_section(level_t *level, al_str_t *section)
{
	*section = al_str_head(level->rest, 0);
	while(level->rest.len > 0) {
		al_str_t line = al_str_line(&level->rest);
		bool closes;

		if(is_delimiter(line, level->boundary, &closes)) {
			level->closed = closes;
			return true;
		}
		section->len = (int)(line.s - section->s) + line.len;
	}
	return false;
}

static int read_boundary(al_str_t type, al_str_t *boundary, al_err_t *err)
{
	if(!al_param_get(type, "boundary", boundary) || boundary->len == 0)
		return al_fail(err, "multipart Content-Type has no boundary");
	if(al_param_count(type, "boundary") > 1)
		return al_fail(err, "multipart Content-Type has two boundaries");
	if(boundary->len > BOUNDARY_MAX)
		return al_fail(err, "multipart boundary is over the limit of %d bytes",
				BOUNDARY_MAX);
	for(int i = 0; i < boundary->len; i++) {
		char c = boundary->s[i];

		if(al_is_control(c) || c == '"' || c == '\\')
			return al_fail(err,
					"multipart boundary holds the forbidden character 0x%02x",
					(unsigned char)c);
	}
	return 0;
}

static int open_level(level_t *level, const al_part_t *part, al_err_t *err)
{
	al_str_t preamble;

	*level = (level_t){.rest = part->data};
	if(read_boundary(part->type, &level->boundary, err) < 0)
		return -1;
	if(!take_section(level, &preamble))
		return al_fail(err, "multipart body does not hold its boundary");
	if(level->closed)
		return al_fail(err, "multipart body has no part");
	return 0;
}

/* Takes a header line with its folded lines. Empty at the end of the headers.
 */
static al_str_t take_header(al_str_t *rest)
{
	al_str_t header = al_str_line(rest);

	while(header.len > 0
			&& (al_str_starts(*rest, " ") || al_str_starts(*rest, "\t"))) {
		al_str_t line = al_str_line(rest);

		header.len = (int)(line.s - header.s) + line.len;
	}
	return header;
}

static al_str_t without_brackets(al_str_t id)
{
	if(id.len >= 2 && id.s[0] == '<' && id.s[id.len - 1] == '>')
		return al_str_trim((al_str_t){id.s + 1, id.len - 2});
	return id;
}

static bool is_identity_encoding(al_str_t encoding)
{
	return encoding.len == 0 || al_str_is(encoding, "binary")
		   || al_str_is(encoding, "8bit") || al_str_is(encoding, "7bit");
}

static int read_part(al_str_t text, al_part_t *part, al_err_t *err)
{
	al_str_t value;

	*part = (al_part_t){0};
	while((value = take_header(&text)).len > 0) {
		bool sound =
				al_str_find(value, ':') >= 0 && al_str_stray_control(value) < 0;
		al_str_t name = al_str_trim(al_str_cut(&value, ':'));

		if(!sound || !al_is_token(name))
			return al_fail(err, "body part has a malformed header: %.*s",
					AL_FMT(name));
		value = al_str_trim(value);
		if(al_header_named(name, "Content-Type")) {
			if(part->type.s)
				return al_fail(err, "body part has two Content-Types");
			part->type = value;
		} else if(al_str_is(name, "Content-ID")) {
			if(part->id.s)
				return al_fail(err, "body part has two Content-IDs");
			part->id = without_brackets(value);
		} else if(al_str_is(name, "Content-Transfer-Encoding")
				  && !is_identity_encoding(value)) {
			part->encoding = value;
		}
	}
	if(!part->type.s)
		part->type = AL_STR("text/plain"); /* RFC 2045 5.2 */
	part->data = text;
	return 0;
}

static int classify(al_part_t *part, al_err_t *err)
{
	if(check_type(part->type, err) < 0)
		return -1;
	part->kind = al_part_kind(part->type);
	if(part->encoding.len > 0
			&& (part->kind != AL_PART_OTHER || is_multipart(part->type)))
		return al_fail(err,
				"body part has an unsupported transfer encoding: %.*s",
				AL_FMT(part->encoding));
	return 0;
}

static int add_part(al_parts_t *parts, const al_part_t *part, al_err_t *err)
{
	const al_part_t *earlier = al_parts_find(parts, part->kind);

	/* Else one of the two could be checked and the other forwarded. */
	if(part->kind != AL_PART_OTHER && earlier
			&& !al_str_eq(al_str_trim(earlier->data), al_str_trim(part->data)))
		return al_fail(err, "two %s bodies disagree", al_part_type(part->kind));
	if(parts->count == AL_PARTS_MAX)
		return al_fail(err, "body is over the limit of %d parts", AL_PARTS_MAX);
	parts->item[parts->count++] = *part;
	return 0;
}

static int flatten(al_part_t part, al_parts_t *parts, al_err_t *err)
{
	level_t levels[AL_MULTIPART_DEPTH_MAX] = {0};
	int depth = 0;

	for(;;) {
		al_str_t section;

		if(classify(&part, err) < 0)
			return -1;
		if(!is_multipart(part.type)) {
			if(add_part(parts, &part, err) < 0)
				return -1;
		} else if(depth == AL_MULTIPART_DEPTH_MAX) {
			return al_fail(err, "multipart depth is over the limit of %d",
					AL_MULTIPART_DEPTH_MAX);
		} else if(open_level(&levels[depth++], &part, err) < 0) {
			return -1;
		}
		while(depth > 0 && levels[depth - 1].closed)
			depth--;
		if(depth == 0)
			return 0;
		if(!take_section(&levels[depth - 1], &section))
			return al_fail(err, "multipart body has no closing delimiter");
		if(read_part(section, &part, err) < 0)
			return -1;
	}
}

int al_parts_read(
		al_str_t content_type, al_str_t body, al_parts_t *parts, al_err_t *err)
{
	al_part_t whole = {.type = al_str_trim(content_type), .data = body};

	parts->count = 0;
	if(body.len > AL_BODY_MAX)
		return al_fail(err, "body is over the limit of %d bytes", AL_BODY_MAX);
	if(body.len == 0 || (whole.type.len == 0 && al_str_trim(body).len == 0))
		return 0;
	if(whole.type.len == 0)
		return al_fail(err, "body has no Content-Type");
	if(flatten(whole, parts, err) == 0)
		return 0;
	parts->count = 0;
	return -1;
}
