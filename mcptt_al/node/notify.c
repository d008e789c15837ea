/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "../base/wakeup.h"
#include "../db/db.h"
#include "../db/writer.h"
#include "../util/clock.h"
#include "node.h"
#include "notify.h"

#define CATCH_UP_MS 1000

static int wakeup = -1;

int al_notify_init(void)
{
	wakeup = al_node ? al_wakeup_new() : 0;
	return wakeup < 0 ? -1 : 0;
}

static void write_notification(
		const char *kind, al_str_t subject, bool to_self, al_buf_t *sql)
{
	al_buf_printf(sql,
			"INSERT INTO mcptt_al_mail (node, kind, subject) "
			"SELECT node, '%s', ",
			kind);
	al_sql_text(sql, subject);
	al_buf_printf(sql, " FROM mcptt_al_nodes WHERE heir = '' AND node <> %s;\n",
			to_self ? "''" : al_sql_node());
}

/* This node is told too, as it may since have copied another's older change. */
void al_notify_write_binding(al_str_t impu, al_buf_t *sql)
{
	if(al_node)
		write_notification(AL_NOTIFY_BINDING, impu, true, sql);
}

void al_notify_write_permit(al_str_t id, al_buf_t *sql)
{
	if(al_node)
		write_notification(AL_NOTIFY_PERMIT, id, true, sql);
}

static int tell_others(const char *kind, al_str_t subject)
{
	AL_BUF(sql, 2048);

	if(!al_node)
		return 0;
	write_notification(kind, subject, false, &sql);
	if(al_writer_add(&sql, 0) < 0)
		return -1;
	return al_writer_catch_up(al_settings.record_timeout) ? 0 : -1;
}

int al_notify_reload(void)
{
	return tell_others(AL_NOTIFY_RELOAD, AL_STR_NONE);
}

int al_notify_refresh(al_str_t user)
{
	return tell_others(AL_NOTIFY_REFRESH, user);
}

int64_t al_notify_deadline(void)
{
	return al_node ? al_node->notifications_read + CATCH_UP_MS : 0;
}

void al_notify_catch_up(void)
{
	int64_t deadline = al_notify_deadline();
	uint64_t wanted;

	if(!al_node || al_node_shortage() || al_writer_is_failing())
		return;
	wanted = al_node->rounds_begun + 1;
	al_wakeup_send(wakeup);
	while(al_node->rounds_done < wanted && al_now() < deadline)
		al_pause(1);
}

void al_notify_wait(int milliseconds)
{
	al_wakeup_wait(wakeup, milliseconds);
}
