/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sends all of Kamailio's DNS queries to a port of 127.0.0.1. resolv.conf
 * cannot name a port, and an ordinary user cannot change it. */

#include <arpa/inet.h>
#include <resolv.h>

#include "core/sr_module.h"

MODULE_VERSION

static int port;

/* Kamailio has set the resolver up by now, and its processes inherit it. */
static int mod_init(void)
{
	_res.nscount = 1;
	_res.nsaddr_list[0] = (struct sockaddr_in){.sin_family = AF_INET,
			.sin_port = htons((uint16_t)port),
			.sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
	return 0;
}

static param_export_t params[] = {{"port", PARAM_INT, &port}, {0, 0, 0}};

struct module_exports exports = {
		.name = "dns_server",
		.dlflags = DEFAULT_DLFLAGS,
		.params = params,
		.init_mod_f = mod_init,
};
