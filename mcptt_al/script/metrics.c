/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/counters.h"

#include "../base/stats.h"
#include "../db/writer.h"
#include "../node/node.h"
#include "../sip/message.h"
#include "../util/version.h"
#include "metrics.h"

#define SETUP "mcptt_al_setup_seconds"


static void describe(
		al_buf_t *page, const char *name, const char *type, const char *help)
{
	al_buf_printf(page, "# HELP mcptt_al_%s %s\n# TYPE mcptt_al_%s %s\n", name,
			help, name, type);
}

static const char *after(const str *name, const char *prefix)
{
	size_t len = strlen(prefix);

	return strncmp(name->s, prefix, len) ? NULL : name->s + len;
}

static void put_plain(void *page, str *group, str *name, counter_handle_t h)
{
	(void)group;
	if(after(name, "refused_") || after(name, "released_"))
		return;
	describe(page, name->s, "untyped", counter_get_doc(h));
	al_buf_printf(page, "mcptt_al_%s %ld\n", name->s, counter_get_val(h));
}

static void put_refusal(void *page, str *group, str *name, counter_handle_t h)
{
	(void)group;
	if(after(name, "refused_"))
		al_buf_printf(page, "mcptt_al_refusals_total{warning=\"%s\"} %ld\n",
				after(name, "refused_"), counter_get_val(h));
}

static void put_release(void *page, str *group, str *name, counter_handle_t h)
{
	(void)group;
	if(after(name, "released_"))
		al_buf_printf(page, "mcptt_al_releases_total{cause=\"%s\"} %ld\n",
				after(name, "released_"), counter_get_val(h));
}

static void put_setup(al_buf_t *page)
{
	const al_histogram_t *setup = al_stats_setup_times();
	long calls = 0;

	describe(page, "setup_seconds", "histogram", "From admission to set-up");
	for(int i = 0; i < AL_SETUP_BOUNDS; i++) {
		calls += setup->calls[i];
		al_buf_printf(page, SETUP "_bucket{le=\"%g\"} %ld\n",
				al_setup_bounds_ms[i] / 1000.0, calls);
	}
	calls += setup->calls[AL_SETUP_BOUNDS];
	al_buf_printf(page, SETUP "_bucket{le=\"+Inf\"} %ld\n", calls);
	al_buf_printf(page, SETUP "_sum %.3f\n" SETUP "_count %ld\n",
			(double)setup->ms / 1000, calls);
}

int al_metrics_get(sip_msg_t *msg, pv_param_t *param, pv_value_t *value)
{
	static char storage[16384];
	al_buf_t page = al_buf(storage, sizeof(storage));
	str text;

	counter_iterate_grp_vars("mcptt_al", put_plain, &page);
	describe(&page, "refusals_total", "counter", "Refusals, by warning");
	counter_iterate_grp_vars("mcptt_al", put_refusal, &page);
	describe(&page, "releases_total", "counter", "Releases, by cause");
	counter_iterate_grp_vars("mcptt_al", put_release, &page);
	put_setup(&page);
	describe(&page, "build_info", "gauge", "The module's version");
	al_buf_put(&page, "mcptt_al_build_info{version=\"" AL_VERSION "\"} 1\n");
	describe(&page, "draining", "gauge", "1 while the node drains");
	al_buf_printf(&page, "mcptt_al_draining %d\n", al_node_is_draining());
	describe(&page, "database_failing", "gauge", "1 while writes fail");
	al_buf_printf(
			&page, "mcptt_al_database_failing %d\n", al_writer_is_failing());
	text = al_kamailio_str(al_buf_str(&page));
	return page.full ? pv_get_null(msg, param, value)
					 : pv_get_strval(msg, param, value, &text);
}
