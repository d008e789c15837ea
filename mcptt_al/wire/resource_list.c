/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "resource_list.h"

#include "xml.h"

#define LIST_NS "urn:ietf:params:xml:ns:resource-lists"

static bool is(const xmlNode *node, const char *name)
{
	return al_xml_is(node, LIST_NS, name) || al_xml_is(node, "", name);
}

static int add_member(const xmlNode *node, al_list_t *list, al_err_t *err)
{
	const xmlNode *uri =
			is(node, "entry") ? al_xml_attribute(node, "uri") : NULL;
	al_id_t id = {0};

	if(uri && al_xml_id(uri, &id, err) < 0)
		return -1;
	if(list->count < AL_LIST_ENTRIES_MAX)
		list->entry[list->count] = id;
	list->count++;
	return 0;
}

static int read_lists(const xmlNode *root, void *list, al_err_t *err)
{
	for(const xmlNode *node = al_xml_first(root); node;
			node = al_xml_walk(root, node, is(node, "list"))) {
		if((is(node, "entry") || is(node, "entry-ref") || is(node, "external"))
				&& add_member(node, list, err) < 0)
			return -1;
	}
	return 0;
}

static const al_xml_format_t format = {
		.name = "resource list",
		.root = "resource-lists",
		.ns = LIST_NS,
		.ns_optional = true,
		.size_max = AL_BODY_MAX,
		.read = read_lists,
};

int al_list_read(al_str_t xml, al_list_t *list, al_err_t *err)
{
	return al_xml_read(&format, xml, list, err);
}

void al_list_write(al_buf_t *out, al_str_t id)
{
	al_xml_writer_t xml;
	al_id_t canonical;
	al_err_t err;

	if(al_id_read(id, &canonical, &err) < 0) {
		out->full = true;
		return;
	}
	xml = al_xml_begin(out, &format);
	al_xml_open(&xml, "list");
	al_xml_open(&xml, "entry");
	al_xml_set(&xml, "uri", canonical.s);
	al_xml_close(&xml);
	al_xml_close(&xml);
	al_xml_end(&xml);
}
