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
#include "advertised.h"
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

const void *al_socket_next(const void *socket)
{
	const struct socket_info *after = socket;
	const struct socket_info *next = after ? after->next : NULL;

	for(int proto = after ? after->proto + 1 : PROTO_UDP;
			!next && proto <= PROTO_SCTP; proto++) {
		struct socket_info **list = get_sock_info_list((unsigned short)proto);

		/* A disabled transport keeps its list, with no address filled in. */
		next = list && *list && (*list)->address.af ? *list : NULL;
	}
	return next;
}

/* Prefers the socket's own address and port, and then its address. */
static const struct socket_info *sibling(
		const struct socket_info *info, unsigned short proto)
{
	struct ip_addr address = info->address;
	const struct socket_info *found = find_si(&address, info->port_no, proto);

	return found ? found : find_si(&address, 0, proto);
}

const void *al_socket_for_tcp(const void *socket)
{
	return sibling(socket, PROTO_TCP);
}

const void *al_socket_for_tls(const void *socket)
{
	const struct socket_info *found = sibling(socket, PROTO_TLS);

	if(tls_disable)
		return NULL;
	if(found)
		return found;
	return al_socket_family(socket) == 6 ? sendipv6_tls : sendipv4_tls;
}

/* RFC 7118 5.2: ws stands for wss too. Kamailio tells them apart by the
 * connection. RFC 5630 3.1.4: a SIPS URI has no transport=tls. */
void al_socket_write_uri(al_buf_t *out, al_str_t user, const void *socket,
		al_str_t flow, bool sips)
{
	const struct socket_info *tls = sips ? al_socket_for_tls(socket) : NULL;
	const struct socket_info *info = tls ? tls : socket;

	al_buf_printf(out, "%s:%.*s@", tls ? "sips" : "sip", AL_FMT(user));
	al_socket_write_advertised(out, info);
	if(al_socket_is_stream(info) && al_str_contains(flow, ";transport=ws"))
		write_transport(out, PROTO_WS);
	else if(!tls && info->proto != PROTO_UDP)
		write_transport(out, info->proto);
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

	for(const struct socket_info *info = al_socket_next(NULL); info;
			info = al_socket_next(info)) {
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
