/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../stats.h"
#include "../wire/profile_folder.h"
#include "profile_load.h"
#include "profiles.h"

static al_profile_set_t *set_of(const al_profile_folder_t *folder)
{
	al_profile_set_t *set = al_profile_set_new(folder->count);

	for(size_t i = 0; set && i < folder->count; i++) {
		if(folder->files[i].chosen
				&& al_profile_set_add(set, &folder->files[i].profile) < 0) {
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
	al_stats_set_profiles_refused(refusals);
	al_profile_folder_free(&folder);
	return 0;
}

/* One at a time, or an older reading of the folder could be swapped in last.
 * The first call comes before the fork. */
int al_profiles_load(
		const char *path, al_refused_f *refused, void *context, al_err_t *err)
{
	static gen_lock_t *turn;
	int result;

	if(!turn) {
		turn = shm_mallocxz(sizeof(*turn));
		if(!turn || !lock_init(turn))
			return al_fail(err, "out of shared memory");
	}
	lock_get(turn);
	result = load(path, refused, context, err);
	lock_release(turn);
	return result;
}
