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

int al_xml_read(const al_xml_format_t *format, al_str_t xml, void *result,
		al_err_t *err);

/* Sets the cause, led by the element's name, and its line. Returns -1. */
int al_xml_fail(al_err_t *err, const xmlNode *node, const char *format, ...)
		__attribute__((format(printf, 3, 4)));

/* The namespace's name; "" if there is none. */
const char *al_xml_ns(const xmlNode *node);
/* An element of this local name, in any namespace. */
bool al_xml_named(const xmlNode *node, const char *name);
bool al_xml_is(const xmlNode *node, const char *ns, const char *name);

/* Elements only. NULL when there is no more. */
const xmlNode *al_xml_first(const xmlNode *parent);
const xmlNode *al_xml_next(const xmlNode *node);
/* The next element below `top` in document order; the children of `node` are
 * left out unless `enter`. */
const xmlNode *al_xml_walk(const xmlNode *top, const xmlNode *node, bool enter);

/* Whether text other than white space stands directly in the element. */
bool al_xml_has_text(const xmlNode *node);
/* The attribute of this name in no namespace, or NULL. */
const xmlNode *al_xml_attribute(const xmlNode *node, const char *name);
/* The trimmed text of an attribute or of an element without child elements,
 * for the caller to xmlFree(). NULL on failure. */
char *al_xml_value(const xmlNode *node, al_err_t *err);
/* That text as an identity; len 0 if it is empty. */
int al_xml_id(const xmlNode *node, al_id_t *id, al_err_t *err);

/* Any failure sets out->full, after which the other calls do nothing. */
typedef struct al_xml_writer
{
	xmlTextWriter *writer;
	al_buf_t *out;
} al_xml_writer_t;

/* Writes the declaration and opens the root. */
al_xml_writer_t al_xml_begin(al_buf_t *out, const al_xml_format_t *format);
void al_xml_open(al_xml_writer_t *xml, const char *name);
void al_xml_set(al_xml_writer_t *xml, const char *attribute, const char *value);
void al_xml_leaf(al_xml_writer_t *xml, const char *name, const char *value);
void al_xml_close(al_xml_writer_t *xml);
/* Closes the root and frees the writer. */
void al_xml_end(al_xml_writer_t *xml);

#endif
