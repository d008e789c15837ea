/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/forward.h"
#include "core/globals.h"
#include "core/resolve.h"
#include "core/socket_info.h"

#include "../wire/uri.h"
#include "advertised.h"
#include "message.h"
#include "transport.h"

/* It has family 0 if advertised_address is unset, or a name that is unknown. */
static al_endpoint_t global;

void al_advertised_init(void)
{
	struct hostent *host;
	struct ip_addr ip;
	AL_BUF(name, 256);

	al_buf_add(&name, al_plain_str(default_global_address));
	if(name.len == 0 || al_endpoint_read(al_buf_str(&name), &global))
		return;
	host = resolvehost(name.s);
	if(!host) {
		LM_WARN("advertised_address: %s has no IP address, so floor control "
				"needs floor_advertise\n",
				name.s);
		return;
	}
	hostent2ip_addr(&ip, host, 0);
	global = al_endpoint_of(&ip, 0);
}

static bool takes_global(const struct socket_info *info)
{
	return info->useinfo.name.len == 0 && default_global_address.len > 0
		   && (!global.family || global.family == al_socket_family(info));
}

static unsigned short advertised_port(const struct socket_info *info)
{
	uint64_t port;

	if(info->useinfo.port_no)
		return info->useinfo.port_no;
	return al_str_number(al_plain_str(default_global_port), &port)
				   ? (unsigned short)port
				   : info->port_no;
}

al_endpoint_t al_socket_bound(const void *socket)
{
	const struct socket_info *info = socket;

	return al_endpoint_of(&info->address, info->port_no);
}

al_endpoint_t al_socket_advertised(const void *socket)
{
	const struct socket_info *info = socket;
	al_endpoint_t address = al_socket_bound(info);

	if(info->useinfo.name.len > 0)
		address = al_endpoint_of(&info->useinfo.address, 0);
	else if(takes_global(info) && global.family)
		address = global;
	address.port = advertised_port(info);
	return address;
}

static al_str_t advertised_host(const struct socket_info *info)
{
	if(takes_global(info))
		return al_plain_str(default_global_address);
	return al_plain_str(info->useinfo.name.len > 0 ? info->useinfo.name
												   : info->address_str);
}

void al_socket_write_advertised(al_buf_t *out, const void *socket)
{
	al_str_t host = advertised_host(socket);
	bool bare_ipv6 = host.s[0] != '[' && al_str_contains(host, ":");

	al_buf_put(out, bare_ipv6 ? "[" : "");
	al_buf_add(out, host);
	al_buf_put(out, bare_ipv6 ? "]:" : ":");
	al_buf_number(out, advertised_port(socket));
}

/* A socket on loopback with `advertise` has a forwarder in front of it. */
static int reach(const struct socket_info *info)
{
	static const al_network_t confined[] = {{{4, 0, {127}}, 8},
			{{4, 0, {169, 254}}, 16}, {{4, 0, {224}}, 4},
			{{6, 0, {[15] = 1}}, 128}, {{6, 0, {0xfe, 0x80}}, 10},
			{{6, 0, {0xff}}, 8}};
	al_endpoint_t bound = al_socket_bound(info);

	if(!al_networks_have(confined, AL_COUNT(confined), &bound))
		return 2;
	return info->useinfo.name.len > 0;
}

const void *al_socket_outward(int family)
{
	const void *best = NULL;

	for(const void *each = al_socket_next(NULL); each;
			each = al_socket_next(each))
		if(al_socket_family(each) == family
				&& (!best || reach(each) > reach(best)))
			best = each;
	return best;
}

bool al_is_advertised(const al_endpoint_t *address)
{
	for(const void *each = al_socket_next(NULL); each;
			each = al_socket_next(each)) {
		al_endpoint_t advertised = al_socket_advertised(each);
		al_endpoint_t bound = al_socket_bound(each);

		if(al_endpoint_same_ip(address, &advertised)
				&& !al_endpoint_same_ip(address, &bound))
			return true;
	}
	return false;
}

/* check_self knows neither advertised_address nor advertised_port. */
static bool is_as_advertised(const al_uri_t *uri)
{
	AL_BUF(named, 300);

	al_buf_printf(&named, "%.*s:%d", AL_FMT(uri->host), uri->port);
	for(const void *each = al_socket_next(NULL); each;
			each = al_socket_next(each)) {
		AL_BUF(own, 300);

		al_socket_write_advertised(&own, each);
		if(al_str_is(al_buf_str(&named), own.s))
			return true;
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
	return is_as_advertised(&parts)
		   || check_self(&host, (unsigned short)parts.port, PROTO_NONE) == 1;
}

bool al_socket_receives_at(const al_endpoint_t *address)
{
	for(const struct socket_info *info = udp_listen; info; info = info->next) {
		al_endpoint_t bound = al_socket_bound(info);
		al_endpoint_t advertised = al_socket_advertised(info);

		if(al_endpoint_eq(address, &advertised)
				|| (address->port == bound.port
						&& al_is_bound_to(&bound, address)))
			return true;
	}
	return false;
}
