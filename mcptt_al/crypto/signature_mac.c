/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "signature_mac.h"

#include <libxml/c14n.h>

#define EXCLUSIVE "http://www.w3.org/2001/10/xml-exc-c14n#"
#define VERSION_1_1 "http://www.w3.org/2006/12/xml-c14n11"

typedef struct form
{
	const char *name;
	xmlC14NMode mode;
	bool with_comments;
} form_t;

static const form_t forms[] = {
		{AL_DSIG_INCLUSIVE, XML_C14N_1_0, false},
		{AL_DSIG_INCLUSIVE "#WithComments", XML_C14N_1_0, true},
		{EXCLUSIVE, XML_C14N_EXCLUSIVE_1_0, false},
		{EXCLUSIVE "WithComments", XML_C14N_EXCLUSIVE_1_0, true},
		{VERSION_1_1, XML_C14N_1_1, false},
		{VERSION_1_1 "#WithComments", XML_C14N_1_1, true},
};

static const form_t *form_named(const char *name)
{
	for(int i = 0; i < AL_COUNT(forms); i++)
		if(strcmp(forms[i].name, name) == 0)
			return &forms[i];
	return NULL;
}

/* A namespace node has no link to its element, so libxml2 passes that too. */
static int is_within(void *top, xmlNode *node, xmlNode *parent)
{
	const xmlNode *at =
			!node || node->type == XML_NAMESPACE_DECL ? parent : node;

	while(at && at != top)
		at = at->parent;
	return at != NULL;
}

bool al_signature_mac(const xmlNode *signed_info, const char *form,
		const al_xml_key_t *key, uint8_t mac[AL_DIGEST_LEN])
{
	const form_t *known = form_named(form);
	xmlOutputBuffer *text = known ? xmlAllocOutputBuffer(NULL) : NULL;
	bool done;

	if(!text)
		return false;
	done = xmlC14NExecute(signed_info->doc, is_within, (void *)signed_info,
				   known->mode, NULL, known->with_comments, text)
				   >= 0
		   && !text->error && xmlOutputBufferGetSize(text) > 0
		   && al_cipher_hmac((al_str_t){(const char *)key->integrity,
									 sizeof(key->integrity)},
				   (al_str_t){(const char *)xmlOutputBufferGetContent(text),
						   (int)xmlOutputBufferGetSize(text)},
				   mac);
	xmlOutputBufferClose(text);
	return done;
}
