/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>

#include "core/dprint.h"
#include "core/pt.h"

#include "wakeup.h"

int al_wakeup_new(void)
{
	int fd = register_fds(1) < 0 ? -1 : eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

	if(fd < 0)
		LM_ERR("cannot make an eventfd: %s\n", strerror(errno));
	return fd;
}

void al_wakeup_send(int wakeup)
{
	(void)eventfd_write(wakeup, 1);
}

void al_wakeup_wait(int wakeup, int milliseconds)
{
	eventfd_t count;

	if(poll(&(struct pollfd){wakeup, POLLIN, 0}, 1, milliseconds) > 0)
		(void)eventfd_read(wakeup, &count);
}
