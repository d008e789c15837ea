/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdio.h>
#include <stdlib.h>

#include "document/profile_folder.h"
#include "document/xml_charset.h"
#include "list.h"

static int finish(void)
{
	if(fflush(stdout) == 0 && !ferror(stdout))
		return 0;
	perror("standard output");
	return 1;
}

static void write_flags(const al_profile_file_t *file)
{
	unsigned rights = file->profile.rights;
	const struct
	{
		char letter;
		bool is_set;
	} flags[] = {{'r', rights & AL_RIGHT_REMOTE_INIT},
			{'l', rights & AL_RIGHT_LOCAL_INIT},
			{'p', rights & AL_RIGHT_PRIVATE_CALL},
			{'a', rights & AL_RIGHT_CALL_ANY_USER},
			{'c', rights & AL_RIGHT_BE_CALLED},
			{'t', file->profile.has_call_list}, {'e', file->profile.enabled},
			{'d', file->chosen}};

	for(int i = 0; i < AL_COUNT(flags); i++)
		if(flags[i].is_set)
			putchar(flags[i].letter);
	putchar('\0');
}

static void write_file(const al_profile_file_t *file)
{
	const al_profile_t *profile = &file->profile;
	const char *target = profile->targets;

	printf("%s%c%s%c%s%c", file->name, 0, profile->id.s, 0,
			profile->name ? profile->name : "", 0);
	write_flags(file);
	for(int i = 0; i < profile->target_count; i++, target += strlen(target) + 1)
		printf("%s ", target);
	putchar('\0');
	if(file->refused && file->err.line > 0)
		printf("line %d: ", file->err.line);
	printf("%s%c", file->refused ? file->err.text : "", 0);
}

int list_profiles(const char *path)
{
	al_profile_folder_t folder;
	al_err_t err = {0};

	if(al_profile_folder_read(path, &folder, &err) < 0) {
		fprintf(stderr, "%s\n", err.text);
		return 1;
	}
	for(size_t i = 0; i < folder.count; i++)
		write_file(&folder.files[i]);
	al_profile_folder_free(&folder);
	return finish();
}

int list_identities(void)
{
	char *text = NULL;
	size_t size = 0;

	while(getdelim(&text, &size, '\0', stdin) > 0) {
		al_err_t err;
		al_id_t id;

		if(al_id_read(al_str(text), &id, &err) < 0)
			printf("!%s%c", err.text, 0);
		else
			printf("%s%c", id.s, 0);
	}
	free(text);
	return finish();
}

int write_in_utf8(void)
{
	static char given[AL_PROFILE_MAX];
	size_t len = fread(given, 1, sizeof(given), stdin);
	al_err_t err = {0};
	char *text = al_xml_to_utf8((al_str_t){given, (int)len}, &err);

	if(!text) {
		fprintf(stderr, "%s\n", err.text);
		return 1;
	}
	printf("%s%c", text, 0);
	free(text);
	return finish();
}
