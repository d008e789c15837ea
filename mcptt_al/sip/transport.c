/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/forward.h"
#include "core/socket_info.h"
#include "core/tcp_conn.h"
#include "modules/tm/ut.h"

#include "../wire/uri.h"
#include "message.h"
#include "transport.h"

static void write_transport(al_buf_t *out, int proto)
{
	al_buf_put(out, ";transport=");
	al_buf_put(out, get_valid_proto_name(proto));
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

void al_socket_write(al_buf_t *out, const void *socket)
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
	if(info->proto != PROTO_UDP)
		write_transport(out, info->proto);
}

bool al_socket_first_address(int family, al_endpoint_t *address)
{
	static const unsigned short protos[] = {PROTO_UDP, PROTO_TCP, PROTO_TLS};

	for(int i = 0; i < AL_COUNT(protos); i++) {
		struct socket_info **list = get_sock_info_list(protos[i]);

		for(const struct socket_info *info = list ? *list : NULL; info;
				info = info->next) {
			if(al_socket_family(info) == family) {
				*address = al_endpoint_of(&info->address, 0);
				return true;
			}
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
	write_transport(out, info->proto);
}

static bool resolve(al_str_t uri, const void *preferred, struct dest_info *to)
{
	str text = al_kamailio_str(uri);
	snd_flags_t flags;

	SND_FLAGS_INIT(&flags);
	return uri2dst2(NULL, to, (struct socket_info *)preferred, flags, &text,
				   PROTO_NONE)
		   && to->send_sock;
}

const void *al_hop_socket(al_str_t uri, const void *preferred)
{
	struct dest_info to;

	return resolve(uri, preferred, &to) ? to.send_sock : NULL;
}

bool al_hop_is_open(al_str_t uri)
{
	struct tcp_connection *connection;
	struct dest_info to;
	struct ip_addr ip;
	bool open;

	if(!resolve(uri, NULL, &to))
		return false;
	if(!al_socket_is_stream(to.send_sock))
		return true;
	su2ip_addr(&ip, &to.to);
	connection = tcpconn_get(0, &ip, su_getport(&to.to), NULL, 0);
	if(!connection)
		return false;
	open = connection->state != S_CONN_BAD;
	(void)tcpconn_put(connection);
	return open;
}
