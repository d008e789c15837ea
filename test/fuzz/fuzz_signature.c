/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A document of XML signatures, over a fixed body. No mutation gets past the
 * HMAC, so each input is also tried with the right value in each Signature. */

#include "fuzz.h"

#include "crypto/signature.h"
#include "crypto/signature_mac.h"

#define INFO "<mcpttinfo/>"

static const al_xml_key_t key = {
		.set = true, .id = 1, .integrity = {1, 2, 3}, .signs = true};

static void check_document(al_str_t xml)
{
	al_protection_t protection = {.key = key};
	al_parts_t parts = {3,
			{{.kind = AL_PART_INFO, .id = AL_STR("a@b"), .data = AL_STR(INFO)},
					{.type = AL_STR("text/xml"), .id = AL_STR("c")},
					{.type = AL_STR(AL_SIGNED_TYPE), .data = xml}}};

	if(al_parts_verify(&parts, &protection)) {
		assert(protection.verified && !protection.unverified);
		assert(parts.count < 3 && parts.item[0].kind == AL_PART_INFO);
	} else {
		assert(!protection.verified && parts.count == 3);
		assert(al_fuzz_is_printable(al_str(protection.unverified)));
	}
}

static void set_value(const xmlNode *signature)
{
	const xmlNode *info = al_xml_first(signature);
	const xmlNode *value = info ? al_xml_next(info) : NULL;
	const xmlNode *method = info ? al_xml_first(info) : NULL;
	xmlChar *form = xmlGetProp(method, BAD_CAST "Algorithm");
	uint8_t mac[AL_DIGEST_LEN];
	AL_BUF(text, 2 * AL_DIGEST_LEN);

	if(form && value && al_signature_mac(info, (const char *)form, &key, mac)) {
		al_cipher_encode((al_str_t){(const char *)mac, sizeof(mac)}, &text);
		xmlNodeSetContent((xmlNode *)value, BAD_CAST text.s);
	}
	xmlFree(form);
}

static int check_with_values(const xmlNode *root, void *context, al_err_t *err)
{
	const xmlNode *signature = al_xml_first(root);
	xmlChar *text = NULL;
	int len = 0;

	(void)context;
	(void)err;
	for(int i = 0; signature && i < 3; i++, signature = al_xml_next(signature))
		set_value(signature);
	xmlDocDumpMemory(root->doc, &text, &len);
	check_document(al_fuzz_copy((al_str_t){(const char *)text, len}));
	xmlFree(text);
	return 0;
}

/* Whatever text we sign verifies. */
static void check_own(al_str_t text)
{
	al_parts_t parts = {1, {{.kind = AL_PART_INFO, .data = text}}};
	al_protection_t protection = {.key = key};
	AL_BUF(space, AL_SIGN_SPACE);

	assert(al_parts_sign(&parts, &key, &space) == 0);
	assert(al_parts_verify(&parts, &protection) && protection.verified);
}

static void ignore_error(void *context, const char *format, ...)
{
	(void)context;
	(void)format;
}

void al_fuzz(al_str_t input)
{
	static const al_xml_format_t format = {"signatures", "signatures",
			AL_SIGNED_NS, true, AL_SIGNATURES_MAX / 4, check_with_values};
	al_err_t err;

	check_document(input);
	/* set_value canonicalises what the verifier would refuse beforehand. */
	xmlSetGenericErrorFunc(NULL, ignore_error);
	(void)al_xml_read(&format, input, NULL, &err);
	xmlSetGenericErrorFunc(NULL, NULL);
	if(input.len % 16 == 0)
		check_own(input);
}
