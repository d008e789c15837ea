/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/globals.h"

#include "../base/settings.h"
#include "audit_dir.h"

int al_file_hand_over(int fd)
{
	return uid && geteuid() == 0
				   ? fchown(fd, (uid_t)uid, gid ? (gid_t)gid : (gid_t)-1)
				   : 0;
}

/* Returns the result, with errno as it was. */
static int close_after(int fd, int result)
{
	int error = errno;

	(void)close(fd);
	errno = error;
	return result;
}

static int open_folder(void)
{
	return open(al_settings.audit_dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

int al_audit_dir_read(const char *name, al_buf_t *out)
{
	int folder = open_folder();
	int fd = folder < 0 ? -1
						: close_after(folder,
								openat(folder, name, O_RDONLY | O_CLOEXEC));
	ssize_t len;

	if(fd < 0)
		return -1;
	len = read(fd, out->s, (size_t)out->size - 1);
	out->len = len < 0 ? 0 : (int)len;
	out->s[out->len] = '\0';
	return close_after(fd, len < 0 ? -1 : 0);
}

/* Root may be writing in another user's folder, so no link is followed. */
static int write_new(
		int folder, const char *name, al_str_t content, mode_t mode)
{
	int fd;

	(void)unlinkat(folder, name, 0);
	fd = openat(folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
	if(fd < 0)
		return -1;
	/* A short write sets no cause. */
	errno = ENOSPC;
	return close_after(
			fd, write(fd, content.s, (size_t)content.len) == content.len
								&& fchmod(fd, mode) == 0
								&& al_file_hand_over(fd) == 0
						? fdatasync(fd)
						: -1);
}

int al_audit_dir_write(const char *name, al_str_t content, mode_t mode)
{
	int folder = open_folder();
	AL_BUF(draft, NAME_MAX);

	if(folder < 0)
		return -1;
	al_buf_printf(&draft, "%s.new", name);
	return close_after(folder,
			write_new(folder, draft.s, content, mode) == 0
							&& renameat(folder, draft.s, folder, name) == 0
					? fsync(folder)
					: -1);
}
