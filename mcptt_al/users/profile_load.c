/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../document/profile_folder.h"
#include "../util/clock.h"
#include "profile_load.h"
#include "profiles.h"

static struct
{
	gen_lock_t lock;
	long refused;
	int64_t read_at;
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

static int load(
		const char *path, al_refused_f *refused, void *context, al_err_t *err)
{
	al_profile_folder_t folder;
	al_profile_set_t *set;
	long refusals = 0;

	if(al_profile_folder_read(path, &folder, err) < 0)
		return -1;
	set = set_of(&folder);
	if(!set) {
		al_profile_folder_free(&folder);
		return al_fail(err, "out of shared memory");
	}
	al_profiles_swap(set);
	for(size_t i = 0; i < folder.count; i++) {
		const al_profile_file_t *file = &folder.files[i];
		AL_BUF(name, 1024);

		if(!file->refused)
			continue;
		refusals++;
		al_buf_quoted(&name, al_str(file->name));
		LM_WARN("profile refused: %s:%d: %s\n", name.s, file->err.line,
				file->err.text);
		if(refused)
			refused(context, name.s, &file->err);
	}
	loading->refused = refusals;
	loading->read_at = al_wall_clock();
	al_profile_folder_free(&folder);
	return 0;
}

/* Loads take turns, or an older reading could be swapped in last. */
int al_profiles_load(al_refused_f *refused, void *context, al_err_t *err)
{
	int result;

	lock_get(&loading->lock);
	result = load(al_settings.profile_dir, refused, context, err);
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
	return al_stats_gauge("profiles_refused", count_refused,
			"Files refused by the last load");
}
