/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "protect_element.h"

#include <libxml/parser.h>

#include "protect_cipher.h"

#define XENC_NS "http://www.w3.org/2001/04/xmlenc#"
#define ALGORITHM "http://www.w3.org/2009/xmlenc11#aes128-gcm"

static const struct
{
	const char *name;
	const char *child;
} protectable[] = {
		{"mcptt-access-token", "mcpttString"},
		{"mcptt-request-uri", "mcpttURI"},
		{"mcptt-calling-user-id", "mcpttURI"},
		{"mcptt-called-party-id", "mcpttURI"},
		{"mcptt-calling-group-id", "mcpttURI"},
		{"emergency-ind", "mcpttBoolean"},
		{"alert-ind", "mcpttBoolean"},
		{"imminentperil-ind", "mcpttBoolean"},
		{"originated-by", "mcpttURI"},
		{"mcptt-client-id", "mcpttString"},
};

static bool is(const xmlNode *node, const char *name)
{
	return al_xml_is(node, AL_INFO_NS, name) || al_xml_is(node, "", name);
}

static const char *child_name_of(const xmlNode *node)
{
	for(int i = 0; i < AL_COUNT(protectable); i++)
		if(is(node, protectable[i].name))
			return protectable[i].child;
	return NULL;
}

bool al_element_is_protectable(const xmlNode *node)
{
	return child_name_of(node) && is(node->parent, "mcptt-Params")
		   && node->parent->parent == xmlDocGetRootElement(node->doc);
}

static const xmlNode *child_named(const xmlNode *parent, const char *name)
{
	const xmlNode *child = parent ? al_xml_first(parent) : NULL;

	while(child && !al_xml_named(child, name))
		child = al_xml_next(child);
	return child;
}

static bool has_value(const xmlNode *node, const char *wanted)
{
	al_err_t err;
	char *value = node ? al_xml_value(node, &err) : NULL;
	bool same = value && al_str_is(al_str(value), wanted);

	xmlFree(value);
	return same;
}

bool al_element_is_encrypted(const xmlNode *node)
{
	return child_named(node, "EncryptedData")
		   || has_value(al_xml_attribute(node, "type"), "Encrypted");
}

/* Returns the element's child, if it holds that and nothing else. */
static const xmlNode *only_child(const xmlNode *node)
{
	const xmlNode *child = al_xml_first(node);

	return child && !al_xml_next(child) && !al_xml_has_text(node) ? child
																  : NULL;
}

static bool is_value(const xmlNode *child)
{
	return child && !al_xml_first(child)
		   && (is(child, "mcpttURI") || is(child, "mcpttString")
				   || is(child, "mcpttBoolean"));
}

static int reset(xmlNode *node, const char *type, al_err_t *err)
{
	xmlNodeSetContent(node, NULL);
	return xmlSetNsProp(node, NULL, BAD_CAST "type", BAD_CAST type)
				   ? 0
				   : al_fail(err, "out of memory");
}

static bool names_key(const xmlNode *name, const al_xml_key_t *key)
{
	al_err_t err;
	char *text = al_xml_value(name, &err);
	bool same = text && al_cipher_is_key_name(key, al_str(text));

	xmlFree(text);
	return same;
}

static bool decrypt(const xmlNode *data, const al_xml_key_t *key, al_buf_t *out)
{
	const xmlNode *method = child_named(data, "EncryptionMethod");
	const xmlNode *name = child_named(child_named(data, "KeyInfo"), "KeyName");
	const xmlNode *value =
			child_named(child_named(data, "CipherData"), "CipherValue");
	al_err_t err;
	char *text;
	bool done;

	if(!key->set || !value || (name && !names_key(name, key))
			|| (method
					&& !has_value(
							al_xml_attribute(method, "Algorithm"), ALGORITHM)))
		return false;
	text = al_xml_value(value, &err);
	done = text && al_cipher_open_value(key, al_str(text), out);
	xmlFree(text);
	return done;
}

/* XML Encryption 4.5: the plaintext may use its parent's namespaces. */
static int add_plaintext(xmlNode *node, al_str_t plain, al_err_t *err)
{
	xmlNode *nodes = NULL;

	if(xmlParseInNodeContext(node, plain.s, plain.len,
			   XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING,
			   &nodes)
			!= XML_ERR_OK)
		return al_xml_fail(err, node, "the plaintext is malformed XML");
	if(nodes)
		xmlAddChildList(node, nodes);
	return 0;
}

static int open_content(
		xmlNode *node, const al_xml_key_t *key, bool *failed, al_err_t *err)
{
	const xmlNode *data = only_child(node);
	bool opened;
	AL_BUF(plain, AL_BODY_MAX + 1);

	if(!data || !al_xml_is(data, XENC_NS, "EncryptedData"))
		return al_xml_fail(
				err, node, "encrypted content must be one xenc:EncryptedData");
	opened = decrypt(data, key, &plain);
	*failed = !opened;
	if(reset(node, "Normal", err) < 0)
		return -1;
	return opened ? add_plaintext(node, al_buf_str(&plain), err) : 0;
}

int al_element_open(
		xmlNode *node, const al_xml_key_t *key, bool *failed, al_err_t *err)
{
	bool unread = false;

	if(open_content(node, key, &unread, err) < 0)
		return -1;
	*failed = *failed || unread;
	if(!unread && !is_value(only_child(node)))
		return al_xml_fail(err, node,
				"the plaintext is not one mcpttURI, mcpttString or "
				"mcpttBoolean");
	return 0;
}

int al_element_open_content(
		xmlNode *node, const al_xml_key_t *key, al_err_t *err)
{
	bool failed = false;

	if(open_content(node, key, &failed, err) < 0)
		return -1;
	return failed ? al_xml_fail(err, node, "cannot be decrypted") : 0;
}

/* add and add_in pass a NULL parent on, so one check at the end will do. */
static xmlNode *add(xmlNode *parent, const char *name, const char *text)
{
	return xmlNewTextChild(parent, NULL, BAD_CAST name, BAD_CAST text);
}

static xmlNode *add_in(xmlNode *parent, const char *ns, const char *name)
{
	xmlNode *node = add(parent, name, NULL);
	xmlNs *declared = node ? xmlNewNs(node, BAD_CAST ns, NULL) : NULL;

	xmlSetNs(node, declared);
	return declared ? node : NULL;
}

static bool set(xmlNode *node, const char *name, const char *value)
{
	return node && xmlNewProp(node, BAD_CAST name, BAD_CAST value);
}

static bool add_ciphertext(
		xmlNode *node, const al_xml_key_t *key, const char *value)
{
	xmlNode *data = add_in(node, XENC_NS, "EncryptedData");
	AL_BUF(name, 16);

	al_cipher_write_key_name(key, &name);
	return set(data, "Type", XENC_NS "Content")
		   && set(add(data, "EncryptionMethod", NULL), "Algorithm", ALGORITHM)
		   && add(add_in(data, AL_DSIG_NS, "KeyInfo"), "KeyName", name.s)
		   && add(add(data, "CipherData", NULL), "CipherValue", value);
}

/* Encrypts the value in the child that the schema gives it. */
static bool encrypt_value(xmlNode *node, const char *value,
		const al_xml_key_t *key, al_buf_t *out)
{
	xmlNode *child = add(node, child_name_of(node), value);
	xmlBuffer *plain = xmlBufferCreate();
	bool done = child && plain && xmlNodeDump(plain, node->doc, child, 0, 0) > 0
				&& al_cipher_seal_value(key,
						al_str((const char *)xmlBufferContent(plain)), out);

	xmlBufferFree(plain);
	return done;
}

int al_element_seal(xmlNode *node, const al_xml_key_t *key, al_err_t *err)
{
	const xmlNode *child = only_child(node);
	char *value = al_xml_value(is_value(child) ? child : node, err);
	bool done;
	AL_BUF(sealed, AL_BODY_MAX + 1);

	if(!value)
		return -1;
	done = encrypt_value(node, value, key, &sealed)
		   && reset(node, "Encrypted", err) == 0
		   && add_ciphertext(node, key, sealed.s);
	xmlFree(value);
	return done ? 0 : al_xml_fail(err, node, "cannot be encrypted");
}

int al_element_seal_content(
		xmlNode *node, const al_xml_key_t *key, al_err_t *err)
{
	xmlBuffer *plain = xmlBufferCreate();
	bool done = plain != NULL;
	AL_BUF(sealed, AL_BODY_MAX + 1);

	for(xmlNode *child = node->children; child && done; child = child->next)
		done = xmlNodeDump(plain, node->doc, child, 0, 0) >= 0;
	done = done
		   && al_cipher_seal_value(
				   key, al_str((const char *)xmlBufferContent(plain)), &sealed)
		   && reset(node, "Encrypted", err) == 0
		   && add_ciphertext(node, key, sealed.s);
	xmlBufferFree(plain);
	return done ? 0 : al_xml_fail(err, node, "cannot be encrypted");
}
