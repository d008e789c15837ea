/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "profile_reach.h"

void al_rights_write(unsigned rights, al_buf_t *out)
{
	const char *comma = "";

	for(int i = 0; i < AL_RIGHTS; i++) {
		if(!(rights & al_right_names[i].right))
			continue;
		al_buf_printf(out, "%s%s", comma, al_right_names[i].label);
		comma = ", ";
	}
}

int al_profile_write_targets(
		const al_profile_t *profile, int bytes, al_buf_t *out)
{
	const char *target = profile->targets;
	int written = 0;

	for(; written < profile->target_count; written++) {
		al_str_t id = al_str(target);

		bytes -= id.len + (written > 0);
		if(bytes < 0)
			break;
		if(written > 0)
			al_buf_char(out, ' ');
		al_buf_add(out, id);
		target += id.len + 1;
	}
	return profile->target_count - written;
}

static al_reach_kind_t write_listed(const al_profile_t *profile, al_buf_t *out)
{
	int count = profile->target_count;
	int left_out;

	if(count == 0) {
		al_buf_put(out, "nobody, as the call list names no MCPTT user");
		return AL_REACHES_NOBODY;
	}
	al_buf_printf(out, "%d user%s: ", count, count == 1 ? "" : "s");
	left_out = al_profile_write_targets(profile, AL_ID_MAX, out);
	if(left_out > 0)
		al_buf_printf(out, " and %d more", left_out);
	return AL_REACHES_LISTED;
}

static al_reach_kind_t write_any_user(
		const al_profile_t *profile, bool strict, al_buf_t *out)
{
	al_str_t domain = al_id_domain(al_id_str(&profile->id));

	if(strict && domain.len == 0)
		return write_listed(profile, out);
	al_buf_put(out, "anyone");
	if(strict)
		al_buf_printf(out, " in %.*s", AL_FMT(domain));
	al_buf_put(out, ", by allow-private-call-to-any-user");
	if(!profile->has_call_list)
		return AL_REACHES_ANYONE;
	al_buf_printf(out, ", and not only to the %d on the call list",
			profile->target_count);
	return AL_REACHES_ANYONE_BY_OVERSIGHT;
}

al_reach_kind_t al_profile_write_reach(
		const al_profile_t *profile, bool strict, al_buf_t *out)
{
	al_buf_put(out, "may listen to ");
	if(!(profile->rights & AL_RIGHT_REMOTE_INIT)) {
		al_buf_put(out, "nobody");
		return AL_REACHES_NOBODY;
	}
	if(!(profile->rights & AL_RIGHT_PRIVATE_CALL)) {
		al_buf_put(out, "nobody, as allow-private-call is missing");
		return AL_REACHES_NOBODY;
	}
	if(profile->rights & AL_RIGHT_CALL_ANY_USER)
		return write_any_user(profile, strict, out);
	if(profile->has_call_list || strict)
		return write_listed(profile, out);
	al_buf_put(out, "anyone, as the call list is empty or absent and "
					"strict_rights is off");
	return AL_REACHES_ANYONE_BY_OVERSIGHT;
}
