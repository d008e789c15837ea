/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "core/dprint.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../users/bindings.h"
#include "cache.h"
#include "fetcher.h"
#include "http.h"
#include "service.h"
#include "xcap.h"


#define CHECK_TEXT(name, most) check_text(#name, al_settings.name, most)


static void (*on_change)(al_str_t id);

/* No message repeats the value, which may hold a secret. */
static void check_text(const char *name, const char *value, size_t most)
{
	size_t length = 0;

	if(!value)
		return;
	while(!al_is_control(value[length]))
		length++;
	if(value[length])
		AL_FAULT("%s: it has a control character", name);
	else if(length == 0 || length > most)
		AL_FAULT("%s: its length is not between 1 and %zu", name, most);
}

static const char *fault_of_root(const char *root)
{
	size_t authority;

	if(!al_str_starts(al_str(root), "http://")
			&& !al_str_starts(al_str(root), "https://"))
		return "it does not begin with http:// or https://";
	if(strpbrk(root, " ?#"))
		return "it has a space, a query or a fragment";
	root = strchr(root, '/') + 2;
	authority = strcspn(root, "/");
	if(memchr(root, '@', authority))
		return "it has a user name; use xcap_authorization";
	return authority == 0 || *root == ':' ? "it has no host" : NULL;
}

static void check_settings(void)
{
	const char *root = al_settings.xcap_root;
	const char *ca_file = al_settings.xcap_ca_file;
	AL_BUF(authorization, AL_AUTHORIZATION_MAX + 1);
	al_err_t err;

	if(al_settings.xcap_max_age <= al_settings.xcap_refresh)
		AL_FAULT("%s: it must be more than xcap_refresh", "xcap_max_age");
	CHECK_TEXT(xcap_root, AL_XCAP_PATH_MAX);
	CHECK_TEXT(xcap_profile_name, AL_XCAP_PATH_MAX);
	CHECK_TEXT(xcap_authorization, AL_AUTHORIZATION_MAX);
	if(al_settings.xcap_authorization_file && al_settings.xcap_authorization)
		AL_FAULT(
				"%s: xcap_authorization is set too", "xcap_authorization_file");
	else if(al_http_authorization(&authorization, &err) < 0)
		AL_FAULT("xcap_authorization_file: %s", err.text);
	if(root && fault_of_root(root))
		AL_FAULT("xcap_root: %s", fault_of_root(root));
	if(ca_file && access(ca_file, R_OK) < 0)
		AL_FAULT("xcap_ca_file: cannot read it: %s", strerror(errno));
}

int al_xcap_init(void (*changed)(al_str_t id))
{
	const char *file = al_settings.service_config;
	al_err_t err;

	on_change = changed;
	check_settings();
	if(al_service_init() < 0
			|| al_stats_gauge("xcap_users", al_cache_count,
					   "Users in the profile cache")
					   < 0
			|| (al_xcap_is_used()
					&& (al_http_check_library() < 0 || al_cache_init() < 0)))
		return -1;
	if(file && al_service_load(file, &err) < 0)
		AL_FAULT("service_config: %s", err.text);
	return al_parameter_faults ? -1 : 0;
}

bool al_xcap_is_used(void)
{
	return al_settings.xcap_root != NULL;
}

void al_xcap_run(void)
{
	al_fetcher_run(on_change);
}

static void note_no_room(al_str_t id)
{
	LM_WARN("no profile for %.*s: xcap_max_users is reached, or shared memory "
			"is full\n",
			AL_FMT(id));
	al_stats_add(AL_STAT_XCAP_NO_ROOM, 1);
}

/* Returns the number before ".xml" in xcap_profile_name, which is the index
 * (TS 24.484 8.3.2). It is empty if there is none. */
static al_str_t index_in_name(void)
{
	const char *name = al_settings.xcap_profile_name;
	const char *end = strrchr(name, '.');
	const char *start = end;

	while(start && start > name && start[-1] >= '0' && start[-1] <= '9')
		start--;
	return start ? (al_str_t){start, (int)(end - start)} : AL_STR_NONE;
}

void al_xcap_write_name(al_buf_t *name, al_selection_t selection)
{
	const char *usual = al_settings.xcap_profile_name;
	al_str_t index = index_in_name();

	if(selection)
		al_buf_printf(name, "%.*s%u%s", (int)(index.s - usual), usual,
				selection - 1, index.s + index.len);
	else
		al_buf_put(name, usual);
}

/* Returns 0 for a selection that leads to the default document. */
static al_selection_t document_of(al_selection_t selection)
{
	al_selection_t usual;

	return al_selection_read(index_in_name(), &usual) && selection != usual
				   ? selection
				   : 0;
}

static bool refresh_user(al_str_t id)
{
	al_selection_t selection = 0;
	bool has_room = al_cache_refresh(id, 0);

	while((selection = al_bindings_next_selection(id, selection)))
		if(document_of(selection) && !al_cache_refresh(id, selection))
			has_room = false;
	return has_room;
}

void al_xcap_want(al_str_t id)
{
	if(al_xcap_is_used() && id.len > 0 && !refresh_user(id))
		note_no_room(id);
}

al_rights_t al_xcap_rights(
		al_str_t id, al_selection_t selection, al_str_t target)
{
	al_rights_t rights = {0};

	if(al_xcap_is_used() && id.len > 0
			&& !al_cache_rights(id, document_of(selection), target, &rights))
		note_no_room(id);
	return rights;
}

long al_xcap_refresh(al_str_t id, al_err_t *err)
{
	const char *file = al_settings.service_config;
	long count = 0;
	al_err_t cause;

	if(id.len > 0 && al_xcap_is_used() && !refresh_user(id))
		return al_fail(err, "the profile cache has no room");
	if(id.len > 0)
		return 1;
	if(al_xcap_is_used()) {
		al_service_request_fetch();
		count = al_cache_refresh_all();
	}
	if(file && al_service_load(file, &cause) < 0)
		return al_fail(
				err, "the service configuration is unchanged: %s", cause.text);
	return count;
}
