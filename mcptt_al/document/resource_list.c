/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "resource_list.h"

#include "xml.h"

#define LIST_NS "urn:ietf:params:xml:ns:resource-lists"

static bool is(const xmlNode *node, const char *name)
{
	return al_xml_is(node, LIST_NS, name) || al_xml_is(node, "", name);
}

typedef struct reading
{
	int *count;
	/* Only one of these three is set. */
	al_list_t *list;
	al_buf_t *first_uri;
	al_list_visit_f *visit;
	void *context;
} reading_t;

static int copy_uri(const xmlNode *uri, al_buf_t *out, al_err_t *err)
{
	char *text = al_xml_value(uri, err);

	if(!text)
		return -1;
	al_buf_put(out, text);
	xmlFree(text);
	return out->full ? al_xml_fail(err, uri, "is too long") : 0;
}

static int visit_uri(const xmlNode *uri, reading_t *reading, al_err_t *err)
{
	char *text = al_xml_value(uri, err);

	if(!text)
		return -1;
	reading->visit(al_str(text), reading->context);
	xmlFree(text);
	return 0;
}

static int add_member(const xmlNode *node, reading_t *reading, al_err_t *err)
{
	const xmlNode *uri =
			is(node, "entry") ? al_xml_attribute(node, "uri") : NULL;
	int index = (*reading->count)++;
	al_id_t id = {0};

	if(reading->visit)
		return uri && index < AL_LIST_ENTRIES_MAX ? visit_uri(uri, reading, err)
												  : 0;
	if(!reading->list)
		return uri && index == 0 ? copy_uri(uri, reading->first_uri, err) : 0;
	if(uri && al_xml_id(uri, &id, err) < 0)
		return -1;
	if(index < AL_LIST_ENTRIES_MAX)
		reading->list->entry[index] = id;
	return 0;
}

static int read_lists(const xmlNode *root, void *reading, al_err_t *err)
{
	for(const xmlNode *node = al_xml_first(root); node;
			node = al_xml_walk(root, node, is(node, "list"))) {
		if((is(node, "entry") || is(node, "entry-ref") || is(node, "external"))
				&& add_member(node, reading, err) < 0)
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
	return al_xml_read(&format, xml,
			&(reading_t){.count = &list->count, .list = list}, err);
}

int al_list_read_uri(al_str_t xml, int *count, al_buf_t *uri, al_err_t *err)
{
	*count = 0;
	return al_xml_read(
			&format, xml, &(reading_t){.count = count, .first_uri = uri}, err);
}

int al_list_visit(
		al_str_t xml, al_list_visit_f *visit, void *context, al_err_t *err)
{
	int count = 0;
	reading_t reading = {.count = &count, .visit = visit, .context = context};

	return al_xml_read(&format, xml, &reading, err);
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
