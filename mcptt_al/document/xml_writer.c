/* SPDX-License-Identifier: GPL-2.0-or-later */
/* libxml2's writer, aimed at a bounded buffer. */

#include "xml.h"

/* Never reports a full buffer to libxml2, which would print that. */
static int on_output(void *out, const char *bytes, int len)
{
	al_buf_add(out, (al_str_t){bytes, len});
	return len;
}

static void check(al_xml_writer_t *xml, int result)
{
	if(result < 0)
		xml->out->full = true;
}

al_xml_writer_t al_xml_begin(al_buf_t *out, const al_xml_format_t *format)
{
	al_xml_writer_t xml = {.out = out};
	xmlOutputBuffer *sink = xmlOutputBufferCreateIO(on_output, NULL, out, NULL);

	xml.writer = sink ? xmlNewTextWriter(sink) : NULL;
	if(!xml.writer) {
		if(sink)
			xmlOutputBufferClose(sink);
		out->full = true;
		return xml;
	}
	/* Told the encoding, the writer would convert from UTF-8 to UTF-8. */
	al_buf_put(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
	al_xml_open(&xml, format->root);
	al_xml_set(&xml, "xmlns", format->ns);
	return xml;
}

void al_xml_open(al_xml_writer_t *xml, const char *name)
{
	if(!xml->out->full)
		check(xml, xmlTextWriterStartElement(xml->writer, BAD_CAST name));
}

void al_xml_set(al_xml_writer_t *xml, const char *attribute, const char *value)
{
	if(!xml->out->full)
		check(xml, xmlTextWriterWriteAttribute(
						   xml->writer, BAD_CAST attribute, BAD_CAST value));
}

void al_xml_leaf(al_xml_writer_t *xml, const char *name, const char *value)
{
	if(!xml->out->full)
		check(xml, xmlTextWriterWriteElement(
						   xml->writer, BAD_CAST name, BAD_CAST value));
}

void al_xml_close(al_xml_writer_t *xml)
{
	if(!xml->out->full)
		check(xml, xmlTextWriterEndElement(xml->writer));
}

/* Not xmlTextWriterEndDocument(): its line end would make a blank line before
 * the next multipart delimiter. */
void al_xml_end(al_xml_writer_t *xml)
{
	al_xml_close(xml);
	if(!xml->out->full)
		check(xml, xmlTextWriterFlush(xml->writer));
	xmlFreeTextWriter(xml->writer);
	xml->writer = NULL;
}
