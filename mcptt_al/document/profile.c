/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What grants is read strictly and otherwise passed over. What restricts
 * refuses the profile unless it can be read, because passing over it would
 * grant. */

#include "profile.h"

#include <stdlib.h>
#include <string.h>

#include "profile_slips.h"

#define PROFILE_NS "urn:3gpp:mcptt:user-profile:1.0"
#define POLICY_NS "urn:ietf:params:xml:ns:common-policy"

const al_right_name_t al_right_names[AL_RIGHTS] = {
		{"allow-request-remote-initiated-ambient-listening", "remote-init",
				AL_RIGHT_REMOTE_INIT},
		{"allow-request-locally-initiated-ambient-listening", "local-init",
				AL_RIGHT_LOCAL_INIT},
		{"allow-private-call", "private calls", AL_RIGHT_PRIVATE_CALL},
		{"allow-private-call-to-any-user", "call any user",
				AL_RIGHT_CALL_ANY_USER},
		{"allow-private-call-participation", "be called", AL_RIGHT_BE_CALLED},
		{"allow-location-info-when-talking", "location when talking",
				AL_RIGHT_LOCATION},
};

/* The line of the first element that said so; 0 while none has. */
typedef struct flag
{
	long true_line;
	long false_line;
} flag_t;

typedef struct reader
{
	al_profile_t *profile;
	al_err_t *err;
	flag_t status;
	flag_t right[AL_RIGHTS];
	/* The targets in document order, repeats included. */
	char **target;
	int target_count;
	int target_room;
} reader_t;

static bool is(const xmlNode *node, const char *name)
{
	return al_xml_is(node, PROFILE_NS, name);
}

/* RFC 4745's elements are also seen in the profile's own namespace. */
static bool is_policy(const xmlNode *node, const char *name)
{
	return al_xml_is(node, POLICY_NS, name) || is(node, name);
}

static bool resembles(const xmlNode *node, const char *name)
{
	return al_str_is(al_str((const char *)node->name), name);
}

static bool starts_with(const xmlNode *node, const char *start)
{
	return xmlStrncasecmp(node->name, BAD_CAST start, (int)strlen(start)) == 0;
}

static bool is_vendors(const xmlNode *node)
{
	const char *ns = al_xml_ns(node);

	return *ns && strcmp(ns, PROFILE_NS) != 0 && strcmp(ns, POLICY_NS) != 0;
}

static int read_flag(const xmlNode *node, flag_t *flag, al_err_t *err)
{
	char *value = al_xml_value(node, err);
	long *line = NULL;

	if(!value)
		return -1;
	if(strcmp(value, "true") == 0 || strcmp(value, "1") == 0)
		line = &flag->true_line;
	else if(strcmp(value, "false") == 0 || strcmp(value, "0") == 0)
		line = &flag->false_line;
	else
		al_xml_fail(err, node, "'%.40s' is not true, false, 1 or 0", value);
	xmlFree(value);
	if(!line)
		return -1;
	if(*line == 0)
		*line = xmlGetLineNo(node);
	if(flag->true_line && flag->false_line)
		return al_xml_fail(err, node, "true in line %ld but false in line %ld",
				flag->true_line, flag->false_line);
	return 0;
}

/* Reads an EntryType element, or one with the bare identity as its text. */
static int read_entry(const xmlNode *node, al_id_t *id, al_err_t *err)
{
	const xmlNode *holder = NULL;

	for(const xmlNode *child = al_xml_first(node); child;
			child = al_xml_next(child)) {
		if(!is(child, "uri-entry"))
			continue;
		if(holder || al_xml_has_text(node))
			return al_xml_fail(err, node, "holds more than one identity");
		holder = child;
	}
	if(al_xml_id(holder ? holder : node, id, err) < 0)
		return -1;
	if(id->len == 0)
		return al_xml_fail(err, node, "holds no identity in a <uri-entry>");
	return 0;
}

/* A name is only for people, so one that cannot be read is passed over. */
static void read_name(const xmlNode *entry, al_profile_t *profile)
{
	al_err_t unused;

	for(const xmlNode *node = al_xml_first(entry); node && !profile->name;
			node = al_xml_next(node))
		if(is(node, "display-name"))
			profile->name = al_xml_value(node, &unused);
}

static int read_own_id(reader_t *reader, const xmlNode *node)
{
	al_id_t *known = &reader->profile->id;
	al_id_t id = {0};

	if(read_entry(node, &id, reader->err) < 0)
		return -1;
	if(known->len > 0 && !al_str_eq(al_id_str(known), al_id_str(&id)))
		return al_xml_fail(reader->err, node, "two different IDs, %s and %s",
				known->s, id.s);
	*known = id;
	read_name(node, reader->profile);
	return 0;
}

static int read_target(reader_t *reader, const xmlNode *node)
{
	al_id_t id = {0};
	char *copy;

	if(read_entry(node, &id, reader->err) < 0)
		return -1;
	if(reader->target_count == reader->target_room) {
		int room = 2 * reader->target_room + 1;
		char **grown = realloc(reader->target, (size_t)room * sizeof(char *));

		if(!grown)
			return al_fail(reader->err, "out of memory");
		reader->target = grown;
		reader->target_room = room;
	}
	copy = calloc(1, (size_t)id.len + 1);
	if(!copy)
		return al_fail(reader->err, "out of memory");
	memcpy(copy, id.s, (size_t)id.len);
	reader->target[reader->target_count++] = copy;
	return 0;
}

static bool names_someone(const xmlNode *node)
{
	return is(node, "PrivateCallURI") || is(node, "entry")
		   || is(node, "PrivateCallProSeUser");
}

/* Tells whether an extension has the look of callable users. */
static bool hides_targets(const xmlNode *top)
{
	for(const xmlNode *node = top; node;
			node = al_xml_walk(
					top, node, !is(node, "IncomingPrivateCallList"))) {
		if(resembles(node, "PrivateCallList")
				|| resembles(node, "PrivateCallURI")
				|| resembles(node, "entry"))
			return true;
	}
	return false;
}

static bool has_only_extensions(const xmlNode *list)
{
	bool extended = false;

	for(const xmlNode *node = al_xml_first(list); node;
			node = al_xml_next(node)) {
		if(names_someone(node))
			return false;
		extended = extended || is_vendors(node)
				   || (is(node, "anyExt")
						   && (al_xml_first(node) || al_xml_has_text(node)));
	}
	return extended;
}

static int read_list_element(reader_t *reader, const xmlNode *node)
{
	if(names_someone(node)) {
		reader->profile->has_call_list = true;
		return is(node, "PrivateCallProSeUser") ? 0 : read_target(reader, node);
	}
	if(is(node, "PrivateCallList")) {
		if(al_xml_has_text(node) || has_only_extensions(node))
			return al_xml_fail(reader->err, node,
					"each user must be in a <PrivateCallURI> of namespace %s",
					PROFILE_NS);
		return 0;
	}
	if(is(node, "EmergencyCall") || is(node, "IncomingPrivateCallList")
			|| ((is(node, "anyExt") || is_vendors(node))
					&& !hides_targets(node)))
		return 0;
	return al_xml_fail(
			reader->err, node, "cannot be read as part of the call list");
}

static int read_call_list(reader_t *reader, const xmlNode *top)
{
	if(al_xml_has_text(top))
		return al_xml_fail(reader->err, top, "holds text in place of a list");
	for(const xmlNode *node = al_xml_first(top); node;
			node = al_xml_walk(top, node, is(node, "PrivateCallList"))) {
		if(read_list_element(reader, node) < 0)
			return -1;
	}
	return 0;
}

static bool holds_rights(const xmlNode *node)
{
	return is_policy(node, "rule") || is_policy(node, "actions")
		   || is_policy(node, "anyExt");
}

/* We evaluate no condition, and RFC 4745 takes an unknown one for false. A rule
 * has only three kinds of children, so a stranger there counts as one. */
static bool has_condition(const xmlNode *parent)
{
	for(const xmlNode *node = al_xml_first(parent); node;
			node = al_xml_next(node)) {
		bool empty = !al_xml_first(node) && !al_xml_has_text(node)
					 && !node->properties;

		if(resembles(node, "conditions")) {
			if(!empty)
				return true;
		} else if(is_policy(parent, "rule") && !holds_rights(node)
				  && !is_policy(node, "transformations")
				  && !starts_with(node, "allow-")) {
			return true;
		}
	}
	return false;
}

/* Reads the rights directly in one element of a ruleset. */
static int read_rights(reader_t *reader, const xmlNode *parent, bool grants)
{
	for(const xmlNode *node = al_xml_first(parent); node;
			node = al_xml_next(node)) {
		for(int i = 0; i < AL_RIGHTS; i++) {
			if(!is(node, al_right_names[i].element))
				continue;
			if(read_flag(node, &reader->right[i], reader->err) < 0)
				return -1;
			if(grants && reader->right[i].true_line)
				reader->profile->rights |= al_right_names[i].right;
		}
	}
	return 0;
}

static int read_ruleset(reader_t *reader, const xmlNode *top)
{
	/* Whether the element last entered at each depth is free of conditions. */
	bool grants[AL_XML_DEPTH_MAX] = {false};

	for(const xmlNode *node = top; node;
			node = al_xml_walk(top, node, node == top || holds_rights(node))) {
		int depth = 0;

		if(node != top && !holds_rights(node))
			continue;
		for(const xmlNode *up = node; up != top; up = up->parent)
			depth++;
		grants[depth] =
				(depth == 0 || grants[depth - 1]) && !has_condition(node);
		if(read_rights(reader, node, grants[depth]) < 0)
			return -1;
	}
	return 0;
}

/* Tells whether it is an element that we need, in a form that we do not
 * read. */
static bool is_astray(const xmlNode *root, const xmlNode *node)
{
	bool in_common = resembles(node->parent, "Common");

	if(resembles(node, "PrivateCall") || resembles(node, "PrivateCallList"))
		return true;
	if(resembles(node, "MCPTTUserID") || resembles(node, "PrivateCallURI")
			|| (!is_vendors(node) && starts_with(node, "PrivateCall")))
		return in_common || node->parent == root;
	if(resembles(node, "Status"))
		return !is_vendors(node) && (in_common || node->parent == root);
	return resembles(node, "ruleset") && !is_vendors(node);
}

/* Sets *enter when the element's children are still to be looked at. */
static int read_element(
		reader_t *reader, const xmlNode *root, const xmlNode *node, bool *enter)
{
	const xmlNode *parent = node->parent;
	bool in_section = parent->parent == root;
	bool in_common = in_section && is(parent, "Common");

	*enter = false;
	if(parent == root && is(node, "Status"))
		return read_flag(node, &reader->status, reader->err);
	if(in_common && is(node, "MCPTTUserID"))
		return read_own_id(reader, node);
	if(in_common && is(node, "PrivateCall"))
		return read_call_list(reader, node);
	if(is_policy(node, "ruleset")
			&& (parent == root || in_common
					|| (in_section && is(parent, "OnNetwork"))))
		return read_ruleset(reader, node);
	if(is_astray(root, node))
		return al_xml_fail(reader->err, node,
				"wrong place, spelling or namespace (see TS 24.484 8.3.2)");
	if(parent == root && is(node, "Pre-selected-indication"))
		reader->profile->preselected = true;
	*enter = !is_vendors(node) || resembles(node, "Common");
	return 0;
}

static int compare_targets(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

static int pack_targets(const reader_t *reader)
{
	al_profile_t *profile = reader->profile;
	char **target = reader->target;
	size_t room = 0;

	if(reader->target_count <= 0)
		return 0;
	qsort(target, (size_t)reader->target_count, sizeof(char *),
			compare_targets);
	for(int i = 0; i < reader->target_count; i++)
		room += strlen(target[i]) + 1;
	profile->targets = malloc(room);
	if(!profile->targets)
		return al_fail(reader->err, "out of memory");
	for(int i = 0; i < reader->target_count; i++) {
		size_t size = strlen(target[i]) + 1;

		if(i > 0 && strcmp(target[i - 1], target[i]) == 0)
			continue;
		memcpy(profile->targets + profile->targets_size, target[i], size);
		profile->targets_size += size;
		profile->target_count++;
	}
	return 0;
}

bool al_selection_read(al_str_t index, al_selection_t *selection)
{
	uint64_t number;

	if(!al_str_number(al_str_skip(index, al_str_starts(index, "+")), &number))
		return false;
	*selection = number < AL_SELECTION_MAX ? (al_selection_t)number + 1 : 0;
	return true;
}

/* A profile without a readable index cannot be selected. */
static void read_index(const xmlNode *root, al_profile_t *profile)
{
	const xmlNode *index = al_xml_attribute(root, "user-profile-index");
	al_err_t unused;
	char *value = index ? al_xml_value(index, &unused) : NULL;

	(void)al_selection_read(al_str(value), &profile->selection);
	xmlFree(value);
}

static int read_elements(reader_t *reader, const xmlNode *root)
{
	al_profile_t *profile = reader->profile;
	const xmlNode *xui = al_xml_attribute(root, "XUI-URI");
	bool enter = false;

	for(const xmlNode *node = al_xml_first(root); node;
			node = al_xml_walk(root, node, enter)) {
		if(read_element(reader, root, node, &enter) < 0)
			return -1;
	}
	if(profile->id.len == 0 && xui
			&& al_xml_id(xui, &profile->id, reader->err) < 0)
		return -1;
	if(profile->id.len == 0)
		return al_xml_fail(
				reader->err, root, "has no <MCPTTUserID> and no XUI-URI");
	read_index(root, profile);
	profile->enabled = reader->status.false_line == 0;
	if(!profile->enabled)
		profile->rights = 0;
	al_profile_find_slips(root, profile);
	return pack_targets(reader);
}

static int read_profile(const xmlNode *root, void *profile, al_err_t *err)
{
	reader_t reader = {.profile = profile, .err = err};
	int status = read_elements(&reader, root);

	for(int i = 0; i < reader.target_count; i++)
		free(reader.target[i]);
	free(reader.target);
	return status;
}

static const al_xml_format_t format = {
		.name = "profile",
		.root = "mcptt-user-profile",
		.ns = PROFILE_NS,
		.size_max = AL_PROFILE_MAX,
		.read = read_profile,
};

int al_profile_read(al_str_t xml, al_profile_t *profile, al_err_t *err)
{
	*profile = (al_profile_t){0};
	if(al_xml_read(&format, xml, profile, err) == 0)
		return 0;
	al_profile_free(profile);
	return -1;
}

void al_profile_free(al_profile_t *profile)
{
	free(profile->targets);
	xmlFree(profile->name);
	free(profile->warnings);
	*profile = (al_profile_t){0};
}
