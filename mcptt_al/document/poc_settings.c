/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "poc_settings.h"

#include "../wire/multipart.h"
#include "xml.h"

/* Clients write the index in a <user-profile-index>, or bare. */
static int read_settings(const xmlNode *root, void *result, al_err_t *err)
{
	al_selection_t *selection = result;

	for(const xmlNode *node = al_xml_first(root); node;
			node = al_xml_walk(root, node, true)) {
		const xmlNode *child = al_xml_first(node);
		al_selection_t found = 0;
		char *value;
		bool is_index;

		if(!al_xml_named(node, "selected-user-profile-index"))
			continue;
		value = al_xml_value(child ? child : node, err);
		if(!value)
			return -1;
		is_index = !*value || al_selection_read(al_str(value), &found);
		xmlFree(value);
		if(!is_index)
			return al_xml_fail(err, node, "not a number");
		if(*selection && *selection != found)
			return al_xml_fail(err, node, "two selections disagree");
		*selection = found;
	}
	return 0;
}

int al_poc_settings_read(al_str_t xml, al_selection_t *selection, al_err_t *err)
{
	static const al_xml_format_t format = {"poc-settings", "poc-settings",
			"urn:oma:params:xml:ns:poc:poc-settings", true, AL_BODY_MAX,
			read_settings};

	*selection = 0;
	/* Faults in settings that select nothing do not concern this module. */
	if(al_xml_read(&format, xml, selection, err) < 0
			&& al_str_contains(xml, "selected-user-profile-index"))
		return -1;
	return 0;
}
