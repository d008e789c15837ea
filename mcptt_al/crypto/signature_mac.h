/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What writing and checking an XML signature have in common. */

#ifndef AL_CRYPTO_SIGNATURE_MAC_H
#define AL_CRYPTO_SIGNATURE_MAC_H

#include "../document/xml.h"
#include "protect_cipher.h"

#define AL_SIGNED_NS "urn:3gpp:ns:mcpttSignedDoc:1.0"
#define AL_DSIG_HMAC "http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"
#define AL_DSIG_DIGEST "http://www.w3.org/2001/04/xmlenc#sha256"
#define AL_DSIG_INCLUSIVE "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"

/* Computes the HMAC of a SignedInfo element, in the canonical form of that
 * name. Returns false if the form is unknown, or without memory. */
bool al_signature_mac(const xmlNode *signed_info, const char *form,
		const al_xml_key_t *key, uint8_t mac[AL_DIGEST_LEN]);

#endif
