/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Checks profiles with the module's own reader, and prints their rights. */

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "document/profile_folder.h"
#include "util/version.h"
#include "list.h"

#define USAGE                                                     \
	"Usage: mcptt-al-profile FILE|FOLDER|--version\n"             \
	"Checks MCPTT user profiles and prints the rights of each.\n" \
	"Exit code: 0 all good, 1 a profile is refused, 2 bad usage.\n"

static void show(const char *name, const al_profile_t *profile)
{
	static const struct
	{
		al_right_t right;
		const char *name;
	} rights[] = {{AL_RIGHT_REMOTE_INIT, "remote-init"},
			{AL_RIGHT_LOCAL_INIT, "local-init"},
			{AL_RIGHT_PRIVATE_CALL, "private calls"},
			{AL_RIGHT_CALL_ANY_USER, "call any user"},
			{AL_RIGHT_BE_CALLED, "be called"},
			{AL_RIGHT_LOCATION, "location when talking"}};
	const char *target = profile->targets;

	printf("%s: %s%s\n", name, profile->id.s,
			profile->enabled ? "" : " (disabled)");
	for(int i = 0; i < AL_COUNT(rights); i++)
		printf("  %s: %s\n", rights[i].name,
				profile->rights & rights[i].right ? "yes" : "no");
	if(!profile->has_call_list)
		puts("  no call list, so the target is not restricted");
	for(int i = 0; i < profile->target_count; i++, target += strlen(target) + 1)
		printf("  on the call list: %s\n", target);
}

static int refuse(const char *name, const al_err_t *err)
{
	if(err->line > 0)
		fprintf(stderr, "%s:%d: refused: %s\n", name, err->line, err->text);
	else
		fprintf(stderr, "%s: refused: %s\n", name, err->text);
	return 1;
}

static int check_file(const char *path)
{
	al_profile_t profile;
	al_err_t err = {0};
	int len = 0;
	char *xml = al_file_read(AT_FDCWD, path, AL_PROFILE_MAX, &len, &err);
	bool good =
			xml && al_profile_read((al_str_t){xml, len}, &profile, &err) >= 0;

	free(xml);
	if(!good)
		return refuse(path, &err);
	show(path, &profile);
	al_profile_free(&profile);
	return 0;
}

static int check_folder(const char *path)
{
	al_profile_folder_t folder;
	al_err_t err = {0};
	int result = 0;

	if(al_profile_folder_read(path, &folder, &err) < 0)
		return refuse(path, &err);
	if(folder.count == 0)
		printf("%s: no *.xml file\n", path);
	for(size_t i = 0; i < folder.count; i++) {
		const al_profile_file_t *file = &folder.files[i];

		if(file->refused)
			result = refuse(file->name, &file->err);
		else if(file->chosen)
			show(file->name, &file->profile);
		else
			printf("%s: another profile of this user counts\n", file->name);
	}
	al_profile_folder_free(&folder);
	return result;
}

int main(int argc, char **argv)
{
	struct stat status;

	if(argc == 3 && !strcmp(argv[1], "--list"))
		return list_profiles(argv[2]);
	if(argc == 2 && !strcmp(argv[1], "--ids"))
		return list_identities();
	if(argc == 2 && !strcmp(argv[1], "--help")) {
		fputs(USAGE, stdout);
		return 0;
	}
	if(argc == 2 && !strcmp(argv[1], "--version")) {
		puts("mcptt-al-profile " AL_VERSION);
		return 0;
	}
	if(argc != 2 || argv[1][0] == '-') {
		fputs(USAGE, stderr);
		return 2;
	}
	if(stat(argv[1], &status) == 0 && S_ISDIR(status.st_mode))
		return check_folder(argv[1]);
	return check_file(argv[1]);
}
