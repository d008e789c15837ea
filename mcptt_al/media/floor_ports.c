/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <netinet/in.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>

#include "core/atomic_ops.h"
#include "core/dprint.h"
#include "core/mem/shm.h"
#include "core/pt.h"

#include "../base/descriptors.h"
#include "../base/settings.h"
#include "../sip/advertised.h"
#include "../sip/message.h"
#include "../sip/transport.h"
#include "../wire/floor.h"
#include "floor_ports.h"

#define PORTS_MAX 512
#define FAMILIES 2

static const int families[FAMILIES] = {4, 6};
static al_endpoint_t bound[FAMILIES];
static al_endpoint_t advertised[FAMILIES];
static int sockets[FAMILIES * PORTS_MAX];
/* No parameter has fixed the address, so it is that of the SIP sockets. */
static bool follows_sip[FAMILIES];
static int *turn;
static int poller = -1;

/* Leaves an address of each family in `found`. */
static int read_addresses(const char *name, const al_setting_list_t *list,
		al_endpoint_t found[FAMILIES])
{
	for(int i = 0; i < list->count; i++) {
		al_endpoint_t address;

		if(!al_endpoint_read(al_str(list->value[i]), &address)
				|| found[address.family == 6].family) {
			LM_ERR("parameter %s: \"%s\" is not an IP address, or is the "
				   "second of its family\n",
					name, list->value[i]);
			return -1;
		}
		found[address.family == 6] = address;
	}
	return 0;
}

static int open_port(const al_endpoint_t *address)
{
	union sockaddr_union local;
	socklen_t len = al_endpoint_sockaddr(address, &local);
	int fd = socket(
			local.s.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	int on = 1;

	if(fd >= 0 && address->family == 6)
		(void)setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof(on));
	if(fd < 0 || bind(fd, &local.s, len) < 0) {
		const char *cause = strerror(errno);
		AL_BUF(text, 64);

		al_endpoint_write(&text, address);
		LM_ERR("parameters floor_address and floor_port: cannot bind %s: %s\n",
				text.s, cause);
		return -1;
	}
	return al_descriptor_move_up(fd);
}

static int open_family(int index, al_endpoint_t address)
{
	if(!advertised[index].family)
		advertised[index] = address;
	advertised[index].port = (uint16_t)al_settings.floor_port;
	if(!al_endpoint_usable(&advertised[index])) {
		LM_ERR("parameter floor_address: clients cannot reach a wildcard "
			   "address; set it, or floor_advertise\n");
		return -1;
	}
	for(int i = 0; i < al_settings.floor_port_count; i++) {
		address.port = (uint16_t)(al_settings.floor_port + i);
		sockets[index * PORTS_MAX + i] = open_port(&address);
		if(sockets[index * PORTS_MAX + i] < 0)
			return -1;
	}
	return register_fds(al_settings.floor_port_count) < 0 ? -1 : 0;
}

static int watch_ports(void)
{
	poller = register_fds(1) < 0 ? -1 : epoll_create1(EPOLL_CLOEXEC);
	for(int port = 0; poller >= 0 && port < AL_COUNT(sockets); port++) {
		struct epoll_event watch = {.events = EPOLLIN, .data.u32 = port};

		if(!advertised[port / PORTS_MAX].family
				|| port % PORTS_MAX >= al_settings.floor_port_count)
			continue;
		if(epoll_ctl(poller, EPOLL_CTL_ADD, sockets[port], &watch) < 0)
			poller = -1;
	}
	if(poller < 0)
		LM_ERR("cannot watch the floor ports: %s\n", strerror(errno));
	return poller < 0 ? -1 : 0;
}

/* Returns the socket's advertised address, if it is of the same IP version. */
static al_endpoint_t reached_at(const void *socket)
{
	al_endpoint_t address = al_socket_advertised(socket);

	return address.family == al_socket_family(socket) ? address
													  : al_socket_bound(socket);
}

static void take_sip_address(int index)
{
	const void *socket = al_socket_outward(families[index]);

	if(!socket)
		return;
	bound[index] = al_socket_bound(socket);
	follows_sip[index] = !advertised[index].family;
	if(follows_sip[index])
		advertised[index] = reached_at(socket);
}

static void log_choice(int index)
{
	AL_BUF(own, 64);
	AL_BUF(told, 64);

	al_endpoint_write_ip(&own, &bound[index]);
	al_endpoint_write_ip(&told, &advertised[index]);
	LM_NOTICE(
			"floor control is on %s, and is announced as %s\n", own.s, told.s);
}

int al_floor_ports_open(void)
{
	turn = shm_mallocxz(sizeof(*turn));
	if(!turn
			|| read_addresses(
					   "floor_address", &al_settings.floor_address, bound)
					   < 0
			|| read_addresses("floor_advertise", &al_settings.floor_advertise,
					   advertised)
					   < 0)
		return -1;
	for(int i = 0; i < FAMILIES; i++) {
		if(al_settings.floor_address.count == 0)
			take_sip_address(i);
		if(!bound[i].family)
			advertised[i].family = 0;
		else if(open_family(i, bound[i]) < 0)
			return -1;
		else
			log_choice(i);
	}
	return watch_ports();
}

int al_floor_port_next(int family)
{
	int index = family == 6;

	if(!advertised[index].family)
		return AL_NO_PORT;
	return index * PORTS_MAX
		   + (int)((unsigned)atomic_add_int(turn, 1)
				   % (unsigned)al_settings.floor_port_count);
}

/* One address may have a socket for the inside, and one for the outside. */
static al_endpoint_t address_beside(int index, const void *socket)
{
	al_endpoint_t sip;

	if(!socket || !follows_sip[index])
		return advertised[index];
	sip = al_socket_bound(socket);
	if(!al_endpoint_same_ip(&sip, &bound[index]))
		return advertised[index];
	sip = reached_at(socket);
	return al_endpoint_usable(&sip) ? sip : advertised[index];
}

al_endpoint_t al_floor_port_address(int port, const void *socket)
{
	al_endpoint_t address = {0};

	if(port != AL_NO_PORT) {
		address = address_beside(port / PORTS_MAX, socket);
		address.port = (uint16_t)(al_settings.floor_port + port % PORTS_MAX);
	}
	return address;
}

int al_floor_port_at(const al_endpoint_t *address)
{
	int index = address->family == 6;
	int offset = address->port - al_settings.floor_port;

	if(!advertised[index].family || offset < 0
			|| offset >= al_settings.floor_port_count)
		return AL_NO_PORT;
	return index * PORTS_MAX + offset;
}

bool al_floor_ports_receive_at(const al_endpoint_t *address)
{
	int index = address->family == 6;

	return al_floor_port_at(address) != AL_NO_PORT
		   && (al_endpoint_same_ip(address, &advertised[index])
				   || al_is_advertised(address)
				   || al_is_bound_to(&bound[index], address));
}

int al_floor_port_send(int port, const al_endpoint_t *to, al_str_t packet)
{
	union sockaddr_union address;
	socklen_t len = al_endpoint_sockaddr(to, &address);

	if(sendto(sockets[port], packet.s, (size_t)packet.len, 0, &address.s, len)
			< 0)
		return -1;
	return 0;
}

static void read_packet(int port, al_floor_packet_f *deliver)
{
	char packet[AL_FLOOR_PACKET_MAX];
	union sockaddr_union source;
	socklen_t source_len = sizeof(source);
	ssize_t len = recvfrom(
			sockets[port], packet, sizeof(packet), 0, &source.s, &source_len);
	struct ip_addr ip = {0};
	al_endpoint_t from;

	if(len < 0)
		return;
	su2ip_addr(&ip, &source);
	from = al_endpoint_of(&ip, su_getport(&source));
	deliver(port, &from, (al_str_t){packet, (int)len});
}

void al_floor_ports_read(al_floor_packet_f *deliver)
{
	struct epoll_event ready[64];
	int count = epoll_wait(poller, ready, AL_COUNT(ready), -1);

	for(int i = 0; i < count; i++)
		read_packet((int)ready[i].data.u32, deliver);
}
