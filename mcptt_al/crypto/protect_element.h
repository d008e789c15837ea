/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One element with encrypted content (TS 24.379 F.1.3 and F.3.3). */

#ifndef AL_CRYPTO_PROTECT_ELEMENT_H
#define AL_CRYPTO_PROTECT_ELEMENT_H

#include "../document/xml.h"
#include "protect.h"

#define AL_INFO_NS "urn:3gpp:ns:mcpttInfo:1.0"

/* Tells whether F.1.3 lets this element, in this place, be encrypted. */
bool al_element_is_protectable(const xmlNode *node);
/* Tells whether it says that it is encrypted, or holds an EncryptedData. */
bool al_element_is_encrypted(const xmlNode *node);
/* Decrypts an element in place, or else empties it and sets *failed. */
int al_element_open(
		xmlNode *node, const al_xml_key_t *key, bool *failed, al_err_t *err);
/* Encrypts a protectable element in place. */
int al_element_seal(xmlNode *node, const al_xml_key_t *key, al_err_t *err);
/* Decrypts an element in place, whatever it holds. It fails without the key. */
int al_element_open_content(
		xmlNode *node, const al_xml_key_t *key, al_err_t *err);
/* Encrypts all that an element holds, in place. */
int al_element_seal_content(
		xmlNode *node, const al_xml_key_t *key, al_err_t *err);

#endif
