/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "info.h"

#include <string.h>

#include "xml.h"

#define INFO_NS "urn:3gpp:ns:mcpttInfo:1.0"
#define AMBIENT "ambient-listening"

static const char *const type_names[] = {
		[AL_TYPE_NONE] = "",
		[AL_TYPE_REMOTE_INIT] = "remote-init",
		[AL_TYPE_LOCAL_INIT] = "local-init",
};

static const char *const reason_names[] = {
		[AL_REASON_NONE] = "",
		[AL_REASON_ADMINISTRATOR] = "administrator-action",
		[AL_REASON_EXPIRY] = "private-call-expiry",
		[AL_REASON_CALL_TO_TALKER] = "call-request-for-listened-to-client",
		[AL_REASON_CALL_BY_TALKER] =
				"call-request-initiated-by-listened-to-client",
};

static int index_of(al_str_t text, const char *const *names, int count)
{
	for(int i = 1; i < count; i++) {
		if(al_str_eq(text, al_str(names[i])))
			return i;
	}
	return 0;
}

const char *al_type_name(al_type_t type)
{
	return (unsigned)type < AL_COUNT(type_names) ? type_names[type] : "";
}

al_type_t al_type_read(al_str_t text)
{
	return (al_type_t)index_of(text, type_names, AL_COUNT(type_names));
}

const char *al_reason_name(al_reason_t reason)
{
	return (unsigned)reason < AL_COUNT(reason_names) ? reason_names[reason]
													 : "";
}

static bool is(const xmlNode *node, const char *name)
{
	return al_xml_is(node, INFO_NS, name) || al_xml_is(node, "", name);
}

static bool in_params(const xmlNode *root, const xmlNode *node)
{
	return is(node->parent, "mcptt-Params") && node->parent->parent == root;
}

/* Tells whether it is where clients put what belongs in mcptt-Params/anyExt. */
static bool in_extension(const xmlNode *root, const xmlNode *node)
{
	const xmlNode *parent = node->parent;

	return in_params(root, node)
		   || (is(parent, "anyExt")
				   && (parent->parent == root || in_params(root, parent)));
}

/* Returns the node that holds the value of a contentType element (F.1.3): its
 * one child, or the element itself when the text is bare. NULL on failure. */
static const xmlNode *content_of(const xmlNode *node, al_err_t *err)
{
	const xmlNode *protection = al_xml_attribute(node, "type");
	const xmlNode *child = al_xml_first(node);
	bool encrypted = child && al_xml_named(child, "EncryptedData");

	if(protection) {
		char *value = al_xml_value(protection, err);

		if(!value)
			return NULL;
		encrypted = encrypted || al_str_is(al_str(value), "Encrypted");
		xmlFree(value);
	}
	if(encrypted) {
		al_xml_fail(err, node, "encrypted content has not been opened");
		return NULL;
	}
	if(!child || !(is(child, "mcpttURI") || is(child, "mcpttString")))
		return node;
	if(al_xml_next(child) || al_xml_has_text(node)) {
		al_xml_fail(err, node, "holds more than one value");
		return NULL;
	}
	return child;
}

static char *value_of(const xmlNode *node, al_err_t *err)
{
	const xmlNode *content = content_of(node, err);

	return content ? al_xml_value(content, err) : NULL;
}

static int disagree(const xmlNode *node, al_err_t *err)
{
	return al_xml_fail(err, node, "disagrees with an earlier one");
}

/* Notes a value, and tells whether it is the same as any before it. */
static bool repeats(uint64_t *seen, const char *value)
{
	uint64_t before = *seen;

	*seen = al_str_hash(1, al_str(value)) | 1U;
	return before == 0 || before == *seen;
}

static int read_id(const xmlNode *node, al_id_t *known, al_err_t *err)
{
	const xmlNode *content = content_of(node, err);
	al_id_t id;

	if(!content || al_xml_id(content, &id, err) < 0)
		return -1;
	if(id.len == 0)
		return 0;
	if(known->len > 0 && !al_str_eq(al_id_str(known), al_id_str(&id)))
		return disagree(node, err);
	*known = id;
	return 0;
}

static int read_session_type(
		const xmlNode *node, al_info_t *info, al_err_t *err)
{
	char *value = value_of(node, err);
	al_session_type_t before = info->session_type;
	bool same = true;

	if(!value)
		return -1;
	if(al_str_is(al_str(value), AMBIENT)) {
		info->session_type = AL_SESSION_AMBIENT;
	} else if(*value) {
		info->session_type = AL_SESSION_OTHER;
		same = repeats(&info->seen.session_type, value);
	}
	xmlFree(value);
	if(!same || (before != AL_SESSION_NONE && before != info->session_type))
		return disagree(node, err);
	return 0;
}

static int read_type(const xmlNode *node, al_info_t *info, al_err_t *err)
{
	char *value = value_of(node, err);
	al_type_t type;
	bool same;

	if(!value)
		return -1;
	type = al_type_read(al_str(value));
	same = repeats(&info->seen.type, value);
	xmlFree(value);
	if(!same || (info->has_type && info->type != type))
		return disagree(node, err);
	info->has_type = true;
	info->type = type;
	return 0;
}

static int read_reason(const xmlNode *node, al_info_t *info, al_err_t *err)
{
	char *value = value_of(node, err);
	bool same;

	if(!value)
		return -1;
	info->reason = (al_reason_t)index_of(
			al_str(value), reason_names, AL_COUNT(reason_names));
	/* 11.1.6.4.1 spells it otherwise than the schema. */
	if(strcmp(value, "private-call-timer-expiry") == 0)
		info->reason = AL_REASON_EXPIRY;
	if(strlen(value) < sizeof(info->reason_text))
		memcpy(info->reason_text, value, strlen(value) + 1);
	same = repeats(&info->seen.reason, value);
	xmlFree(value);
	return same ? 0 : disagree(node, err);
}

/* Steps over one character if a comparison that ignores case could take it for
 * the lower-case `letter`. Unicode folds a dotted or dotless i and a long s to
 * ASCII. */
static bool take_letter(const char **text, char letter)
{
	static const char *const folds[] = {"i\xc4\xb0", "i\xc4\xb1", "s\xc5\xbf"};

	if(**text == letter || **text == letter - 'a' + 'A') {
		*text += 1;
		return true;
	}
	for(int i = 0; i < AL_COUNT(folds); i++) {
		if(folds[i][0] == letter && strncmp(*text, folds[i] + 1, 2) == 0) {
			*text += 2;
			return true;
		}
	}
	return false;
}

/* Returns where `letters` end if the text starts with them, whatever the case
 * and the punctuation; else NULL. */
static const char *after_letters(const char *text, const char *letters)
{
	for(; *letters; letters++) {
		if(!take_letter(&text, *letters))
			return NULL;
		text += strspn(text, "-_.");
	}
	return text;
}

static bool resembles(const xmlNode *node, const char *letters)
{
	const char *rest = after_letters((const char *)node->name, letters);

	return rest && !*rest;
}

/* A client may read only some of the pieces that child elements, comments and
 * CDATA cut a text into, so the letters need not be adjacent. It may also take
 * a comment for the text. */
static bool hints_at_ambient(const xmlNode *node)
{
	char *text = (char *)xmlNodeGetContent(node);
	const char *letters = "ambient";

	if(!text)
		return true;
	for(const char *at = text; *at && *letters;) {
		if(take_letter(&at, *letters))
			letters++;
		else
			at++;
	}
	xmlFree(text);
	for(const xmlNode *child = node->children; child; child = child->next) {
		if(child->type != XML_ELEMENT_NODE && child->content) {
			al_str_t piece = al_str_trim(al_str((const char *)child->content));

			if(piece.len > 0 && after_letters(piece.s, "ambient"))
				return true;
		}
	}
	return !*letters;
}

/* A body that we do not take for ambient is relayed unchecked, so nothing that
 * we pass over may look ambient to the client that gets it. */
static int refuse_lookalike(const xmlNode *node, al_err_t *err)
{
	if(resembles(node, "ambientlisteningtype")
			|| (resembles(node, "sessiontype") && hints_at_ambient(node)))
		return al_xml_fail(err, node,
				"ambient listening with a wrong name, value, namespace or "
				"place");
	return 0;
}

/* Ciphertext is harmless as the content of an element that has another meaning,
 * such as functional-alias-URI, but not where it could stand for the type. */
static int refuse_hidden_type(
		const xmlNode *root, const xmlNode *node, al_err_t *err)
{
	const xmlNode *parent = node->parent;
	bool hides;

	if(node == root || !resembles(node, "encrypteddata"))
		return 0;
	hides = parent == root || resembles(parent, "mcpttparams")
			|| resembles(parent, "anyext");
	for(const xmlNode *at = parent; at != root; at = at->parent)
		hides = hides || resembles(at, "sessiontype");
	return hides ? al_xml_fail(
				   err, parent, "encrypted content is not allowed here")
				 : 0;
}

static int read_subject_element(const xmlNode *root, const xmlNode *node,
		al_info_t *info, al_err_t *err)
{
	if(refuse_hidden_type(root, node, err) < 0)
		return -1;
	if(is(node, "session-type") && in_params(root, node)) {
		if(read_session_type(node, info, err) < 0)
			return -1;
		if(info->session_type == AL_SESSION_AMBIENT)
			return 0;
	}
	if(is(node, "ambient-listening-type") && in_extension(root, node))
		return read_type(node, info, err);
	return refuse_lookalike(node, err);
}

static int read_element(const xmlNode *root, const xmlNode *node,
		al_info_t *info, al_err_t *err)
{
	if(is(node, "mcptt-request-uri") && in_params(root, node))
		return read_id(node, &info->request_uri, err);
	if(is(node, "mcptt-calling-user-id") && in_params(root, node))
		return read_id(node, &info->calling_user_id, err);
	if(is(node, "release-reason") && in_extension(root, node))
		return read_reason(node, info, err);
	return read_subject_element(root, node, info, err);
}

typedef struct reading
{
	int (*read)(const xmlNode *root, const xmlNode *node, al_info_t *info,
			al_err_t *err);
	al_info_t *info;
} reading_t;

static int read_info(const xmlNode *root, void *context, al_err_t *err)
{
	const reading_t *reading = context;

	for(const xmlNode *node = root; node;
			node = al_xml_walk(root, node, true)) {
		if(reading->read(root, node, reading->info, err) < 0)
			return -1;
		/* Some data binders treat attributes and child elements alike. */
		for(const xmlAttr *at = node->properties; at; at = at->next) {
			if(refuse_lookalike((const xmlNode *)at, err) < 0)
				return -1;
		}
	}
	return 0;
}

static const al_xml_format_t format = {
		.name = "mcptt-info",
		.root = "mcpttinfo",
		.ns = INFO_NS,
		.ns_optional = true,
		.size_max = AL_BODY_MAX,
		.read = read_info,
};

int al_info_read(al_str_t xml, al_info_t *info, al_err_t *err)
{
	return al_xml_read(&format, xml, &(reading_t){read_element, info}, err);
}

int al_info_read_subject(al_str_t xml, al_info_t *info, al_err_t *err)
{
	return al_xml_read(
			&format, xml, &(reading_t){read_subject_element, info}, err);
}

static void write_id(al_xml_writer_t *xml, const char *name, const al_id_t *id)
{
	if(id->len == 0)
		return;
	al_xml_open(xml, name);
	al_xml_set(xml, "type", "Normal");
	al_xml_leaf(xml, "mcpttURI", id->s);
	al_xml_close(xml);
}

static void write_info(al_buf_t *out, const al_info_t *info, const char *reason)
{
	al_xml_writer_t xml = al_xml_begin(out, &format);
	const char *type = al_type_name(info->type);

	al_xml_open(&xml, "mcptt-Params");
	if(info->session_type == AL_SESSION_AMBIENT)
		al_xml_leaf(&xml, "session-type", AMBIENT);
	write_id(&xml, "mcptt-request-uri", &info->request_uri);
	write_id(&xml, "mcptt-calling-user-id", &info->calling_user_id);
	if(*type || *reason) {
		al_xml_open(&xml, "anyExt");
		if(*type)
			al_xml_leaf(&xml, "ambient-listening-type", type);
		if(*reason)
			al_xml_leaf(&xml, "release-reason", reason);
		al_xml_close(&xml);
	}
	al_xml_close(&xml);
	al_xml_end(&xml);
}

void al_info_write(al_buf_t *out, const al_info_t *info)
{
	write_info(out, info, al_reason_name(info->reason));
}

void al_info_write_reason(al_buf_t *out, const char *reason)
{
	write_info(out, &(al_info_t){0}, reason);
}
