/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "binding_log.h"
#include "../db/tally.h"
#include "../util/clock.h"

static al_str_t device_of(const al_binding_t *binding)
{
	return al_device_name(&binding->registration.device);
}

/* `why` is NULL for a binding that is made. */
static void write_event(
		const al_binding_t *binding, const char *why, al_buf_t *sql)
{
	if(binding->id.len == 0 || !al_tally_admit_binding(al_id_str(&binding->id)))
		return;
	al_log_begin(sql, why ? "unbind" : "bind");
	al_log_text(sql, "impu", al_id_str(&binding->impu));
	al_log_text(sql, "mcptt_id", al_id_str(&binding->id));
	al_log_text(sql, "device", device_of(binding));
	if(why)
		al_log_text(sql, "why", al_str(why));
	al_log_end(sql);
}

void al_binding_write_events(const al_binding_t *binding, al_buf_t *sql)
{
	const al_binding_t *former = binding->former;

	if(!binding->expires) {
		write_event(binding, binding->lapsed ? "expired" : "removed", sql);
		return;
	}
	if(former && former->expires <= al_wall_clock())
		write_event(former, "expired", sql);
	else if(former && al_str_eq(al_id_str(&former->id), al_id_str(&binding->id))
			&& al_str_eq(device_of(former), device_of(binding)))
		return;
	else if(former)
		write_event(former, "replaced", sql);
	write_event(binding, NULL, sql);
}
