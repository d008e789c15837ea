/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"

#include "../document/reginfo.h"
#include "reg_report.h"
#include "users.h"

static int read_report(const al_binding_t *binding, al_str_t body,
		al_reginfo_t *info, al_err_t *err)
{
	*info = (al_reginfo_t){.device = binding->registration.device};
	if(al_device_is_known(&info->device))
		info->called = al_binding_address(binding);
	return al_reginfo_read(body, info, err);
}

/* The order stays, so that calls go on to the same identity. Returns false if
 * no identity is left. */
static bool take_set(al_binding_t *binding, const al_reginfo_t *info)
{
	al_str_t rest = binding->registration.set[0]
							? al_str(binding->registration.set)
							: al_id_str(&binding->impu);
	AL_BUF(set, AL_ID_SET_SIZE);

	while(rest.len > 0) {
		al_str_t impu = al_str_word(&rest);

		if(info->is_full ? al_id_set_has(al_str(info->active), impu)
						 : !al_id_set_has(al_str(info->ended), impu))
			al_id_set_add(&set, impu);
	}
	al_id_set_join(&set, al_str(info->active));
	if(set.len > 0)
		memcpy(binding->registration.set, set.s, (size_t)set.len + 1);
	return set.len > 0;
}

static uint64_t digest(al_registration_t *known)
{
	AL_BUF(text, AL_REGISTRATION_FIELDS_SIZE);

	al_registration_fields(known, &(al_fields_t){.out = &text});
	return al_str_hash(0, al_buf_str(&text));
}

static int take_report(al_binding_t *binding, al_str_t body, al_err_t *err)
{
	al_registration_t *known = &binding->registration;
	al_reginfo_t info;

	if(read_report(binding, body, &info, err) < 0)
		return -1;
	if(!take_set(binding, &info)) {
		/* A core may tell us of a device before it lists it. */
		if(known->confirmed || info.ended[0] || info.others == 0) {
			LM_INFO("the core has de-registered %s\n", binding->impu.s);
			binding->expires = 0;
		}
		al_registration_list_others(known, info.others, &info.another);
		return 0;
	}
	/* The identity that calls go to may have changed with the set. */
	if(read_report(binding, body, &info, err) < 0)
		return -1;
	known->device = info.device;
	if(!info.is_full) {
		if(info.others > 0)
			al_registration_note_other(known, &info.another, INT64_MAX);
		return 1;
	}
	al_registration_list_others(known, info.others, &info.another);
	if(!known->confirmed)
		LM_INFO("the reg event of %s is followed\n", binding->impu.s);
	known->confirmed = true;
	return 0;
}

int al_reg_report_apply(al_binding_t *binding, al_str_t body, al_err_t *err)
{
	uint64_t before = digest(&binding->registration);
	int result = 0;

	if(body.len > 0)
		result = take_report(binding, body, err);
	else
		binding->registration.confirmed = false;
	if(result >= 0
			&& (!binding->expires || digest(&binding->registration) != before))
		al_user_amend(binding);
	return result;
}
