/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <poll.h>
#include <sys/eventfd.h>

#include "core/pt.h"

#include "bell.h"

int al_bell_new(void)
{
	return register_fds(1) < 0 ? -1 : eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
}

void al_bell_ring(int bell)
{
	(void)eventfd_write(bell, 1);
}

bool al_is_readable(int fd, int milliseconds)
{
	return poll(&(struct pollfd){fd, POLLIN, 0}, 1, milliseconds) != 0;
}

bool al_bell_wait(int bell, int milliseconds)
{
	eventfd_t rings;

	return al_is_readable(bell, milliseconds)
		   && eventfd_read(bell, &rings) == 0;
}
