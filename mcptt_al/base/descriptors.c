/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <fcntl.h>
#include <sys/select.h>
#include <unistd.h>

#include "core/dprint.h"
#include "core/globals.h"
#include "core/pt.h"

#include "descriptors.h"
#include "settings.h"

/* For Kamailio's listeners, the databases, XCAP fetches and the first relays.
 */
#define RESERVE 128

int al_descriptor_move_up(int fd)
{
	int moved = fcntl(fd, F_DUPFD_CLOEXEC, FD_SETSIZE);

	if(moved < 0)
		return fd;
	(void)close(fd);
	return moved;
}

int al_descriptors_check(void)
{
	/* The main process has a socket pair for each worker. */
	int needed = RESERVE + 2 * (children_no + al_settings.setup_workers);
	long limit = sysconf(_SC_OPEN_MAX);
	int unused = 0;

	for(int fd = 0; fd < FD_SETSIZE && fd < limit; fd++)
		unused += fcntl(fd, F_GETFD) < 0;
	if(unused < needed
			&& limit < FD_SETSIZE + 2L * al_settings.floor_port_count) {
		LM_ERR("parameter floor_port_count: it leaves %d file descriptors, and "
			   "%d are needed; lower it, or raise open_files_limit\n",
				unused, needed);
		return -1;
	}
	/* Each process opens a socket for each relay, and relays can be added at
	 * any time. Kamailio sizes its tables of descriptors by this count. */
	return al_settings.relayed && register_fds(AL_RELAYS_MAX) < 0 ? -1 : 0;
}
