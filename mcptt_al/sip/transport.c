/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <linux/sock_diag.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/forward.h"
#include "core/socket_info.h"
#include "core/tcp_conn.h"
#include "modules/tm/ut.h"

#include "../base/table.h"
#include "../wire/uri.h"
#include "message.h"
#include "transport.h"

static void write_transport(al_buf_t *out, int proto)
{
	al_buf_put(out, ";transport=");
	al_buf_put(out, proto == PROTO_WS ? "ws" : get_valid_proto_name(proto));
}

bool al_socket_is_stream(const void *socket)
{
	const struct socket_info *info = socket;

	return info && info->proto != PROTO_UDP && info->proto != PROTO_SCTP;
}

bool al_socket_has_tcp(void)
{
	return !tcp_disable && tcp_listen;
}

int al_socket_family(const void *socket)
{
	const struct socket_info *info = socket;

	return info->address.af == AF_INET6 ? 6 : 4;
}

/* RFC 7118 5.2: ws stands for wss too. Kamailio tells them apart by the
 * connection. */
void al_socket_write(al_buf_t *out, const void *socket, al_str_t flow)
{
	const struct socket_info *info = socket;
	bool advertised = info->useinfo.name.len > 0;
	al_str_t host =
			al_plain_str(advertised ? info->useinfo.name : info->address_str);
	bool bare_ipv6 = host.s[0] != '[' && al_str_contains(host, ":");

	al_buf_put(out, bare_ipv6 ? "[" : "");
	al_buf_add(out, host);
	al_buf_put(out, bare_ipv6 ? "]:" : ":");
	al_buf_number(out, advertised && info->useinfo.port_no
							   ? info->useinfo.port_no
							   : info->port_no);
	if(al_socket_is_stream(info) && al_str_contains(flow, ";transport=ws"))
		write_transport(out, PROTO_WS);
	else if(info->proto != PROTO_UDP)
		write_transport(out, info->proto);
}

/* Returns the listening socket after that one, or the first for NULL. */
static const struct socket_info *next_socket(const struct socket_info *after)
{
	const struct socket_info *next = after ? after->next : NULL;

	for(int proto = after ? after->proto + 1 : PROTO_UDP;
			!next && proto <= PROTO_SCTP; proto++) {
		struct socket_info **list = get_sock_info_list((unsigned short)proto);

		next = list ? *list : NULL;
	}
	return next;
}

al_str_t al_socket_name(const void *socket)
{
	const struct socket_info *info = socket;

	return info ? al_plain_str(info->sock_str) : AL_STR_NONE;
}

const void *al_socket_named(al_str_t name)
{
	const struct socket_info *likest = NULL;
	int most = -1;

	for(const struct socket_info *info = next_socket(NULL); info;
			info = next_socket(info)) {
		al_str_t own = al_socket_name(info);
		int alike = 0;

		if(al_str_eq(own, name))
			return info;
		while(alike < own.len && alike < name.len
				&& own.s[alike] == name.s[alike])
			alike++;
		if(alike > most) {
			most = alike;
			likest = info;
		}
	}
	return likest;
}

al_socket_queue_t al_socket_queue(const void *socket)
{
	const struct socket_info *info = socket;
	uint32_t memory[SK_MEMINFO_VARS] = {0};
	socklen_t size = sizeof(memory);

	if(info->proto == PROTO_UDP)
		(void)getsockopt(info->socket, SOL_SOCKET, SO_MEMINFO, memory, &size);
	return (al_socket_queue_t){
			memory[SK_MEMINFO_RMEM_ALLOC], memory[SK_MEMINFO_RCVBUF]};
}

bool al_socket_first_address(int family, al_endpoint_t *address)
{
	for(const struct socket_info *info = next_socket(NULL); info;
			info = next_socket(info)) {
		if(al_socket_family(info) == family) {
			*address = al_endpoint_of(&info->address, 0);
			return true;
		}
	}
	return false;
}

bool al_hop_is_here(al_str_t uri)
{
	al_uri_t parts;
	al_err_t err;
	str host;

	if(al_uri_read(uri, &parts, &err) < 0 || parts.host.len == 0)
		return false;
	host = al_kamailio_str(parts.host);
	return check_self(&host, (unsigned short)parts.port, PROTO_NONE) == 1;
}

bool al_hop_has_transport(al_str_t uri)
{
	al_uri_t parts;
	al_err_t err;

	return al_uri_read(uri, &parts, &err) == 0
		   && (parts.scheme == AL_SCHEME_SIPS
				   || al_param_get(parts.params, "transport", NULL));
}

void al_hop_write(al_buf_t *out, al_str_t uri, const void *socket)
{
	const struct socket_info *info = socket;

	al_buf_add(out, uri);
	write_transport(out, info ? info->proto : PROTO_TCP);
}

void al_hop_write_source(al_buf_t *out, const al_message_t *message)
{
	const struct socket_info *info = message->socket;

	al_buf_put(out, "sip:");
	al_endpoint_write(out, &message->source);
	write_transport(out, message->websocket ? PROTO_WS : info->proto);
}

/* RFC 6761 6.4: no DNS server is asked for these. */
static bool is_invalid(al_str_t host)
{
	al_str_t label = AL_STR_NONE;

	while(host.len > 0)
		label = al_str_cut(&host, '.');
	return al_str_is(label, "invalid");
}

/* Reads the URI as tm does. A name is a failure, unless we may wait for it. */
static bool resolve(al_str_t uri, bool may_wait, struct dest_info *to)
{
	str text = al_kamailio_str(uri);
	unsigned short port;
	short compression;
	str host;

	init_dest_info(to);
	return get_uri_send_info(&text, &host, &port, &to->proto, &compression) == 0
		   && (str2ip(&host) || str2ip6(&host)
				   || (may_wait && !is_invalid(al_plain_str(host))))
		   && sip_hostport2su(&to->to, &host, port, &to->proto) == 0;
}

bool al_hop_is_address(al_str_t uri)
{
	struct dest_info to;

	return resolve(uri, false, &to);
}

al_lookup_t al_hop_look_up(al_str_t uri)
{
	al_lookup_t lookup = {.key = al_key(uri)};
	al_buf_t out = al_buf(lookup.address, sizeof(lookup.address));
	al_endpoint_t endpoint;
	struct dest_info to;
	struct ip_addr ip;

	if(al_hop_is_address(uri) || !resolve(uri, true, &to))
		return lookup;
	su2ip_addr(&ip, &to.to);
	endpoint = al_endpoint_of(&ip, su_getport(&to.to));
	al_buf_put(&out, "sip:");
	al_endpoint_write(&out, &endpoint);
	if(to.proto != PROTO_UDP || al_hop_has_transport(uri))
		write_transport(&out, to.proto);
	return lookup;
}

const void *al_hop_socket(al_str_t uri, const void *preferred)
{
	struct dest_info to;

	if(!resolve(uri, false, &to))
		return NULL;
	return get_send_socket2(
			(struct socket_info *)preferred, &to.to, to.proto, NULL);
}

bool al_hop_is_open(al_str_t uri)
{
	struct tcp_connection *connection;
	struct dest_info to;
	struct ip_addr ip;
	bool open;

	if(!resolve(uri, false, &to))
		return false;
	if(to.proto == PROTO_UDP || to.proto == PROTO_SCTP)
		return true;
	su2ip_addr(&ip, &to.to);
	connection = tcp_disable ? NULL
							 : tcpconn_get(0, &ip, su_getport(&to.to), NULL, 0);
	if(!connection)
		return false;
	open = connection->state != S_CONN_BAD;
	(void)tcpconn_put(connection);
	return open;
}

bool al_is_bound_to(const al_endpoint_t *bound, const al_endpoint_t *address)
{
	static const uint8_t wildcard[sizeof(bound->ip)];
	al_endpoint_t host = *address;
	union sockaddr_union local;
	socklen_t len;
	bool is_local;
	int fd;

	if(memcmp(bound->ip, wildcard, sizeof(wildcard)) != 0)
		return al_endpoint_same_ip(bound, address);
	/* Only an address of this host can be bound. */
	host.port = 0;
	len = al_endpoint_sockaddr(&host, &local);
	fd = socket(local.s.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	is_local = fd < 0 || bind(fd, &local.s, len) == 0;
	if(fd >= 0)
		(void)close(fd);
	return is_local;
}

bool al_socket_receives_at(const al_endpoint_t *address)
{
	for(const struct socket_info *info = udp_listen; info; info = info->next) {
		al_endpoint_t bound = al_endpoint_of(&info->address, info->port_no);
		al_endpoint_t advertised = al_endpoint_of(&info->useinfo.address,
				info->useinfo.port_no ? info->useinfo.port_no : info->port_no);

		if(al_endpoint_eq(address, &advertised)
				|| (address->port == bound.port
						&& al_is_bound_to(&bound, address)))
			return true;
	}
	return false;
}
