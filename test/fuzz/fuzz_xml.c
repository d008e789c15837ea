/* SPDX-License-Identifier: GPL-2.0-or-later */
/* mcptt-info, resource lists, user profiles and the service configuration. */

#include "fuzz.h"

#include "document/info.h"
#include "document/poc_settings.h"
#include "document/profile.h"
#include "document/reginfo.h"
#include "document/resource_list.h"
#include "document/service_config.h"

static void check_info(al_str_t xml)
{
	al_info_t info = {0};
	al_info_t again = {0};
	al_err_t err = {0};
	AL_BUF(written, AL_BODY_MAX);

	if(!al_fuzz_accepted(al_info_read(xml, &info, &err), &err))
		return;
	al_fuzz_check_id(&info.request_uri);
	al_fuzz_check_id(&info.calling_user_id);
	al_info_write(&written, &info);
	assert(al_info_read(al_buf_str(&written), &again, &err) == 0);
	assert((again.session_type == AL_SESSION_AMBIENT)
			== (info.session_type == AL_SESSION_AMBIENT));
	assert(again.type == info.type && again.reason == info.reason);
	assert(al_fuzz_same_id(&again.request_uri, &info.request_uri));
	assert(al_fuzz_same_id(&again.calling_user_id, &info.calling_user_id));
}

static void check_list(al_str_t xml)
{
	al_list_t list = {0};
	al_list_t again = {0};
	al_err_t err = {0};
	int count = -1;
	AL_BUF(uri, AL_BODY_MAX);
	AL_BUF(written, AL_BODY_MAX);

	if(!al_fuzz_accepted(al_list_read_uri(xml, &count, &uri, &err), &err))
		count = -1;
	if(!al_fuzz_accepted(al_list_read(xml, &list, &err), &err))
		return;
	assert(count == list.count);
	for(int i = 0; i < list.count && i < AL_LIST_ENTRIES_MAX; i++)
		al_fuzz_check_id(&list.entry[i]);
	if(list.entry[0].len == 0)
		return;
	al_list_write(&written, al_id_str(&list.entry[0]));
	assert(al_list_read(al_buf_str(&written), &again, &err) == 0);
	assert(again.count == 1);
	assert(al_fuzz_same_id(&again.entry[0], &list.entry[0]));
}

static void check_profile(al_str_t xml)
{
	const char *previous = "";
	al_profile_t profile;
	al_err_t err = {0};
	size_t at = 0;

	if(!al_fuzz_accepted(al_profile_read(xml, &profile, &err), &err))
		return;
	assert(profile.id.len > 0);
	al_fuzz_check_id(&profile.id);
	assert(profile.enabled || profile.rights == 0);
	for(int i = 0; i < profile.target_count; i++) {
		assert(strcmp(previous, profile.targets + at) < 0);
		previous = profile.targets + at;
		at += strlen(previous) + 1;
	}
	assert(at == profile.targets_size);
	al_profile_free(&profile);
}

static void check_service_config(al_str_t xml)
{
	al_service_config_t config;
	al_err_t err = {0};
	int64_t milliseconds;

	if(al_duration_read(xml, &milliseconds))
		assert(al_str_find(xml, 'P') >= 0);
	if(!al_fuzz_accepted(al_service_config_read(xml, &config, &err), &err))
		return;
	for(int i = 0; i < AL_SERVICE_ITEMS; i++) {
		assert(config.value[i] >= 0);
		assert(config.value[i] == 0 || !config.ignored[i].text[0]);
	}
}

static void check_settings(al_str_t xml)
{
	al_selection_t selection;
	al_err_t err = {0};

	if(al_fuzz_accepted(al_poc_settings_read(xml, &selection, &err), &err))
		assert(selection <= AL_SELECTION_MAX);
}

static void check_reginfo(al_str_t xml)
{
	al_reginfo_t info = {0};
	al_err_t err = {0};

	if(al_fuzz_accepted(al_reginfo_read(xml, &info, &err), &err))
		assert(info.others <= 2 && !strpbrk(info.active, "<>\r\n"));
}

void al_fuzz(al_str_t input)
{
	check_reginfo(input);
	check_settings(input);
	check_info(input);
	check_list(input);
	check_profile(input);
	check_service_config(input);
}
