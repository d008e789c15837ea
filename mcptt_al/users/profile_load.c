/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../document/profile_folder.h"
#include "../document/profile_reach.h"
#include "../util/clock.h"
#include "profile_load.h"
#include "rights_log.h"

/* This bounds each kind but the refusals, in one load. */
#define REMARKS_LOGGED 250

typedef struct audience
{
	al_remark_f *report;
	void *context;
	long count[AL_REMARK_KINDS];
} audience_t;

static struct
{
	gen_lock_t lock;
	long refused;
	int64_t read_at;
	bool started;
} * loading;

static long count_refused(void)
{
	return loading->refused;
}

static al_profile_set_t *set_of(const al_profile_folder_t *folder)
{
	al_profile_set_t *set = al_profile_set_new(folder->count);

	for(size_t i = 0; set && i < folder->count; i++) {
		if(!folder->files[i].refused
				&& al_profile_set_add(set, &folder->files[i].profile,
						   folder->files[i].chosen)
						   < 0) {
			al_profile_set_free(set);
			set = NULL;
		}
	}
	return set;
}

static void remark(audience_t *audience, int level, al_remark_kind_t kind,
		const al_profile_file_t *file, int line, const char *text)
{
	static const char *const words[AL_REMARK_KINDS] = {
			"refused", "warning", "listener"};
	AL_BUF(name, 1024);

	al_buf_quoted(&name, al_str(file->name));
	if(++audience->count[kind] <= REMARKS_LOGGED || kind == AL_REMARK_REFUSED)
		LOG(level, "profile %s: %s:%d: %s\n", words[kind], name.s, line, text);
	if(audience->report)
		audience->report(
				audience->context, &(al_remark_t){kind, name.s, line, text});
}

/* What looks like a mistake is told in the first round, so that the bounds on
 * the log and on a reply do not let the rest crowd it out. */
static void remark_on(
		const al_profile_file_t *file, bool mistakes, audience_t *audience)
{
	const al_profile_t *profile = &file->profile;
	al_reach_kind_t reach;
	AL_BUF(text, AL_ID_MAX + AL_REACH_LINE_SIZE);

	if(file->refused && mistakes)
		remark(audience, L_WARN, AL_REMARK_REFUSED, file, file->err.line,
				file->err.text);
	for(int i = 0; mistakes && i < profile->warning_count; i++)
		remark(audience, L_WARN, AL_REMARK_WARNING, file,
				profile->warnings[i].line, profile->warnings[i].text);
	if(file->refused || !(profile->rights & AL_RIGHT_REMOTE_INIT))
		return;
	al_buf_printf(&text, "%s ", profile->id.s);
	reach = al_profile_write_reach(profile, al_settings.strict_rights, &text);
	if(reach == (mistakes ? AL_REACHES_ANYONE_BY_OVERSIGHT : AL_REACHES_ANYONE))
		remark(audience, mistakes ? L_WARN : L_INFO, AL_REMARK_WARNING, file, 0,
				text.s);
	if(!mistakes)
		remark(audience, L_INFO, AL_REMARK_LISTENER, file, 0, text.s);
}

/* A change is logged before it comes into force. The first set is compared with
 * the log later, when the database is open. */
static int load(const char *path, audience_t *audience, al_err_t *err)
{
	al_profile_folder_t folder;
	al_profile_set_t *set;

	if(al_profile_folder_read(path, &folder, err) < 0)
		return -1;
	set = set_of(&folder);
	if(!set || (loading->started && al_rights_log_reload(set) < 0)) {
		if(set)
			al_profile_set_free(set);
		al_profile_folder_free(&folder);
		return al_fail(err, "out of shared memory");
	}
	al_profiles_swap(set);
	for(int mistakes = 1; mistakes >= 0; mistakes--)
		for(size_t i = 0; i < folder.count; i++)
			remark_on(&folder.files[i], mistakes, audience);
	loading->refused = audience->count[AL_REMARK_REFUSED];
	loading->read_at = al_wall_clock();
	al_profile_folder_free(&folder);
	return 0;
}

/* Loads take turns, or an older reading could be swapped in last. */
int al_profiles_load(al_remark_f *report, void *context, al_err_t *err)
{
	int result;

	lock_get(&loading->lock);
	result = load(al_settings.profile_dir,
			&(audience_t){.report = report, .context = context}, err);
	lock_release(&loading->lock);
	return result;
}

int64_t al_profiles_read_at(void)
{
	return loading ? loading->read_at : 0;
}

bool al_profiles_have_folder(void)
{
	return al_settings.profile_dir && !al_settings.xcap_root;
}

int al_profiles_load_first(void)
{
	al_err_t err;

	loading = shm_mallocxz(sizeof(*loading));
	if(!loading || !lock_init(&loading->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	if(al_profiles_have_folder() && al_profiles_load(NULL, NULL, &err) < 0) {
		LM_ERR("parameter profile_dir: %s\n", err.text);
		return -1;
	}
	loading->started = true;
	return al_stats_gauge("profiles_refused", count_refused,
			"Files refused by the last load");
}
