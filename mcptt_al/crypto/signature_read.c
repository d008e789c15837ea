/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Checks signatures. Each element is taken from its one place in the schema,
 * and a reference is only ever compared with the Content-IDs of the same body.
 * So nothing is fetched, and what is read is what the HMAC covers.
 * Each check returns the cause of its failure, or NULL. */

#include "signature.h"

#include <libxml/uri.h>

#include "signature_mac.h"

#define VALUE_SIZE (AL_TARGET_MAX + 1)

typedef struct check
{
	const al_parts_t *parts;
	const al_xml_key_t *key;
	bool is_signed[AL_PARTS_MAX];
	const char *cause;
} check_t;

static bool is(const xmlNode *node, const char *name)
{
	return node && al_xml_is(node, AL_DSIG_NS, name);
}

static const xmlNode *after(const xmlNode *node)
{
	return node ? al_xml_next(node) : NULL;
}

/* Copies the text of an attribute or a leaf. False if there is none. */
static bool read_value(const xmlNode *node, al_buf_t *out)
{
	al_err_t unused;
	char *value = node ? al_xml_value(node, &unused) : NULL;

	al_buf_put(out, value);
	xmlFree(value);
	return out->len > 0 && !out->full;
}

/* A child would be a parameter, such as the length of a truncated HMAC. */
static bool read_method(const xmlNode *node, const char *name, al_buf_t *out)
{
	return is(node, name) && !al_xml_first(node)
		   && read_value(al_xml_attribute(node, "Algorithm"), out);
}

static bool is_method(const xmlNode *node, const char *name, const char *wanted)
{
	AL_BUF(algorithm, VALUE_SIZE);

	return read_method(node, name, &algorithm)
		   && strcmp(algorithm.s, wanted) == 0;
}

/* The time that this takes does not depend on where the two differ. */
static bool holds_hash(const xmlNode *node, const uint8_t hash[AL_DIGEST_LEN])
{
	volatile uint8_t difference = 0;
	AL_BUF(text, VALUE_SIZE);
	AL_BUF(bytes, VALUE_SIZE);

	if(!read_value(node, &text) || !al_cipher_decode(al_buf_str(&text), &bytes)
			|| bytes.len != AL_DIGEST_LEN)
		return false;
	for(int i = 0; i < AL_DIGEST_LEN; i++)
		difference |= (uint8_t)bytes.s[i] ^ hash[i];
	return difference == 0;
}

static al_str_t without_brackets(al_str_t id)
{
	return id.len >= 2 && id.s[0] == '<' && id.s[id.len - 1] == '>'
				   ? (al_str_t){id.s + 1, id.len - 2}
				   : id;
}

/* Senders differ on whether a reference, or a Content-ID, has these. */
static al_str_t bare_id(al_str_t id)
{
	id = without_brackets(id);
	return al_str_starts(id, "cid:") ? without_brackets(al_str_skip(id, 4))
									 : id;
}

static bool is_cid(al_str_t uri)
{
	uri = without_brackets(uri);
	return al_str_starts(uri, "cid:")
		   || (al_str_find(uri, ':') < 0 && al_str_find(uri, '#') < 0);
}

static const char *find_part(const al_parts_t *parts, al_str_t uri, int *found)
{
	al_err_t unused;
	AL_BUF(unescaped, VALUE_SIZE);

	*found = -1;
	if(!is_cid(uri) || al_unescape(uri, &unescaped, &unused) < 0)
		return "a Reference is not a cid: URL";
	for(int i = 0; i < parts->count; i++) {
		al_str_t id = bare_id(parts->item[i].id);

		if(id.len == 0
				|| !(al_str_eq(id, bare_id(uri))
						|| al_str_eq(id, bare_id(al_buf_str(&unescaped)))))
			continue;
		if(*found >= 0)
			return "two parts have the Content-ID of a Reference";
		*found = i;
	}
	return *found < 0 ? "no part has the Content-ID of a Reference" : NULL;
}

static const char *check_reference(const xmlNode *reference, check_t *check)
{
	const xmlNode *method = al_xml_first(reference);
	const xmlNode *value = after(method);
	uint8_t digest[AL_DIGEST_LEN];
	const char *cause;
	int index;
	AL_BUF(uri, VALUE_SIZE);

	if(is(method, "Transforms"))
		return "a Reference has Transforms";
	if(!is_method(method, "DigestMethod", AL_DSIG_DIGEST))
		return "the DigestMethod is not SHA-256";
	if(!is(value, "DigestValue") || after(value))
		return "a Reference does not end with one DigestValue";
	if(!read_value(al_xml_attribute(reference, "URI"), &uri))
		return "a Reference is not a cid: URL";
	cause = find_part(check->parts, al_buf_str(&uri), &index);
	if(cause)
		return cause;
	if(check->is_signed[index])
		return "a part is signed twice";
	if(!al_cipher_digest(check->parts->item[index].data, digest)
			|| !holds_hash(value, digest))
		return "a part does not match its DigestValue";
	check->is_signed[index] = true;
	return NULL;
}

/* KeyInfo is optional and not signed. It serves only to name this cause. */
static bool names_other_key(const xmlNode *key_info, const al_xml_key_t *key)
{
	const xmlNode *name =
			is(key_info, "KeyInfo") ? al_xml_first(key_info) : NULL;
	AL_BUF(text, VALUE_SIZE);

	return is(name, "KeyName") && read_value(name, &text)
		   && !al_cipher_is_key_name(key, al_buf_str(&text));
}

static const char *check_signature(const xmlNode *signature, check_t *check)
{
	const xmlNode *info = al_xml_first(signature);
	const xmlNode *value = after(info);
	const xmlNode *node;
	uint8_t mac[AL_DIGEST_LEN];
	const char *cause;
	AL_BUF(form, VALUE_SIZE);

	if(!is(signature, "Signature") || !is(info, "SignedInfo")
			|| !is(value, "SignatureValue"))
		return "not a Signature that begins with SignedInfo and SignatureValue";
	if(after(is(after(value), "KeyInfo") ? after(value) : value))
		return "a Signature has more than SignedInfo, its value and KeyInfo";
	if(names_other_key(after(value), check->key))
		return "the KeyName is not that of the sender's key";
	node = al_xml_first(info);
	if(!read_method(node, "CanonicalizationMethod", &form)
			|| !al_signature_mac(info, form.s, check->key, mac))
		return "the CanonicalizationMethod is not supported";
	node = after(node);
	if(!is_method(node, "SignatureMethod", AL_DSIG_HMAC))
		return "the SignatureMethod is not HMAC-SHA-256 in its full length";
	if(!holds_hash(value, mac))
		return "the SignatureValue is wrong";
	node = after(node);
	do {
		cause = is(node, "Reference") ? check_reference(node, check)
									  : "a SignedInfo lacks its Reference";
		node = after(node);
	} while(node && !cause);
	return cause;
}

/* No canonical form has a relative one, and libxml2 would print that. */
static bool is_absolute(const xmlNs *ns)
{
	xmlURI *uri;
	bool absolute;

	if(!ns->href || !ns->href[0])
		return true;
	uri = xmlParseURI((const char *)ns->href);
	absolute = uri && uri->scheme;
	xmlFreeURI(uri);
	return absolute;
}

static const char *check_limits(const xmlNode *root)
{
	int namespaces = 0;
	int elements = 0;

	for(const xmlNode *at = root; at; at = al_xml_walk(root, at, true)) {
		if(++elements > AL_SIGNATURE_ELEMENTS_MAX)
			return "the signatures are over the limit on elements";
		for(const xmlNs *ns = at->nsDef; ns; ns = ns->next) {
			if(++namespaces > AL_SIGNATURE_NAMESPACES_MAX)
				return "the signatures are over the limit on namespaces";
			if(!is_absolute(ns))
				return "a namespace of the signatures is not an absolute URI";
		}
	}
	return NULL;
}

static int read_signatures(const xmlNode *root, void *context, al_err_t *err)
{
	const xmlNode *signature = al_xml_first(root);
	check_t *check = context;

	(void)err;
	check->cause = signature ? check_limits(root) : "there is no Signature";
	for(; signature && !check->cause; signature = al_xml_next(signature))
		check->cause = check_signature(signature, check);
	return 0;
}

static const char *check_document(const al_part_t *part, check_t *check)
{
	static const al_xml_format_t format = {
			.name = "signatures",
			.root = "signatures",
			.ns = AL_SIGNED_NS,
			.ns_optional = true,
			.size_max = AL_SIGNATURES_MAX,
			.read = read_signatures,
	};
	al_err_t unused;

	if(part->data.len > AL_SIGNATURES_MAX)
		return "the signatures are over the limit on size";
	if(al_xml_read(&format, part->data, check, &unused) < 0)
		return "the signatures are malformed XML, or have another root";
	return check->cause;
}

static const char *check_body(check_t *check, bool *has_signatures)
{
	const al_parts_t *parts = check->parts;
	const char *cause = NULL;

	for(int i = 0; i < parts->count && !cause; i++) {
		if(!al_part_is_signatures(&parts->item[i]))
			continue;
		cause = *has_signatures ? "two parts hold signatures"
								: check_document(&parts->item[i], check);
		*has_signatures = true;
	}
	if(!*has_signatures && !check->key->has_signed)
		return NULL;
	for(int i = 0; i < parts->count && !cause; i++)
		if(al_part_is_known_xml(&parts->item[i]) && !check->is_signed[i])
			cause = "an XML part is not signed";
	return cause;
}

bool al_parts_verify(al_parts_t *parts, al_protection_t *protection)
{
	check_t check = {.parts = parts, .key = &protection->key};
	bool has_signatures = false;
	const char *cause;
	int kept = 0;

	if(!protection->key.set)
		return true;
	cause = check_body(&check, &has_signatures);
	if(cause) {
		protection->unverified = cause;
		return false;
	}
	if(!has_signatures && !protection->key.has_signed)
		return true;
	protection->verified = protection->verified || has_signatures;
	for(int i = 0; i < parts->count; i++) {
		const al_part_t *part = &parts->item[i];

		if(check.is_signed[i] || !al_part_is_xml(part))
			parts->item[kept++] = *part;
	}
	parts->count = kept;
	return true;
}
