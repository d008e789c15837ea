/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "refer.h"

#include "../crypto/signature.h"

#define BODIES_MAX 4
#define TYPE_SIZE 256

/* What an entry's URI holds besides the identity. */
typedef struct embedded
{
	int count;
	al_str_t body[BODIES_MAX];
	al_buf_t type;
	bool types_differ;
} embedded_t;

static int read_target_dialog(
		const al_message_t *message, al_target_dialog_t *dialog, al_err_t *err)
{
	al_str_t value = al_header_get(&message->headers, "Target-Dialog");
	al_str_t rest = value;

	if(!value.s)
		return 0;
	/* A Call-ID may hold quotes and brackets, but no semicolon. */
	dialog->call_id = al_str_trim(al_str_cut(&rest, ';'));
	value = al_str_skip(value, dialog->call_id.len);
	if(al_header_count(&message->headers, "Target-Dialog") > 1
			|| dialog->call_id.len == 0
			|| !al_param_get(value, "local-tag", &dialog->tags[0])
			|| !al_param_get(value, "remote-tag", &dialog->tags[1]))
		return al_fail(err, "Target-Dialog: not one Call-ID with local-tag and "
							"remote-tag");
	return 0;
}

static int read_release(al_str_t value, al_refer_t *refer, al_err_t *err)
{
	al_address_t address;
	al_str_t method;
	al_err_t cause;

	if(al_address_read(value, &address, &cause) < 0)
		return al_fail(err, "Refer-To: %s", cause.text);
	/* Without brackets, the parameter reads as the header's. */
	if((al_param_get(address.parts.params, "method", &method)
			   || al_param_get(address.params, "method", &method))
			&& al_str_is(method, "BYE"))
		refer->released = address.uri;
	else
		al_fail(&refer->no_party, "Refer-To is not a cid: URL");
	return 0;
}

/* 11.1.6.2.2.1 has Content-ID set to the URL, so "cid:" may be in it too. */
static bool is_named(al_str_t content_id, al_str_t id, al_str_t escaped)
{
	if(al_str_starts(content_id, "cid:"))
		content_id = al_str_skip(content_id, 4);
	return content_id.len > 0
		   && (al_str_eq(content_id, id) || al_str_eq(content_id, escaped));
}

/* Leaves *list NULL if the URL names no resource list. */
static int find_list(const al_message_t *message, const al_parts_t *parts,
		al_str_t escaped, const al_part_t **list, al_err_t *err)
{
	al_str_t outer =
			al_value_uri(al_header_get(&message->headers, "Content-ID"));
	al_err_t cause;
	AL_BUF(id, AL_TARGET_MAX + 1);

	*list = NULL;
	if(al_unescape(escaped, &id, &cause) < 0)
		return al_fail(err, "Refer-To: %s", cause.text);
	for(int i = 0; i < parts->count && !*list; i++) {
		const al_part_t *part = &parts->item[i];

		if(part->kind == AL_PART_LIST
				&& is_named(part->id.len > 0 ? part->id : outer,
						al_buf_str(&id), escaped))
			*list = part;
	}
	return 0;
}

static int take_field(
		al_str_t field, embedded_t *embedded, al_buf_t *decoded, al_err_t *err)
{
	int start = decoded->len;
	AL_BUF(name, TYPE_SIZE);
	AL_BUF(type, TYPE_SIZE);

	if(al_unescape(al_str_cut(&field, '='), &name, err) < 0)
		return -1;
	if(al_str_is(al_buf_str(&name), "body")) {
		if(embedded->count == BODIES_MAX)
			return al_fail(err, "more than the limit of %d bodies", BODIES_MAX);
		if(al_unescape(field, decoded, err) < 0)
			return -1;
		embedded->body[embedded->count++] =
				al_str_skip(al_buf_str(decoded), start);
		return 0;
	}
	if(!al_str_is(al_buf_str(&name), "Content-Type")
			&& !al_str_is(al_buf_str(&name), "c")) {
		al_buf_t scratch = al_buf(decoded->s + start, decoded->size - start);

		return al_unescape(field, &scratch, err);
	}
	if(al_unescape(field, &type, err) < 0)
		return -1;
	if(embedded->type.len == 0)
		al_buf_add(&embedded->type, al_buf_str(&type));
	else if(!al_str_eq(al_buf_str(&embedded->type), al_buf_str(&type)))
		embedded->types_differ = true;
	return 0;
}

/* The fields follow a '?', or begin with ";body=". A '?' may also stand in the
 * user part, or unescaped in a value, so it counts only before "name=". */
static al_str_t split_uri(al_str_t uri, al_str_t *fields)
{
	for(int i = 0; i < uri.len; i++) {
		al_str_t rest = al_str_skip(uri, i + 1);
		int end = 0;

		if(uri.s[i] != '?' && uri.s[i] != ';')
			continue;
		while(end < rest.len
				&& (al_is_alnum(rest.s[end])
						|| al_str_find(AL_STR("-_.%"), rest.s[end]) >= 0))
			end++;
		if(uri.s[i] == '?' ? end < rest.len && rest.s[end] == '='
						   : al_str_starts(rest, "body=")) {
			*fields = rest;
			return al_str_head(uri, i);
		}
	}
	*fields = AL_STR_NONE;
	return uri;
}

/* Guesses the type of a body that comes without a Content-Type of its own. */
static void guess_type(al_str_t body, al_buf_t *type)
{
	al_str_t rest = al_str_trim(body);
	al_str_t line = al_str_trim(al_str_line(&rest));

	if(al_str_starts(line, "--")) {
		al_buf_put(type, "multipart/mixed;boundary=\"");
		al_buf_quoted(type, al_str_skip(line, 2));
		al_buf_put(type, "\"");
	} else {
		al_buf_put(
				type, al_part_type(al_str_starts(line, "v=") ? AL_PART_SDP
															 : AL_PART_INFO));
	}
}

/* The list's signature covers these parts, so they need none of their own. If
 * they have some, those must be good, and cannot stand in for the list's. */
static int split_body(al_str_t type, al_str_t text, al_protection_t *outer,
		al_parts_t *parts, al_err_t *err)
{
	al_protection_t inner = {.key = outer->key};

	if(al_parts_read(type, text, parts, err) < 0)
		return -1;
	inner.key.has_signed = false;
	(void)al_parts_verify(parts, &inner);
	if(inner.verified && !outer->verified)
		inner.unverified = "the resource list is not signed";
	if(!outer->unverified)
		outer->unverified = inner.unverified;
	return 0;
}

static int read_bodies(
		const embedded_t *embedded, al_body_t *body, al_err_t *err)
{
	bool typed = embedded->type.len > 0 && embedded->count == 1;

	if(typed && embedded->types_differ)
		return al_fail(err, "two Content-Types that disagree");
	for(int i = 0; i < embedded->count; i++) {
		al_parts_t parts;
		AL_BUF(guess, TYPE_SIZE);

		if(!typed)
			guess_type(embedded->body[i], &guess);
		body->has_subject = false;
		if(split_body(al_buf_str(typed ? &embedded->type : &guess),
				   embedded->body[i], &body->protection, &parts,
				   err) < 0
				|| al_body_add(body, &parts, AL_PART_INFO, err) < 0
				|| al_body_add(body, &parts, AL_PART_SDP, err) < 0) {
			/* A body that follows could name another type. */
			body->has_subject = body->has_subject && i + 1 == embedded->count;
			return -1;
		}
	}
	return 0;
}

static int read_entry(
		al_str_t uri, al_refer_t *refer, al_body_t *body, al_err_t *err)
{
	al_buf_t decoded = al_buf(refer->decoded, sizeof(refer->decoded));
	char type[TYPE_SIZE];
	embedded_t embedded = {.type = al_buf(type, sizeof(type))};
	al_str_t fields;

	if(al_id_read(split_uri(uri, &fields), &body->list.entry[0], err) < 0)
		return -1;
	while(fields.len > 0)
		if(take_field(al_str_cut(&fields, '&'), &embedded, &decoded, err) < 0)
			return -1;
	return read_bodies(&embedded, body, err);
}

/* A first-to-answer call has several entries. Their defects are not ours. */
static void note_called(al_str_t uri, void *context)
{
	al_refer_t *refer = context;
	al_body_t body;
	al_err_t unused;

	al_body_clear(&body);
	(void)read_entry(uri, refer, &body, &unused);
	if(body.info.session_type == AL_SESSION_OTHER)
		refer->called.entry[refer->called.count++] = body.list.entry[0];
}

static int read_list(const al_part_t *list, al_refer_t *refer, al_body_t *body,
		al_err_t *err)
{
	al_err_t cause;
	int count;
	al_part_t opened = *list;
	AL_BUF(plain, AL_BODY_MAX + 1);
	AL_BUF(uri, AL_BODY_MAX + 1);

	if(al_part_open(&opened, &body->protection, &plain, err) < 0
			|| al_list_read_uri(opened.data, &count, &uri, err) < 0)
		return -1;
	refer->is_call = count > 0;
	(void)al_list_visit(opened.data, note_called, refer, &cause);
	if(count != 1 || uri.len == 0) {
		al_fail(&refer->no_party, "the list must have one entry, with a uri");
		return 0;
	}
	if(read_entry(al_buf_str(&uri), refer, body, &cause) < 0)
		return al_fail(err, "the entry's URI: %s", cause.text);
	if(body->info.session_type == AL_SESSION_AMBIENT)
		body->list.count = 1;
	else
		al_fail(&refer->no_party,
				"the entry has no session-type ambient-listening");
	return 0;
}

static int read_refer_to(const al_message_t *message, al_refer_t *refer,
		al_body_t *body, al_err_t *err)
{
	al_str_t value = al_header_get(&message->headers, "Refer-To");
	al_str_t url = al_value_uri(value);
	const al_part_t *list;
	al_parts_t parts;

	if(al_header_count(&message->headers, "Refer-To") != 1)
		return al_fail(err, "a REFER needs exactly one Refer-To");
	if(!al_str_starts(url, "cid:"))
		return read_release(value, refer, err);
	if(al_message_parts(message, &parts, err) < 0)
		return -1;
	(void)al_parts_verify(&parts, &body->protection);
	if(find_list(message, &parts, al_str_skip(url, 4), &list, err) < 0)
		return -1;
	body->location = al_parts_location(&parts);
	if(list)
		return read_list(list, refer, body, err);
	al_fail(&refer->no_party, "no resource list has the Content-ID of %.*s",
			AL_FMT(url));
	return 0;
}

int al_refer_read(const al_message_t *message, al_refer_t *refer,
		al_body_t *body, al_err_t *err)
{
	int result;

	refer->released = AL_STR_NONE;
	refer->dialog = (al_target_dialog_t){0};
	refer->is_call = false;
	refer->called.count = 0;
	refer->no_party.text[0] = '\0';
	result = read_refer_to(message, refer, body, err);
	refer->unread = result < 0 && !body->has_subject;
	if(read_target_dialog(message, &refer->dialog, err) == 0)
		return result;
	refer->released = AL_STR_NONE;
	return -1;
}
