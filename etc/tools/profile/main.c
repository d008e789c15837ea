/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Checks profiles with the module's own reader, and prints their rights. */

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "document/profile_folder.h"
#include "document/profile_reach.h"
#include "util/version.h"
#include "list.h"

#define USAGE                                                         \
	"Usage: mcptt-al-profile FILE|FOLDER|--version\n"                 \
	"Checks MCPTT user profiles and prints the rights of each.\n"     \
	"Warns of a listener who may hear anyone, and of likely slips.\n" \
	"Exit code: 0 all good, 1 a profile is refused, 2 bad usage.\n"

/* This tool does not know the server's strict_rights, so it tells of both. */
static void show_reach(const al_profile_t *profile)
{
	AL_BUF(usual, AL_REACH_LINE_SIZE);
	AL_BUF(strict, AL_REACH_LINE_SIZE);

	al_profile_write_reach(profile, false, &usual);
	al_profile_write_reach(profile, true, &strict);
	printf("  %s\n", usual.s);
	if(strcmp(usual.s, strict.s) != 0)
		printf("  with strict_rights: %s\n", strict.s);
}

static void warn(const char *name, const al_profile_t *profile)
{
	AL_BUF(reach, AL_REACH_LINE_SIZE);

	fflush(stdout);
	for(int i = 0; i < profile->warning_count; i++)
		fprintf(stderr, "%s:%d: warning: %s\n", name, profile->warnings[i].line,
				profile->warnings[i].text);
	if(al_profile_write_reach(profile, false, &reach) >= AL_REACHES_ANYONE)
		fprintf(stderr, "%s: warning: %s %s\n", name, profile->id.s, reach.s);
}

static void show(const char *name, const al_profile_t *profile)
{
	const char *target = profile->targets;

	printf("%s: %s%s\n", name, profile->id.s,
			profile->enabled ? "" : " (disabled)");
	for(int i = 0; i < AL_RIGHTS; i++)
		printf("  %s: %s\n", al_right_names[i].label,
				profile->rights & al_right_names[i].right ? "yes" : "no");
	if(!profile->has_call_list)
		puts("  no call list, so only strict_rights restricts the target");
	for(int i = 0; i < profile->target_count; i++, target += strlen(target) + 1)
		printf("  on the call list: %s\n", target);
	show_reach(profile);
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
	warn(path, &profile);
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
		if(!file->refused)
			warn(file->name, &file->profile);
	}
	al_profile_folder_free(&folder);
	return result;
}

int main(int argc, char **argv)
{
	struct stat status;

	if(argc == 3 && !strcmp(argv[1], "--list"))
		return list_profiles(argv[2]);
	if(argc == 2 && !strcmp(argv[1], "--utf8"))
		return write_in_utf8();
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
