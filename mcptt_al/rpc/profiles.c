/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lists the profiles that are in force. */

#include "../xcap/cache.h"
#include "../xcap/xcap.h"
#include "rpc.h"

/* A row with more would not fit in a reply. */
#define CALL_LIST_BYTES 50000

enum
{
	ID,
	DEFAULT,
	REMOTE_INIT,
	LOCAL_INIT,
	ANY_USER,
	MAY_CALL,
	MAY_BE_CALLED,
	HAS_CALL_LIST,
	CALL_LIST_SIZE,
	CALL_LIST,
	COLUMNS
};

static const al_rpc_column_t columns[COLUMNS + 1] = {
		[ID] = {"mcptt_id", AL_RPC_ID},
		[DEFAULT] = {"default", AL_RPC_NUMBER},
		[REMOTE_INIT] = {"remote_init", AL_RPC_NUMBER},
		[LOCAL_INIT] = {"local_init", AL_RPC_NUMBER},
		[ANY_USER] = {"any_user", AL_RPC_NUMBER},
		[MAY_CALL] = {"may_call", AL_RPC_NUMBER},
		[MAY_BE_CALLED] = {"may_be_called", AL_RPC_NUMBER},
		[HAS_CALL_LIST] = {"has_call_list", AL_RPC_NUMBER},
		[CALL_LIST_SIZE] = {"call_list_size", AL_RPC_NUMBER},
		[CALL_LIST] = {"call_list", AL_RPC_TEXT}};

static al_str_t flag(bool is_set)
{
	return al_str(is_set ? "1" : "0");
}

static al_str_t has(const al_profile_t *profile, al_right_t right)
{
	return flag(profile->rights & right);
}

static void keep_profile(
		al_rpc_page_t *page, const al_profile_t *profile, al_str_t *row)
{
	const char *target = profile->targets;
	AL_BUF(list, CALL_LIST_BYTES);
	AL_BUF(size, 32);

	for(int i = 0; i < profile->target_count; i++, target += strlen(target) + 1)
		al_buf_printf(&list, "%s%s", i ? " " : "", target);
	al_buf_number(&size, (uint64_t)profile->target_count);
	row[CALL_LIST_SIZE] = al_buf_str(&size);
	row[CALL_LIST] = al_buf_str(&list);
	al_rpc_page_keep(page, row);
}

static void add_profile(void *page, const al_profile_t *profile)
{
	al_str_t row[COLUMNS] = {[ID] = al_id_str(&profile->id),
			[DEFAULT] = flag(profile->preselected),
			[REMOTE_INIT] = has(profile, AL_RIGHT_REMOTE_INIT),
			[LOCAL_INIT] = has(profile, AL_RIGHT_LOCAL_INIT),
			[ANY_USER] = has(profile, AL_RIGHT_CALL_ANY_USER),
			[MAY_CALL] = has(profile, AL_RIGHT_PRIVATE_CALL),
			[MAY_BE_CALLED] = has(profile, AL_RIGHT_BE_CALLED),
			[HAS_CALL_LIST] = flag(profile->has_call_list)};

	if(al_rpc_page_offer(page, row))
		keep_profile(page, profile, row);
}

static void add_loaded(void *page, const al_stored_profile_t *stored)
{
	al_profile_t profile;

	al_stored_profile_view(stored, &profile);
	add_profile(page, &profile);
}

static void add_fetched(void *page, const al_cached_t *user)
{
	al_profile_t profile;

	al_stored_profile_view(al_cached_profile(user), &profile);
	al_id_set(&profile.id, al_cached_id(user));
	profile.preselected = !al_cached_selection(user);
	add_profile(page, &profile);
}

void al_rpc_users(rpc_t *rpc, void *ctx)
{
	al_rpc_args_t args;
	al_rpc_page_t page;

	if(!al_rpc_read(rpc, ctx,
			   "default= remote_init= local_init= " AL_RPC_PAGE_FORM, &args)
			|| !al_rpc_page_begin(&page, &args, columns))
		return;
	if(al_xcap_is_used())
		al_cache_each(add_fetched, &page);
	else
		al_profiles_each(add_loaded, &page);
	al_rpc_page_send(&page);
}
