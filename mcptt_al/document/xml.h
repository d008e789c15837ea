/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the XML formats share. Other modules change libxml2's global settings
 * between messages, so none of them is used. */

#ifndef AL_DOCUMENT_XML_H
#define AL_DOCUMENT_XML_H

#include <libxml/tree.h>
#include <libxml/xmlwriter.h>

#include "../wire/uri.h"

typedef struct al_xml_format
{
	const char *name; /* starts each error text */
	const char *root;
	const char *ns;
	bool ns_optional; /* an element in no namespace is the format's too */
	int size_max;
	/* Takes what it needs from a document whose root is the right one. */
	int (*read)(const xmlNode *root, void *result, al_err_t *err);
} al_xml_format_t;

/* Parses a document, checks its root, and passes that to format->read. */
int al_xml_read(const al_xml_format_t *format, al_str_t xml, void *result,
		al_err_t *err);

/* Sets the cause, led by the element's name, and its line. Returns -1. */
int al_xml_fail(al_err_t *err, const xmlNode *node, const char *format, ...)
		__attribute__((format(printf, 3, 4)));

/* Returns the name of the node's namespace, or "". */
const char *al_xml_ns(const xmlNode *node);
/* Tells whether it is an element of this local name, in any namespace. */
bool al_xml_named(const xmlNode *node, const char *name);
/* Tells whether it is an element of this namespace and local name. */
bool al_xml_is(const xmlNode *node, const char *ns, const char *name);

/* Returns the first child element, or NULL. */
const xmlNode *al_xml_first(const xmlNode *parent);
/* Returns the next sibling element, or NULL. */
const xmlNode *al_xml_next(const xmlNode *node);
/* Returns the next element below `top` in document order; the children of
 * `node` are left out unless `enter`. */
const xmlNode *al_xml_walk(const xmlNode *top, const xmlNode *node, bool enter);

/* Tells whether text other than white space stands directly in it. */
bool al_xml_has_text(const xmlNode *node);
/* Returns the attribute of this name in no namespace, or NULL. */
const xmlNode *al_xml_attribute(const xmlNode *node, const char *name);
/* Returns the trimmed text of an attribute or of an element without child
 * elements, for the caller to xmlFree(), or NULL on failure. */
char *al_xml_value(const xmlNode *node, al_err_t *err);
/* Reads the node's text as an identity, whose len is 0 if it is empty. */
int al_xml_id(const xmlNode *node, al_id_t *id, al_err_t *err);

/* Any failure sets out->full, after which the other calls do nothing. */
typedef struct al_xml_writer
{
	xmlTextWriter *writer;
	al_buf_t *out;
} al_xml_writer_t;

/* Writes the declaration and opens the root. */
al_xml_writer_t al_xml_begin(al_buf_t *out, const al_xml_format_t *format);
/* Opens an element. */
void al_xml_open(al_xml_writer_t *xml, const char *name);
/* Gives an attribute to the element that has just been opened. */
void al_xml_set(al_xml_writer_t *xml, const char *attribute, const char *value);
/* Writes a whole element that holds only text. */
void al_xml_leaf(al_xml_writer_t *xml, const char *name, const char *value);
/* Closes the innermost open element. */
void al_xml_close(al_xml_writer_t *xml);
/* Closes the root and frees the writer. */
void al_xml_end(al_xml_writer_t *xml);

#endif
