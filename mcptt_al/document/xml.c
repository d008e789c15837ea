/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "xml.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <libxml/SAX2.h>
#include <libxml/parser.h>

#include "xml_charset.h"

#define WHITE_SPACE " \t\r\n"
#define PARSER_BYTES_MAX 32768
#define PARSE_OPTIONS                                          \
	(XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING \
			| XML_PARSE_IGNORE_ENC | XML_PARSE_BIG_LINES)

#if LIBXML_VERSION >= 21200
typedef const xmlError parse_error_t;
#else
typedef xmlError parse_error_t;
#endif

typedef struct parse
{
	al_err_t *err;
	bool failed;
	int depth;
} parse_t;

static parse_t *parse_of(void *context)
{
	return ((xmlParserCtxt *)context)->_private;
}

/* Keeps the first error; the later ones follow from it. libxml2 itself only
 * notes an undeclared prefix and goes on. */
static void on_error(void *context, parse_error_t *error)
{
	parse_t *parse = parse_of(context);
	al_str_t message = al_str(error->message ? error->message : "");
	bool bad_name = error->domain == XML_FROM_NAMESPACE
					&& error->level == XML_ERR_ERROR
					&& error->code != XML_WAR_NS_URI;
	bool fatal =
			error->level == XML_ERR_FATAL || error->code == XML_ERR_NO_MEMORY;

	if(parse->failed || !(fatal || bad_name))
		return;
	parse->failed = true;
	message = al_str_cut(&message, '\n');
	al_fail(parse->err, "malformed XML: %.*s", AL_FMT(message));
	parse->err->line = error->line;
}

static void on_start(void *context, const xmlChar *name, const xmlChar *prefix,
		const xmlChar *ns, int ns_count, const xmlChar **namespaces,
		int attribute_count, int default_count, const xmlChar **attributes)
{
	parse_t *parse = parse_of(context);

	if(++parse->depth <= AL_XML_DEPTH_MAX) {
		xmlSAX2StartElementNs(context, name, prefix, ns, ns_count, namespaces,
				attribute_count, default_count, attributes);
		return;
	}
	if(!parse->failed) {
		al_fail(parse->err, "XML depth is over the limit of %d",
				AL_XML_DEPTH_MAX);
		parse->err->line = xmlSAX2GetLineNumber(context);
	}
	parse->failed = true;
	xmlStopParser(context);
}

static void on_end(void *context, const xmlChar *name, const xmlChar *prefix,
		const xmlChar *ns)
{
	parse_of(context)->depth--;
	xmlSAX2EndElementNs(context, name, prefix, ns);
}

/* XML wants its declaration at the very start, but templates indent it. It has
 * been used by now, so such a one becomes white space. */
static void blank_late_declaration(char *text)
{
	char *start = text + strspn(text, WHITE_SPACE);
	const char *end;

	if(start == text || strncmp(start, "<?xml ", strlen("<?xml ")) != 0)
		return;
	end = strpbrk(start + 1, "<>");
	for(; end && *end == '>' && start <= end; start++) {
		if(*start != '\n')
			*start = ' ';
	}
}

static int check_text(const char *text, al_err_t *err)
{
	const char *start = text + strspn(text, WHITE_SPACE);
	/* Not left to a parser callback: after an error libxml2 calls none, yet
	 * goes on to read the DTD. */
	const char *doctype = strstr(text, "<!DOCTYPE");

	if(doctype) {
		al_fail(err, "a DOCTYPE is not allowed");
		err->line = al_xml_line_at(text, doctype);
		return -1;
	}
	/* This also keeps libxml2 from guessing another encoding. */
	if(*start != '<') {
		al_fail(err, "malformed XML: %s",
				*start ? "it does not start with '<'" : "it is empty");
		err->line = al_xml_line_at(text, start);
		return -1;
	}
	return 0;
}

/* Making a parser costs as much as parsing a short document. It keeps each name
 * that it has read, so it serves only for a while, and not after an error. */
static xmlParserCtxt *parser;
static size_t parsed_bytes;

static bool make_parser(void)
{
	parser = xmlNewParserCtxt();
	parsed_bytes = 0;
	if(!parser)
		return false;
	parser->sax->serror = on_error;
	parser->sax->startElementNs = on_start;
	parser->sax->endElementNs = on_end;
	/* Whatever another module has told xmlKeepBlanksDefault(). */
	parser->sax->ignorableWhitespace = parser->sax->characters;
	return true;
}

static xmlDoc *parse_utf8(const char *text, al_err_t *err)
{
	parse_t parse = {.err = err};
	size_t len = strlen(text);
	xmlDoc *doc;

	if(!parser && !make_parser()) {
		al_fail(err, "out of memory");
		return NULL;
	}
	parser->_private = &parse;
	/* xmlCtxtReadMemory() would try to read more at each token. */
	doc = xmlCtxtReadDoc(parser, BAD_CAST text, NULL, NULL, PARSE_OPTIONS);
	parser->_private = NULL;
	parsed_bytes += len;
	if(!doc || parser->errNo != XML_ERR_OK || parse.failed
			|| parsed_bytes > PARSER_BYTES_MAX) {
		xmlFreeParserCtxt(parser);
		parser = NULL;
	}
	if(!parse.failed && xmlDocGetRootElement(doc))
		return doc;
	if(!parse.failed)
		al_fail(err, "malformed XML");
	xmlFreeDoc(doc);
	return NULL;
}

static xmlDoc *parse_document(al_str_t xml, int size_max, al_err_t *err)
{
	xmlDoc *doc = NULL;
	char *text;

	if(xml.len > size_max) {
		al_fail(err, "size is over the limit of %d bytes", size_max);
		return NULL;
	}
	text = al_xml_to_utf8(xml.len > 0 ? xml : AL_STR(" "), err);
	if(!text)
		return NULL;
	if(check_text(text, err) == 0) {
		blank_late_declaration(text);
		doc = parse_utf8(text, err);
	}
	free(text);
	return doc;
}

static int read_root(const al_xml_format_t *format, const xmlNode *root,
		void *result, al_err_t *err)
{
	if(!al_xml_named(root, format->root))
		return al_xml_fail(err, root, "the root must be <%s>", format->root);
	if(!root->ns && !format->ns_optional)
		return al_xml_fail(err, root, "namespace %s is missing", format->ns);
	if(root->ns && !al_xml_is(root, format->ns, format->root))
		return al_xml_fail(err, root, "namespace is %.80s, must be %s",
				al_xml_ns(root), format->ns);
	return format->read(root, result, err);
}

int al_xml_read(const al_xml_format_t *format, al_str_t xml, void *result,
		al_err_t *err)
{
	al_err_t cause = {0};
	xmlDoc *doc = parse_document(xml, format->size_max, &cause);
	int status = -1;

	if(doc) {
		status = read_root(format, xmlDocGetRootElement(doc), result, &cause);
		xmlFreeDoc(doc);
	}
	if(status < 0) {
		al_fail(err, "%s: %s", format->name, cause.text);
		err->line = cause.line;
	}
	return status;
}

int al_xml_fail(al_err_t *err, const xmlNode *node, const char *format, ...)
{
	char cause[sizeof(err->text)];
	va_list arguments;

	va_start(arguments, format);
	(void)vsnprintf(cause, sizeof(cause), format, arguments);
	va_end(arguments);
	if(node->type == XML_ATTRIBUTE_NODE) {
		al_fail(err, "%.60s of <%.60s>: %s", (const char *)node->name,
				(const char *)node->parent->name, cause);
		node = node->parent;
	} else {
		al_fail(err, "<%.60s>: %s", (const char *)node->name, cause);
	}
	err->line = (int)xmlGetLineNo(node);
	return -1;
}

const char *al_xml_ns(const xmlNode *node)
{
	return node->ns && node->ns->href ? (const char *)node->ns->href : "";
}

bool al_xml_named(const xmlNode *node, const char *name)
{
	return node->type == XML_ELEMENT_NODE
		   && strcmp((const char *)node->name, name) == 0;
}

bool al_xml_is(const xmlNode *node, const char *ns, const char *name)
{
	return al_xml_named(node, name) && strcmp(al_xml_ns(node), ns) == 0;
}

static const xmlNode *element_from(const xmlNode *node)
{
	while(node && node->type != XML_ELEMENT_NODE)
		node = node->next;
	return node;
}

const xmlNode *al_xml_first(const xmlNode *parent)
{
	return element_from(parent->children);
}

const xmlNode *al_xml_next(const xmlNode *node)
{
	return element_from(node->next);
}

const xmlNode *al_xml_walk(const xmlNode *top, const xmlNode *node, bool enter)
{
	const xmlNode *next = enter ? al_xml_first(node) : NULL;

	for(; !next && node != top; node = node->parent)
		next = al_xml_next(node);
	return next;
}

bool al_xml_has_text(const xmlNode *node)
{
	for(const xmlNode *child = node->children; child; child = child->next) {
		if((child->type == XML_TEXT_NODE
				   || child->type == XML_CDATA_SECTION_NODE)
				&& !xmlIsBlankNode(child))
			return true;
	}
	return false;
}

const xmlNode *al_xml_attribute(const xmlNode *node, const char *name)
{
	return (const xmlNode *)xmlHasNsProp(node, BAD_CAST name, NULL);
}

char *al_xml_value(const xmlNode *node, al_err_t *err)
{
	const xmlNode *child = al_xml_first(node);
	al_str_t trimmed;
	char *value;

	if(child) {
		al_xml_fail(err, node, "holds <%.60s> in place of a value",
				(const char *)child->name);
		return NULL;
	}
	value = (char *)xmlNodeGetContent(node);
	if(!value) {
		al_fail(err, "out of memory");
		return NULL;
	}
	trimmed = al_str_trim(al_str(value));
	if(trimmed.len > 0)
		memmove(value, trimmed.s, (size_t)trimmed.len);
	value[trimmed.len] = '\0';
	return value;
}

int al_xml_id(const xmlNode *node, al_id_t *id, al_err_t *err)
{
	char *value = al_xml_value(node, err);
	int status = 0;

	if(!value)
		return -1;
	*id = (al_id_t){0};
	if(*value && al_id_read(al_str(value), id, err) < 0)
		status = al_xml_fail(err, node, "%s", err->text);
	xmlFree(value);
	return status;
}
