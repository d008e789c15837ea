/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/cfg/cfg_struct.h"
#include "core/dprint.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../base/wakeup.h"
#include "../document/service_config.h"
#include "../users/bindings.h"
#include "../users/parties.h"
#include "../users/rights_log.h"
#include "../util/clock.h"
#include "cache.h"
#include "fetcher.h"
#include "http.h"
#include "service.h"
#include "xcap.h"

#define TICK_MS 100
#define OUTAGE_LOG_INTERVAL_MS 10000
/* Any byte of the ID and the name may need an escape. */
#define URL_MAX (4 * AL_XCAP_PATH_MAX + 3 * AL_ID_MAX + 64)

static void (*on_change)(al_str_t id);

static struct
{
	bool under_way;
	int64_t due;
	char etag[AL_ETAG_MAX + 1];
	al_err_t last_cause;
} service;

static void tell(al_str_t id)
{
	if(on_change)
		on_change(id);
}

static void add_root(al_buf_t *url)
{
	al_str_t root = al_str(al_settings.xcap_root);

	while(root.s[root.len - 1] == '/')
		root.len--;
	al_buf_add(url, root);
}

/* RFC 4825 6: a '/' or '?' in an ID must not end the segment. */
static void add_segment(al_buf_t *url, al_str_t text)
{
	al_buf_char(url, '/');
	for(int i = 0; i < text.len; i++) {
		if(al_is_alnum(text.s[i]) || strchr("-._", text.s[i]))
			al_buf_char(url, text.s[i]);
		else
			al_buf_printf(url, "%%%02X", (unsigned char)text.s[i]);
	}
}

static void note_outage(const al_err_t *cause)
{
	static int64_t quiet_until;

	al_stats_add(AL_STAT_XCAP_FAILED, 1);
	if(al_now() < quiet_until)
		return;
	quiet_until = al_now() + OUTAGE_LOG_INTERVAL_MS;
	LM_WARN("the XCAP server is not available: %s\n", cause->text);
}

static al_stored_profile_t *read_profile(
		al_str_t id, al_str_t xml, al_err_t *err)
{
	al_stored_profile_t *stored = NULL;
	al_profile_t profile;
	al_err_t why;

	if(al_profile_read(xml, &profile, &why) < 0) {
		al_fail(err, "line %d: %s", why.line, why.text);
		return NULL;
	}
	if(al_str_eq(al_id_str(&profile.id), id)) {
		stored = al_stored_profile_new(&profile);
		if(!stored)
			al_fail(err, "out of shared memory");
	} else {
		al_fail(err, "it is the profile of %s", profile.id.s);
	}
	al_profile_free(&profile);
	return stored;
}

/* Returns true if the rights may differ from those before. */
static bool replace_profile(al_cached_t *user, const al_http_answer_t *answer)
{
	al_str_t id = al_cached_id(user);
	al_stored_profile_t *profile = NULL;
	al_err_t cause = answer->cause;

	if(answer->outcome == AL_HTTP_DOCUMENT)
		profile = read_profile(id, answer->body, &cause);
	/* Some clients select an index that their user does not have. */
	if(answer->outcome == AL_HTTP_ABSENT && al_cached_selection(user))
		return al_cache_store(user, NULL, "", true);
	if(!profile && al_cached_note_cause(user, cause.text))
		LM_WARN("no profile for %.*s: %s\n", AL_FMT(id), cause.text);
	al_stats_add(profile ? AL_STAT_XCAP_FETCHED : AL_STAT_XCAP_REFUSED, 1);
	return al_cache_store(user, profile, answer->etag, false);
}

static void on_profile(void *context, const al_http_answer_t *answer)
{
	al_cached_t *user = context;
	bool changed = false;

	if(answer->outcome == AL_HTTP_OUTAGE) {
		note_outage(&answer->cause);
	} else if(answer->outcome == AL_HTTP_UNCHANGED) {
		al_cache_confirm(user);
		al_stats_add(AL_STAT_XCAP_UNCHANGED, 1);
	} else {
		changed = replace_profile(user, answer);
	}
	if(answer->outcome != AL_HTTP_OUTAGE)
		al_rights_log_fetched(al_cached_id(user), al_cached_selection(user),
				al_cached_profile(user));
	if(al_cache_done(user, answer->outcome == AL_HTTP_OUTAGE) || changed)
		tell(al_cached_id(user));
}

/* A call may outlast its users' bindings. */
static bool is_needed(al_str_t id, al_selection_t selection)
{
	al_id_t impu;

	if(selection)
		return al_bindings_next_selection(id, selection - 1) == selection;
	return al_bindings_impu_of(id, &impu) || al_parties_call_of(id) != 0
		   || al_parties_heard_by(id) > 0;
}

static void fetch_profile(al_cached_t *user)
{
	AL_BUF(url, URL_MAX);
	AL_BUF(name, AL_XCAP_PATH_MAX + 4);
	al_id_t id;

	al_id_set(&id, al_cached_id(user));
	if(!al_cache_begin(
			   user, is_needed(al_id_str(&id), al_cached_selection(user)))) {
		tell(al_id_str(&id));
		return;
	}
	add_root(&url);
	al_buf_put(&url, "/org.3gpp.mcptt.user-profile/users");
	add_segment(&url, al_id_str(&id));
	al_xcap_write_name(&name, al_cached_selection(user));
	add_segment(&url, al_buf_str(&name));
	al_http_get(&(al_http_request_t){.url = url.s,
			.accept = "application/vnd.3gpp.mcptt.user-profile+xml, */*",
			.etag = al_cached_etag(user),
			.size_max = AL_PROFILE_MAX,
			.done = on_profile,
			.context = user});
}

static void set_service_etag(const char *value)
{
	al_buf_t etag = al_buf(service.etag, sizeof(service.etag));

	al_buf_put(&etag, value);
	service.last_cause.text[0] = '\0';
}

static void on_service(void *context, const al_http_answer_t *answer)
{
	al_http_outcome_t outcome = answer->outcome;
	al_err_t cause = answer->cause;

	(void)context;
	service.under_way = false;
	service.due = al_now() + al_cache_interval(outcome == AL_HTTP_OUTAGE);
	if(outcome == AL_HTTP_OUTAGE) {
		note_outage(&cause);
	} else if(outcome == AL_HTTP_ABSENT) {
		al_service_clear();
		set_service_etag("");
	} else if(outcome == AL_HTTP_DOCUMENT
			  && al_service_set(answer->body, &cause) == 0) {
		set_service_etag(answer->etag);
	} else if(outcome != AL_HTTP_UNCHANGED
			  && strcmp(cause.text, service.last_cause.text) != 0) {
		LM_WARN("the service configuration is unchanged: %s\n", cause.text);
		service.last_cause = cause;
	}
}

static void fetch_service_if_due(void)
{
	AL_BUF(url, URL_MAX);

	if(al_settings.service_config || service.under_way || !al_http_has_room()
			|| (!al_service_take_fetch_request() && al_now() < service.due))
		return;
	service.under_way = true;
	add_root(&url);
	al_buf_put(
			&url, "/org.3gpp.mcptt.service-config/global/service-config.xml");
	al_http_get(&(al_http_request_t){.url = url.s,
			.accept = "application/vnd.3gpp.mcptt.service-config+xml, */*",
			.etag = service.etag,
			.size_max = AL_SERVICE_CONFIG_MAX,
			.done = on_service});
}

static void expire_profiles(void)
{
	al_id_t id;

	while(al_cache_next_expired(&id)) {
		LM_WARN("no profile for %s: our copy is older than xcap_max_age\n",
				id.s);
		al_stats_add(AL_STAT_XCAP_EXPIRED, 1);
		tell(al_id_str(&id));
	}
}

void al_fetcher_run(void (*changed)(al_str_t id))
{
	on_change = changed;
	if(al_http_init() < 0)
		return;
	for(;;) {
		al_cached_t *user;

		al_wakeup_wait(al_cache_wakeup(), 0);
		cfg_update();
		expire_profiles();
		fetch_service_if_due();
		while(al_http_has_room() && (user = al_cache_take()))
			fetch_profile(user);
		al_http_work(al_cache_wakeup(), TICK_MS);
	}
}
