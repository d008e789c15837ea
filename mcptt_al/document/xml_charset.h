/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The character encoding of an XML document (XML 1.0 4.3.3, appendix F). */

#ifndef AL_DOCUMENT_XML_CHARSET_H
#define AL_DOCUMENT_XML_CHARSET_H

#include "../util/text.h"

/* Returns the document as a C string in UTF-8, without a byte-order mark and
 * with its lines unchanged, for the caller to free(), or NULL on failure. */
char *al_xml_to_utf8(al_str_t xml, al_err_t *err);
/* Returns the number of the line that `position` is in. */
int al_xml_line_at(const char *text, const char *position);

#endif
