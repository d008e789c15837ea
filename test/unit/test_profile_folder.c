/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "unit.h"

#include "document/profile_folder.h"

#define PROFILE(user, xml)                                         \
	"<mcptt-user-profile xmlns='urn:3gpp:mcptt:user-profile:1.0' " \
	"XUI-URI='sip:" user "@mcptt.test'>" xml "</mcptt-user-profile>"
#define DISABLED "<Status>false</Status>"
#define PRESELECTED "<Pre-selected-indication/>"

static char path[64];
static int folder_fd;
static al_profile_folder_t folder;
static al_err_t err;

static int make_folder(void **state)
{
	al_buf_t name = al_buf(path, sizeof(path));

	(void)state;
	al_buf_put(&name, "/tmp/mcptt_al-profiles-XXXXXX");
	folder_fd = mkdtemp(path) ? open(path, O_RDONLY | O_DIRECTORY) : -1;
	return folder_fd < 0;
}

static int remove_folder(void **state)
{
	struct dirent **entries = NULL;
	int count = scandir(path, &entries, NULL, alphasort);

	(void)state;
	al_profile_folder_free(&folder);
	for(int i = 0; i < count; i++) {
		unlinkat(folder_fd, entries[i]->d_name, 0);
		free(entries[i]);
	}
	free(entries);
	close(folder_fd);
	return rmdir(path);
}

static void put(const char *name, const char *text)
{
	int fd = openat(folder_fd, name, O_WRONLY | O_CREAT | O_TRUNC, 0600);

	assert_int_equal(write(fd, text, strlen(text)), strlen(text));
	close(fd);
}

/* Each file's name, after '+' if chosen, '!' if refused and '-' if neither. */
static al_str_t load(void)
{
	static char space[256];
	al_buf_t out = al_buf(space, sizeof(space));

	al_profile_folder_free(&folder);
	assert_ok(al_profile_folder_read(path, &folder, &err), err);
	for(size_t i = 0; i < folder.count; i++) {
		const al_profile_file_t *file = &folder.files[i];

		al_buf_printf(&out, "%c%s", "-+!?"[file->chosen + 2 * file->refused],
				file -> name);
	}
	return al_buf_str(&out);
}

static void only_xml_files_are_read(void **state)
{
	(void)state;
	assert_str(load(), "");
	put("b.XML", PROFILE("one", ""));
	put("a.xml", PROFILE("two", ""));
	put(".hidden.xml", "<");
	put("a.xml~", "<");
	assert_str(load(), "+a.xml+b.XML");
	assert_string_equal(folder.files[0].profile.id.s, "sip:two@mcptt.test");
}

static void a_bad_file_stops_no_other(void **state)
{
	(void)state;
	put("a.xml", PROFILE("one", "\n\n<Status>"));
	put("b.xml", "");
	assert_int_equal(mkfifoat(folder_fd, "c.xml", 0600), 0);
	assert_int_equal(symlinkat("absent", folder_fd, "d.xml"), 0);
	put("e.xml", PROFILE("two", ""));
	assert_str(load(), "!a.xml!b.xml!c.xml!d.xml+e.xml");
	assert_int_equal(folder.files[0].err.line, 3);
	assert_int_equal(folder.files[0].profile.id.len, 0);
	assert_contains(al_str(folder.files[2].err.text), "not a regular file");
	assert_contains(al_str(folder.files[3].err.text), "No such file");
}

static void enabled_goes_first_and_then_preselected(void **state)
{
	(void)state;
	put("a.xml", PROFILE("one", DISABLED PRESELECTED));
	put("b.xml", PROFILE("one", ""));
	assert_str(load(), "-a.xml+b.xml");
	put("c.xml", PROFILE("one", ""));
	put("d.xml", PROFILE("one", PRESELECTED));
	assert_str(load(), "-a.xml-b.xml-c.xml+d.xml");
}

static void a_tie_refuses_all_of_that_users_files(void **state)
{
	(void)state;
	put("a.xml", PROFILE("one", PRESELECTED));
	put("b.xml", PROFILE("two", ""));
	put("c.xml", PROFILE("%6fne", PRESELECTED));
	put("d.xml", PROFILE("one", ""));
	assert_str(load(), "!a.xml+b.xml!c.xml!d.xml");
	assert_contains(al_str(folder.files[0].err.text), "c.xml");
	assert_contains(al_str(folder.files[2].err.text), "a.xml");
}

static void a_file_is_read_up_to_its_limit(void **state)
{
	int len = 0;
	char *data;

	(void)state;
	put("a", "12345");
	data = al_file_read(folder_fd, "a", 5, &len, &err);
	assert_string_equal(data, "12345");
	assert_int_equal(len, 5);
	free(data);
	assert_null(al_file_read(folder_fd, "a", 4, &len, &err));
	assert_contains(al_str(err.text), "limit of 4 bytes");
}

static void a_missing_folder_is_named(void **state)
{
	AL_BUF(absent, 128);

	(void)state;
	al_buf_printf(&absent, "%s/absent", path);
	assert_refused(
			al_profile_folder_read(absent.s, &folder, &err), err, absent.s);
	assert_int_equal(folder.count, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test_setup_teardown(
					only_xml_files_are_read, make_folder, remove_folder),
			cmocka_unit_test_setup_teardown(
					a_bad_file_stops_no_other, make_folder, remove_folder),
			cmocka_unit_test_setup_teardown(
					enabled_goes_first_and_then_preselected, make_folder,
					remove_folder),
			cmocka_unit_test_setup_teardown(
					a_tie_refuses_all_of_that_users_files, make_folder,
					remove_folder),
			cmocka_unit_test_setup_teardown(
					a_file_is_read_up_to_its_limit, make_folder, remove_folder),
			cmocka_unit_test_setup_teardown(
					a_missing_folder_is_named, make_folder, remove_folder),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
