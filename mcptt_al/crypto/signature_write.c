/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Signs in the form that the conformance tester of TS 36.579-1 uses. Nothing
 * that a peer has chosen is written, not even a Content-ID. */

#include "signature.h"

#include "signature_mac.h"

#define BASE64_SIZE (2 * AL_DIGEST_LEN)

/* These pass a NULL parent on, so one check at the end will do. */
static xmlNode *add(xmlNode *parent, const char *name, const char *text)
{
	return xmlNewTextChild(parent, NULL, BAD_CAST name, BAD_CAST text);
}

static xmlNode *with_namespace(xmlNode *node, const char *ns)
{
	xmlNs *declared = node ? xmlNewNs(node, BAD_CAST ns, NULL) : NULL;

	xmlSetNs(node, declared);
	return declared ? node : NULL;
}

static xmlNode *add_with(xmlNode *parent, const char *name,
		const char *attribute, const char *value)
{
	xmlNode *node = add(parent, name, NULL);

	return node && xmlNewProp(node, BAD_CAST attribute, BAD_CAST value) ? node
																		: NULL;
}

static bool add_hash(
		xmlNode *parent, const char *name, const uint8_t hash[AL_DIGEST_LEN])
{
	AL_BUF(text, BASE64_SIZE);

	al_cipher_encode((al_str_t){(const char *)hash, AL_DIGEST_LEN}, &text);
	return !text.full && add(parent, name, text.s);
}

static bool add_reference(xmlNode *signed_info, const al_part_t *part)
{
	uint8_t digest[AL_DIGEST_LEN];
	xmlNode *reference;
	AL_BUF(uri, 64);

	al_buf_printf(&uri, "cid:%.*s", AL_FMT(part->id));
	reference = add_with(signed_info, "Reference", "URI", uri.s);
	return add_with(reference, "DigestMethod", "Algorithm", AL_DSIG_DIGEST)
		   && al_cipher_digest(part->data, digest)
		   && add_hash(reference, "DigestValue", digest);
}

static bool add_signature(
		xmlNode *root, const al_part_t *part, const al_xml_key_t *key)
{
	xmlNode *signature =
			with_namespace(add(root, "Signature", NULL), AL_DSIG_NS);
	xmlNode *info = add(signature, "SignedInfo", NULL);
	uint8_t mac[AL_DIGEST_LEN];
	AL_BUF(name, BASE64_SIZE);

	al_cipher_write_key_name(key, &name);
	return add_with(info, "CanonicalizationMethod", "Algorithm",
				   AL_DSIG_INCLUSIVE)
		   && add_with(info, "SignatureMethod", "Algorithm", AL_DSIG_HMAC)
		   && add_reference(info, part)
		   && al_signature_mac(info, AL_DSIG_INCLUSIVE, key, mac)
		   && add_hash(signature, "SignatureValue", mac)
		   && add(add(signature, "KeyInfo", NULL), "KeyName", name.s);
}

static bool write_document(
		const al_parts_t *parts, const al_xml_key_t *key, al_buf_t *out)
{
	xmlDoc *doc = xmlNewDoc(BAD_CAST "1.0");
	xmlNode *root =
			doc ? xmlNewDocNode(doc, NULL, BAD_CAST "signatures", NULL) : NULL;
	xmlChar *text = NULL;
	int len = 0;
	bool done;

	xmlDocSetRootElement(doc, root);
	done = with_namespace(root, AL_SIGNED_NS) != NULL;
	for(int i = 0; i < parts->count && done; i++)
		if(parts->item[i].id.len > 0)
			done = add_signature(root, &parts->item[i], key);
	if(done)
		xmlDocDumpMemoryEnc(doc, &text, &len, "UTF-8");
	al_buf_add(out, al_str_trim((al_str_t){(const char *)text, len}));
	xmlFree(text);
	xmlFreeDoc(doc);
	return len > 0 && !out->full;
}

/* Returns how many parts are XML, and so have got a Content-ID. */
static int name_parts(al_parts_t *parts, al_buf_t *space)
{
	int named = 0;

	for(int i = 0; i < parts->count; i++) {
		int start = space->len;

		if(al_part_is_xml(&parts->item[i]))
			al_buf_printf(space, "xml%d@mcptt.invalid", ++named);
		parts->item[i].id = al_str_skip(al_buf_str(space), start);
	}
	return named;
}

int al_parts_sign(al_parts_t *parts, const al_xml_key_t *key, al_buf_t *space)
{
	int start;

	if(!key->set || !key->signs || name_parts(parts, space) == 0)
		return 0;
	start = space->len;
	if(parts->count == AL_PARTS_MAX || !write_document(parts, key, space))
		return -1;
	parts->item[parts->count++] = (al_part_t){.type = AL_STR(AL_SIGNED_TYPE),
			.data = al_str_skip(al_buf_str(space), start)};
	return 0;
}
