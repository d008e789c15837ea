/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "reginfo.h"

#include "../util/bounds.h"
#include "xml.h"

#define NS "urn:ietf:params:xml:ns:reginfo"
#define GRUU_NS "urn:ietf:params:xml:ns:gruuinfo"

typedef struct reading
{
	al_reginfo_t *info;
	al_buf_t active;
	al_buf_t ended;
} reading_t;

/* Returns a node's text, which is empty if it is absent or too long. */
static al_str_t text_of(const xmlNode *node, al_id_t *space)
{
	al_err_t unused;
	char *value = node ? al_xml_value(node, &unused) : NULL;

	al_id_set(space, al_str(value));
	xmlFree(value);
	return al_id_str(space);
}

static bool has(const xmlNode *node, const char *attribute, const char *value)
{
	al_id_t space;

	return al_str_is(text_of(al_xml_attribute(node, attribute), &space), value);
}

static al_device_t read_contact(const xmlNode *contact)
{
	al_device_t device = {0};
	al_err_t unused;
	al_id_t space;

	for(const xmlNode *node = al_xml_first(contact); node;
			node = al_xml_next(node)) {
		if(al_xml_named(node, "uri"))
			(void)al_id_read(text_of(node, &space), &device.contact, &unused);
		else if(al_xml_named(node, "unknown-param")
				&& has(node, "name", "+sip.instance"))
			al_device_set_instance(&device, text_of(node, &space));
		else if(al_xml_is(node, GRUU_NS, "pub-gruu"))
			al_device_set_gruu(
					&device, text_of(al_xml_attribute(node, "uri"), &space));
	}
	return device;
}

static void count_other(al_reginfo_t *info, const al_device_t *device)
{
	if(info->others > 0 && !al_device_same(&info->another, device))
		info->others = 2;
	else if(info->others == 0)
		info->others = 1;
	info->another = *device;
}

static void read_registration(const xmlNode *element, reading_t *reading)
{
	al_reginfo_t *info = reading->info;
	bool is_over = has(element, "state", "terminated");
	bool is_lost = is_over;
	bool is_held = false;
	bool is_called;
	al_err_t unused;
	al_id_t space;
	al_id_t aor;

	/* A wildcard or another scheme is no identity of ours. */
	if(al_id_read(
			   text_of(al_xml_attribute(element, "aor"), &space), &aor, &unused)
			< 0)
		return;
	is_called =
			info->called.len == 0 || al_str_eq(info->called, al_id_str(&aor));
	for(const xmlNode *node = al_xml_first(element); node && !is_over;
			node = al_xml_next(node)) {
		al_device_t device = read_contact(node);
		bool is_ours = al_device_same(&device, &info->device);

		if(!al_xml_named(node, "contact"))
			continue;
		if(!has(node, "state", "active")) {
			is_lost = is_lost || is_ours;
			continue;
		}
		if(is_called && !is_ours)
			count_other(info, &device);
		else if(is_called && device.gruu.len > 0)
			info->device.gruu = device.gruu;
		is_held = is_held || is_ours || !al_device_is_known(&info->device);
	}
	if(is_held || is_lost)
		al_id_set_add(
				is_held ? &reading->active : &reading->ended, al_id_str(&aor));
}

static int read_root(const xmlNode *root, void *result, al_err_t *err)
{
	al_reginfo_t *info = result;
	reading_t reading = {info, al_buf(info->active, sizeof(info->active)),
			al_buf(info->ended, sizeof(info->ended))};

	info->is_full = has(root, "state", "full");
	if(!info->is_full && !has(root, "state", "partial"))
		return al_xml_fail(err, root, "the state is neither full nor partial");
	for(const xmlNode *node = al_xml_first(root); node;
			node = al_xml_next(node))
		if(al_xml_named(node, "registration"))
			read_registration(node, &reading);
	if(info->is_full && info->others == 1
			&& !al_device_is_known(&info->device)) {
		info->device = info->another;
		info->others = 0;
	}
	return 0;
}

int al_reginfo_read(al_str_t xml, al_reginfo_t *info, al_err_t *err)
{
	static const al_xml_format_t format = {
			"reginfo", "reginfo", NS, true, AL_BODY_MAX, read_root};

	return al_xml_read(&format, xml, info, err);
}
