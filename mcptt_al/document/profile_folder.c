/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "profile_folder.h"

static char *read_open_file(int fd, int limit, int *len, al_err_t *err)
{
	struct stat status;
	ssize_t got = 0;
	char *data;

	if(fstat(fd, &status) < 0 || !S_ISREG(status.st_mode)) {
		al_fail(err, "not a regular file");
		return NULL;
	}
	if(status.st_size > limit) {
		al_fail(err, "the file is larger than the limit of %d bytes", limit);
		return NULL;
	}
	data = malloc((size_t)status.st_size + 1);
	if(!data) {
		al_fail(err, "out of memory");
		return NULL;
	}
	for(*len = 0; *len < status.st_size; *len += (int)got) {
		got = read(fd, data + *len, (size_t)(status.st_size - *len));
		if(got <= 0)
			break;
	}
	if(got < 0) {
		al_fail(err, "%s", strerror(errno));
		free(data);
		return NULL;
	}
	data[*len] = '\0';
	return data;
}

char *al_file_read(
		int folder_fd, const char *name, int limit, int *len, al_err_t *err)
{
	/* O_NONBLOCK, or a FIFO of that name would hold us for ever. */
	int fd = openat(folder_fd, name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	char *data;

	if(fd < 0) {
		al_fail(err, "%s", strerror(errno));
		return NULL;
	}
	data = read_open_file(fd, limit, len, err);
	close(fd);
	return data;
}

static void read_profile(int folder_fd, al_profile_file_t *file)
{
	int len = 0;
	char *xml = al_file_read(
			folder_fd, file->name, AL_PROFILE_MAX, &len, &file->err);

	file->refused =
			!xml
			|| al_profile_read((al_str_t){xml, len}, &file->profile, &file->err)
					   < 0;
	if(file->refused)
		memset(&file->profile, 0, sizeof(file->profile));
	free(xml);
}

static int is_profile(const struct dirent *entry)
{
	size_t len = strlen(entry->d_name);

	return len > 4 && entry->d_name[0] != '.'
		   && al_str_is(al_str(entry->d_name + len - 4), ".xml");
}

static int rank(const al_profile_file_t *file)
{
	return 2 * file->profile.enabled + file->profile.preselected;
}

static int by_user_then_rank(const void *a, const void *b)
{
	const al_profile_file_t *first = *(al_profile_file_t *const *)a;
	const al_profile_file_t *second = *(al_profile_file_t *const *)b;
	int order = strcmp(first->profile.id.s, second->profile.id.s);

	return order ? order : rank(second) - rank(first);
}

/* `files` are one user's, the best first. */
static void choose(al_profile_file_t **files, size_t count)
{
	bool tie = count > 1 && rank(files[0]) == rank(files[1]);

	files[0]->chosen = !tie;
	for(size_t i = 0; tie && i < count; i++) {
		files[i]->refused = true;
		al_fail(&files[i]->err,
				"%s is for the same user, and not just one of them has "
				"Pre-selected-indication: %s",
				files[i ? 0 : 1]->name, files[i]->profile.id.s);
	}
}

static int choose_per_user(al_profile_folder_t *folder)
{
	al_profile_file_t **sorted =
			calloc(folder->count + 1, sizeof(al_profile_file_t *));
	size_t count = 0;
	size_t first = 0;

	if(!sorted)
		return -1;
	for(size_t i = 0; i < folder->count; i++)
		if(!folder->files[i].refused)
			sorted[count++] = &folder->files[i];
	qsort(sorted, count, sizeof(al_profile_file_t *), by_user_then_rank);
	for(size_t i = 1; i <= count; i++) {
		if(i < count
				&& !strcmp(
						sorted[i]->profile.id.s, sorted[first]->profile.id.s))
			continue;
		choose(sorted + first, i - first);
		first = i;
	}
	free(sorted);
	return 0;
}

int al_profile_folder_read(
		const char *path, al_profile_folder_t *folder, al_err_t *err)
{
	int folder_fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	struct dirent **names = NULL;
	int count =
			folder_fd < 0 ? -1 : scandir(path, &names, is_profile, alphasort);
	int result = 0;

	*folder = (al_profile_folder_t){0};
	if(count < 0)
		result = al_fail(err, "%s: %s", strerror(errno), path);
	else
		folder->files = calloc((size_t)count + 1, sizeof(*folder->files));
	for(int i = 0; i < count; i++) {
		char *name = folder->files ? strdup(names[i]->d_name) : NULL;

		free(names[i]);
		if(!name)
			continue;
		folder->files[folder->count].name = name;
		read_profile(folder_fd, &folder->files[folder->count++]);
	}
	free(names);
	if(folder_fd >= 0)
		close(folder_fd);
	if(result == 0
			&& (!folder->files || folder->count < (size_t)count
					|| choose_per_user(folder) < 0)) {
		al_profile_folder_free(folder);
		result = al_fail(err, "out of memory");
	}
	return result;
}

void al_profile_folder_free(al_profile_folder_t *folder)
{
	for(size_t i = 0; folder->files && i < folder->count; i++) {
		free(folder->files[i].name);
		al_profile_free(&folder->files[i].profile);
	}
	free(folder->files);
	*folder = (al_profile_folder_t){0};
}
