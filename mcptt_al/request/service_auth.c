/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "service_auth.h"

#include <string.h>

#include "../crypto/signature.h"
#include "../document/poc_settings.h"
#include "../document/xml.h"

#define INFO_NS "urn:3gpp:ns:mcpttInfo:1.0"
/* Longer than any word of a cause, shorter than a token's claims. */
#define SECRET_RUN 28

static bool has_type(const al_part_t *part, const char *major, const char *sub)
{
	al_str_t type = al_value_head(part->type);

	return al_str_is(al_str_trim(al_str_cut(&type, '/')), major)
		   && al_str_is(al_str_trim(type), sub);
}

static bool is_sip(const al_part_t *part)
{
	return has_type(part, "message", "sip");
}

static bool is_service_info(const al_part_t *part)
{
	return has_type(part, "application", "3gpp-ims+xml");
}

bool al_register_is_third_party(const al_message_t *message)
{
	al_parts_t parts;
	al_err_t unused;

	if(!al_str_eq(message->from_uri, message->to_uri)
			&& !al_uri_same_address(message->from_uri, message->to_uri))
		return true;
	if(al_message_parts(message, &parts, &unused) < 0)
		return false;
	for(int i = 0; i < parts.count; i++)
		if(is_sip(&parts.item[i]) || is_service_info(&parts.item[i]))
			return true;
	return false;
}

/* RFC 3261 20.19: at most 2^32 - 1. */
static bool read_seconds(al_str_t text, int64_t *seconds)
{
	uint64_t value;

	if(!al_str_number(text, &value))
		return false;
	*seconds = value > UINT32_MAX ? UINT32_MAX : (int64_t)value;
	return true;
}

int64_t al_register_seconds(const al_message_t *message)
{
	al_values_t contacts = al_values(&message->headers, "Contact");
	int64_t general = AL_EXPIRES_DEFAULT;
	int64_t longest = -1;
	al_str_t value;

	read_seconds(al_header_get(&message->headers, "Expires"), &general);
	while(al_values_next(&contacts, &value)) {
		int64_t seconds = general;
		al_address_t contact;
		al_err_t unused;

		if(al_address_read(value, &contact, &unused) == 0
				&& al_param_get(contact.params, "expires", &value))
			read_seconds(value, &seconds);
		if(seconds > longest)
			longest = seconds;
	}
	return longest < 0 ? general : longest;
}

bool al_publish_is_settings(const al_message_t *message)
{
	al_str_t event = al_header_get(&message->headers, "Event");

	if(!event.s)
		event = al_header_get(&message->headers, "o");
	return al_str_is(al_value_head(event), "poc-settings");
}

int al_publish_seconds(
		const al_message_t *message, int64_t *seconds, al_err_t *err)
{
	int count = al_header_count(&message->headers, "Expires");

	*seconds = AL_EXPIRES_DEFAULT;
	if(count == 0
			|| (count == 1
					&& read_seconds(al_header_get(&message->headers, "Expires"),
							seconds)))
		return 0;
	return al_fail(err, "Expires must be one number of seconds");
}

int al_publish_selection(
		const al_message_t *message, al_selection_t *selection, al_err_t *err)
{
	al_parts_t parts;

	if(al_message_parts(message, &parts, err) < 0)
		return -1;
	for(int i = 0; i < parts.count; i++)
		if(has_type(&parts.item[i], "application", "poc-settings+xml"))
			return al_poc_settings_read(parts.item[i].data, selection, err);
	return 0;
}

static int take_token(const xmlNode *element, al_buf_t *token, al_err_t *err)
{
	const xmlNode *child = al_xml_first(element);
	char *value;
	int result = 0;

	if(child && (al_xml_next(child) || al_xml_has_text(element)))
		return al_xml_fail(err, element, "more than one value");
	value = al_xml_value(child ? child : element, err);
	if(!value)
		return -1;
	if(token->len == 0)
		al_buf_put(token, value);
	else if(value[0] && strcmp(value, token->s) != 0)
		result = al_xml_fail(err, element, "two tokens disagree");
	if(token->full)
		result = al_xml_fail(
				err, element, "over the limit of %d bytes", token->size - 1);
	xmlFree(value);
	return result;
}

static int read_info(const xmlNode *root, void *token, al_err_t *err)
{
	for(const xmlNode *node = al_xml_first(root); node;
			node = al_xml_walk(root, node, true))
		if((al_xml_is(node, INFO_NS, "mcptt-access-token")
				   || al_xml_is(node, "", "mcptt-access-token"))
				&& take_token(node, token, err) < 0)
			return -1;
	return 0;
}

static int read_parts(al_parts_t *parts, al_service_auth_t *auth, al_err_t *err)
{
	static const al_xml_format_t format = {
			"mcptt-info", "mcpttinfo", INFO_NS, true, AL_BODY_MAX, read_info};
	const al_part_t *found;
	al_part_t part;
	AL_BUF(space, AL_BODY_MAX + 1);

	if(!al_parts_verify(parts, &auth->protection))
		return 0;
	found = al_parts_find(parts, AL_PART_INFO);
	if(!found)
		return 0;
	part = *found;
	if(al_part_open(&part, &auth->protection, &space, err) < 0)
		return -1;
	return al_xml_read(&format, part.data, &auth->token, err);
}

/* Reads the headers and the body that follow a start line. The enclosing part
 * decides where the body ends. */
static int read_enclosed(al_str_t text, al_message_t *inner, al_err_t *err)
{
	al_headers_t *headers = &inner->headers;
	al_header_t *last = NULL;
	al_str_t line;

	while((line = al_str_line(&text)).len > 0) {
		if(last && al_is_space(line.s[0])) {
			last->value.len = (int)(line.s - last->value.s) + line.len;
			continue;
		}
		if(al_str_find(line, ':') < 0)
			return al_fail(err, "a header has no colon");
		if(headers->count == AL_HEADERS_MAX)
			return al_fail(
					err, "more than the limit of %d headers", AL_HEADERS_MAX);
		last = &headers->item[headers->count++];
		last->name = al_str_trim(al_str_head(line, al_str_find(line, ':')));
		last->value = al_str_skip(line, al_str_find(line, ':') + 1);
	}
	for(int i = 0; i < headers->count; i++)
		headers->item[i].value = al_str_trim(headers->item[i].value);
	inner->body = al_str_trim(text).len > 0 ? text : AL_STR_NONE;
	return 0;
}

static int read_register(
		const al_part_t *part, al_service_auth_t *auth, al_err_t *err)
{
	al_str_t text = part->data;
	al_message_t inner = {0};
	al_parts_t parts;
	al_err_t cause;

	if(part->encoding.len > 0)
		return al_fail(err, "message/sip has an unsupported transfer encoding");
	/* The other one is the 200 that the client got. */
	if(!al_str_is(al_str_word(&text), "REGISTER"))
		return 0;
	al_str_line(&text);
	auth->has_register = true;
	if(read_enclosed(text, &inner, &cause) < 0
			|| al_message_parts(&inner, &parts, &cause) < 0
			|| read_parts(&parts, auth, &cause) < 0)
		return al_fail(err, "message/sip: %s", cause.text);
	return 0;
}

/* Reads a message/sip part if its start line begins with that word. */
static bool open_enclosed(
		const al_part_t *part, const char *first_word, al_message_t *inner)
{
	al_str_t text = part->data;
	al_err_t unused;

	if(!is_sip(part) || !al_str_is(al_str_word(&text), first_word))
		return false;
	al_str_line(&text);
	return read_enclosed(text, inner, &unused) == 0;
}

static void read_each_enclosed(const al_parts_t *parts, const char *first_word,
		void (*read)(const al_message_t *, al_register_t *),
		al_register_t *said)
{
	for(int i = 0; i < parts->count; i++) {
		al_message_t inner = {0};

		if(open_enclosed(&parts->item[i], first_word, &inner))
			read(&inner, said);
	}
}

void al_third_party_read(const al_message_t *message, al_register_t *said)
{
	al_parts_t parts;
	al_err_t unused;

	al_register_read_set(message, said);
	if(al_message_parts(message, &parts, &unused) < 0)
		return;
	read_each_enclosed(&parts, "REGISTER", al_register_read_device, said);
	read_each_enclosed(&parts, "SIP/2.0", al_register_read_answer, said);
}

/* A key beside another service's XML is that service's. */
static al_str_t upload_in(const al_parts_t *parts)
{
	for(int i = 0; i < parts->count; i++)
		if(has_type(&parts->item[i], "application", "mikey")
				&& al_parts_find(parts, AL_PART_INFO))
			return parts->item[i].data.s ? parts->item[i].data : AL_STR("");
	return AL_STR_NONE;
}

al_str_t al_service_auth_upload(const al_message_t *message, bool third_party)
{
	al_str_t upload = AL_STR_NONE;
	al_parts_t parts;
	al_err_t unused;

	if(al_message_parts(message, &parts, &unused) < 0)
		return upload;
	for(int i = 0; third_party && i < parts.count && !upload.s; i++) {
		al_message_t inner = {0};
		al_parts_t its;

		if(open_enclosed(&parts.item[i], "REGISTER", &inner)
				&& al_message_parts(&inner, &its, &unused) == 0)
			upload = upload_in(&its);
	}
	return upload.s ? upload : upload_in(&parts);
}

static int read_body(const al_message_t *message, bool third_party,
		al_service_auth_t *auth, al_err_t *err)
{
	al_parts_t parts;

	if(al_message_parts(message, &parts, err) < 0)
		return -1;
	for(int i = 0; third_party && i < parts.count; i++) {
		if(is_service_info(&parts.item[i]))
			auth->has_service_info = true;
		if(is_sip(&parts.item[i])
				&& read_register(&parts.item[i], auth, err) < 0)
			return -1;
	}
	return read_parts(&parts, auth, err);
}

/* The body's readers quote what they stumble on, which may be the token. */
static int fail_without_secrets(al_err_t *err, const char *cause)
{
	al_buf_t out = al_buf(err->text, sizeof(err->text));

	while(*cause) {
		int run = 0;

		while(al_is_alnum(cause[run]) || cause[run] == '-' || cause[run] == '_')
			run++;
		if(run >= SECRET_RUN) {
			al_buf_put(&out, "...");
			break;
		}
		run = run ? run : 1;
		al_buf_add(&out, (al_str_t){cause, run});
		cause += run;
	}
	err->line = 0;
	return -1;
}

int al_service_auth_read(const al_message_t *message, bool third_party,
		al_service_auth_t *auth, al_err_t *err)
{
	al_err_t cause;

	if(read_body(message, third_party, auth, &cause) < 0)
		return fail_without_secrets(err, cause.text);
	return 0;
}
