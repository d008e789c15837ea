/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "profile_slips.h"

#include <stdlib.h>

#define NAME_MAX_LEN 64
#define SHORT_NAME_LEN 10
#define WARNINGS_MAX 8

/* Besides the rights, these are the elements that the reader goes by. */
static const char *const elements[] = {"Common", "Status", "MCPTTUserID",
		"uri-entry", "PrivateCall", "PrivateCallList", "PrivateCallURI",
		"entry", "anyExt", "actions", "rule", "ruleset", "conditions",
		"OnNetwork", "Pre-selected-indication"};

static int least(int a, int b)
{
	return a < b ? a : b;
}

/* The optimal string alignment distance, of which three rows are kept. It stops
 * as soon as the result must be above `most`. */
static int distance(al_str_t a, al_str_t b, int most)
{
	int rows[3][NAME_MAX_LEN + 1] = {{0}};

	for(int j = 0; j <= b.len; j++)
		rows[0][j] = j;
	for(int i = 1; i <= a.len; i++) {
		const int *older = rows[(i + 1) % 3];
		const int *old = rows[(i + 2) % 3];
		int *row = rows[i % 3];
		char letter = al_lower(a.s[i - 1]);
		int best = row[0] = i;

		for(int j = 1; j <= b.len; j++) {
			row[j] = least(least(old[j], row[j - 1]) + 1,
					old[j - 1] + (letter != al_lower(b.s[j - 1])));
			if(i > 1 && j > 1 && letter == al_lower(b.s[j - 2])
					&& al_lower(a.s[i - 2]) == al_lower(b.s[j - 1]))
				row[j] = least(row[j], older[j - 2] + 1);
			best = least(best, row[j]);
		}
		if(best > most)
			return best;
	}
	return rows[a.len % 3][b.len];
}

/* The two may differ in case, and by two slips, or by one if they are short. */
static bool is_near(const char *written, const char *name)
{
	al_str_t a = al_str(written);
	al_str_t b = al_str(name);
	int most = b.len <= SHORT_NAME_LEN ? 1 : 2;

	return b.len <= NAME_MAX_LEN && a.len <= b.len + most
		   && b.len <= a.len + most && distance(a, b, most) <= most;
}

static const char *name_at(int index)
{
	return index < AL_COUNT(elements)
				   ? elements[index]
				   : al_right_names[index - AL_COUNT(elements)].element;
}

/* Returns the name that was probably meant, or NULL. A vendor's own elements
 * may well look like the short ones of the standard. */
static const char *meant_by(const xmlNode *node)
{
	const char *written = (const char *)node->name;
	const char *ns = al_xml_ns(node);
	bool is_standard = !*ns || al_str_starts(al_str(ns), "urn:3gpp:")
					   || al_str_starts(al_str(ns), "urn:ietf:");
	const int count = AL_COUNT(elements) + AL_RIGHTS;

	for(int i = 0; i < count; i++)
		if(strcmp(written, name_at(i)) == 0)
			return NULL;
	for(int i = is_standard ? 0 : AL_COUNT(elements); i < count; i++)
		if(is_near(written, name_at(i)))
			return name_at(i);
	return NULL;
}

static bool is_true(const xmlNode *node)
{
	al_err_t unused;
	char *value = al_xml_value(node, &unused);
	bool holds = value && (!strcmp(value, "true") || !strcmp(value, "1"));

	xmlFree(value);
	return holds;
}

/* Tells whether it is a right that has been read otherwise than it is written.
 */
static bool is_ignored_right(const xmlNode *node, const al_profile_t *profile)
{
	for(int i = 0; i < AL_RIGHTS && profile->enabled; i++)
		if(al_xml_named(node, al_right_names[i].element))
			return is_true(node)
				   != !!(profile->rights & al_right_names[i].right);
	return false;
}

static bool find_slip(
		const xmlNode *node, const al_profile_t *profile, al_err_t *slip)
{
	const char *meant = meant_by(node);

	if(meant)
		al_xml_fail(slip, node, "passed over; is it <%s>?", meant);
	else if(is_ignored_right(node, profile))
		al_xml_fail(slip, node,
				"has no effect: wrong place or namespace, or under a "
				"condition");
	else if(al_xml_named(node, "Status") && profile->enabled
			&& node->parent->parent->type == XML_DOCUMENT_NODE
			&& !is_true(node))
		al_xml_fail(slip, node, "has no effect: wrong namespace");
	else
		return false;
	return true;
}

void al_profile_find_slips(const xmlNode *root, al_profile_t *profile)
{
	al_err_t slip;

	for(const xmlNode *node = al_xml_first(root);
			node && profile->warning_count < WARNINGS_MAX;
			node = al_xml_walk(root, node, true)) {
		if(!find_slip(node, profile, &slip))
			continue;
		if(!profile->warnings)
			profile->warnings = calloc(WARNINGS_MAX, sizeof(slip));
		if(profile->warnings)
			profile->warnings[profile->warning_count++] = slip;
	}
}
