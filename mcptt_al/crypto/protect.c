/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "protect.h"

#include "protect_cipher.h"
#include "protect_element.h"

#define LIST_NS "urn:ietf:params:xml:ns:resource-lists"

/* One walk over a document, which opens it or seals it. */
typedef struct pass
{
	int (*visit)(xmlNode *node, struct pass *pass, al_err_t *err);
	al_protection_t *protection;
	al_buf_t *space;
	bool changed;
} pass_t;

/* Ciphertext comes with EncryptedData or with the host of an encrypted URI.
 * A character reference or UTF-16 could hide either from this search. */
static bool may_hold_ciphertext(al_str_t xml)
{
	static const al_byte_set_t plain = {[1 ... '&' - 1] = true,
			['&' + 1 ... 'X'] = true,
			['Z' ... 'x'] = true,
			['z' ... 0xff] = true};

	for(int i = al_str_span(xml, plain); i + 1 < xml.len;
			i += 1 + al_str_span(al_str_skip(xml, i + 1), plain)) {
		char c = xml.s[i];

		if(c == '\0' || (c == '&' && xml.s[i + 1] == '#')
				|| (i >= 4
						&& al_str_starts(al_str_skip(xml, i - 4), "encrypt")))
			return true;
	}
	return false;
}

static bool is_empty(const xmlNode *node)
{
	for(const xmlNode *at = node; at; at = al_xml_walk(node, at, true))
		if(al_xml_has_text(at))
			return false;
	return true;
}

static int open_element(xmlNode *node, pass_t *pass, al_err_t *err)
{
	al_protection_t *protection = pass->protection;

	if(!al_element_is_encrypted(node)) {
		if(protection->required && al_element_is_protectable(node)
				&& !is_empty(node))
			protection->exposed = true;
		return 0;
	}
	/* Later releases encrypt more elements, which we have no need to read.
	 * al_info_read refuses those that could hide the session type. */
	if(!al_element_is_protectable(node))
		return 0;
	protection->encrypted = true;
	pass->changed = true;
	return al_element_open(node, &protection->key, &protection->failed, err);
}

static int seal_element(xmlNode *node, pass_t *pass, al_err_t *err)
{
	if(!al_element_is_protectable(node) || is_empty(node))
		return 0;
	pass->changed = true;
	return al_element_seal(node, &pass->protection->key, err);
}

static const xmlNode *uri_of(const xmlNode *node)
{
	return al_xml_is(node, LIST_NS, "entry") || al_xml_is(node, "", "entry")
				   ? al_xml_attribute(node, "uri")
				   : NULL;
}

static int set_uri(xmlNode *entry, const char *uri, pass_t *pass, al_err_t *err)
{
	pass->changed = true;
	if(!uri)
		return xmlUnsetNsProp(entry, NULL, BAD_CAST "uri");
	return xmlSetNsProp(entry, NULL, BAD_CAST "uri", BAD_CAST uri)
				   ? 0
				   : al_fail(err, "out of memory");
}

static int replace_by_plaintext(
		xmlNode *entry, al_str_t uri, pass_t *pass, al_err_t *err)
{
	al_protection_t *protection = pass->protection;
	AL_BUF(plain, AL_BODY_MAX + 1);

	protection->encrypted = true;
	if(!al_cipher_open_uri(&protection->key, uri, &plain)) {
		protection->failed = true;
		return set_uri(entry, NULL, pass, err);
	}
	if(al_str_stray_control(al_buf_str(&plain)) >= 0
			|| !xmlCheckUTF8(BAD_CAST plain.s))
		return al_xml_fail(err, entry, "the plaintext of uri is not text");
	return set_uri(entry, plain.s, pass, err);
}

static int open_entry(xmlNode *node, pass_t *pass, al_err_t *err)
{
	const xmlNode *attribute = uri_of(node);
	char *uri = attribute ? al_xml_value(attribute, err) : NULL;
	int status = 0;

	if(!uri)
		return attribute ? -1 : 0;
	if(al_cipher_is_uri(al_str(uri)))
		status = replace_by_plaintext(node, al_str(uri), pass, err);
	else if(*uri && pass->protection->required)
		pass->protection->exposed = true;
	xmlFree(uri);
	return status;
}

static int seal_entry(xmlNode *node, pass_t *pass, al_err_t *err)
{
	const xmlNode *attribute = uri_of(node);
	char *uri = attribute ? al_xml_value(attribute, err) : NULL;
	bool done;
	AL_BUF(sealed, AL_BODY_MAX + 1);

	if(!uri)
		return attribute ? -1 : 0;
	done = al_cipher_seal_uri(&pass->protection->key, al_str(uri), &sealed);
	xmlFree(uri);
	return done ? set_uri(node, sealed.s, pass, err)
				: al_xml_fail(err, node, "uri cannot be encrypted");
}

static int save(xmlDoc *doc, al_buf_t *out, al_err_t *err)
{
	xmlChar *text = NULL;
	int len = 0;

	xmlDocDumpMemoryEnc(doc, &text, &len, "UTF-8");
	if(!text)
		return al_fail(err, "out of memory");
	al_buf_add(out, al_str_trim((al_str_t){(const char *)text, len}));
	xmlFree(text);
	return out->full ? al_fail(err, "size is over the limit once decrypted")
					 : 0;
}

static int walk(const xmlNode *root, void *context, al_err_t *err)
{
	pass_t *pass = context;
	xmlDoc *doc = root->doc;

	/* The document is ours until this returns. */
	for(const xmlNode *node = root; node; node = al_xml_walk(root, node, true))
		if(pass->visit((xmlNode *)node, pass, err) < 0)
			return -1;
	return pass->changed ? save(doc, pass->space, err) : 0;
}

static int rewrite(al_part_t *part, pass_t *pass, al_err_t *err)
{
	bool is_info = part->kind == AL_PART_INFO;
	int start = pass->space->len;
	al_xml_format_t format = {
			.name = is_info ? "mcptt-info" : "resource list",
			.root = is_info ? "mcpttinfo" : "resource-lists",
			.ns = is_info ? AL_INFO_NS : LIST_NS,
			.ns_optional = true,
			.size_max = AL_BODY_MAX,
			.read = walk,
	};

	if(al_xml_read(&format, part->data, pass, err) < 0)
		return -1;
	if(pass->changed)
		part->data = al_str_skip(al_buf_str(pass->space), start);
	return 0;
}

static bool is_xml(const al_part_t *part)
{
	return part->kind == AL_PART_INFO || part->kind == AL_PART_LIST;
}

int al_part_open(al_part_t *part, al_protection_t *protection, al_buf_t *space,
		al_err_t *err)
{
	pass_t pass = {
			.visit = part->kind == AL_PART_INFO ? open_element : open_entry,
			.protection = protection,
			.space = space,
	};

	if(!is_xml(part)
			|| !(protection->required || may_hold_ciphertext(part->data)))
		return 0;
	return rewrite(part, &pass, err);
}

int al_part_seal(al_part_t *part, const al_xml_key_t *key, al_buf_t *space)
{
	al_protection_t protection = {.key = *key};
	pass_t pass = {
			.visit = part->kind == AL_PART_INFO ? seal_element : seal_entry,
			.protection = &protection,
			.space = space,
	};
	al_err_t err;

	return key->set && is_xml(part) ? rewrite(part, &pass, &err) : 0;
}

/* F.3.3 gives these, and some extensions, a `type` that says how they are sent.
 */
static bool holds_place(const xmlNode *node)
{
	static const char *const names[] = {"CurrentServingEcgi",
			"NeighbouringEcgi", "MbmsSaId", "MbsfnArea", "longitude",
			"latitude", "altitude"};

	for(int i = 0; i < AL_COUNT(names); i++)
		if(al_xml_named(node, names[i]))
			return true;
	return al_xml_attribute(node, "type") != NULL;
}

/* Opened elements are marked, since the walk goes on into their plaintext. */
static bool was_encrypted(const xmlNode *node, const pass_t *pass)
{
	for(; node; node = node->parent)
		if(node->_private == pass)
			return true;
	return false;
}

static int open_place(xmlNode *node, pass_t *pass, al_err_t *err)
{
	/* A Request or a Configuration would have the listener report its place. */
	if(node->parent == xmlDocGetRootElement(node->doc)
			&& !al_xml_named(node, "Report") && !al_xml_named(node, "anyExt"))
		return al_xml_fail(err, node, "is not a report");
	if(al_element_is_encrypted(node)) {
		node->_private = pass;
		return al_element_open_content(node, &pass->protection->key, err);
	}
	if(pass->protection->required && al_xml_has_text(node)
			&& !was_encrypted(node, pass))
		for(const xmlNode *at = node; at->type == XML_ELEMENT_NODE;
				at = at->parent)
			if(holds_place(at))
				return al_xml_fail(err, at, "is not encrypted");
	return 0;
}

static int seal_place(xmlNode *node, pass_t *pass, al_err_t *err)
{
	const al_xml_key_t *key = &pass->protection->key;

	return key->set && holds_place(node) && !is_empty(node)
				   ? al_element_seal_content(node, key, err)
				   : 0;
}

static const al_xml_format_t location_format = {
		.name = "location-info",
		.root = "location-info",
		.ns = "urn:3gpp:ns:mcpttLocationInfo:1.0",
		.ns_optional = true,
		.size_max = AL_BODY_MAX,
		.read = walk,
};

int al_location_open(
		al_str_t xml, al_protection_t protection, al_buf_t *out, al_err_t *err)
{
	return al_xml_read(&location_format, xml,
			&(pass_t){open_place, &protection, out, true}, err);
}

int al_location_seal(
		al_str_t xml, const al_xml_key_t *key, al_buf_t *out, al_err_t *err)
{
	al_protection_t protection = {.key = *key};

	return al_xml_read(&location_format, xml,
			&(pass_t){seal_place, &protection, out, true}, err);
}
