/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <netdb.h>

#include "addresses.h"
#include "options.h"
#include "util/endpoint.h"

static uint16_t server_port;

static int split(const char *name, const char *text, al_str_t *host,
		uint16_t *port, al_err_t *err)
{
	const char *colon = strrchr(text, ':');
	al_endpoint_t endpoint;
	uint64_t number = 0;

	*host = al_str(text);
	if(colon && !al_endpoint_read(*host, &endpoint)) {
		host->len = (int)(colon - text);
		if(!al_str_number(al_str(colon + 1), &number) || number > UINT16_MAX)
			return al_fail(err, "%s: %s has no valid port", name, text);
	}
	*port = (uint16_t)number;
	return 0;
}

static int set_ip(const char *name, al_str_t host, uint16_t port,
		struct sa *address, al_err_t *err)
{
	al_endpoint_t endpoint;
	AL_BUF(ip, 64);

	if(!al_endpoint_read(host, &endpoint))
		return al_fail(
				err, "%s: %.*s is not an IP address", name, AL_FMT(host));
	endpoint.port = SIP_PORT;
	al_endpoint_write_ip(&ip, &endpoint);
	if(!al_endpoint_usable(&endpoint) || sa_set_str(address, ip.s, port))
		return al_fail(err, "%s: %s is not a unicast address", name, ip.s);
	return 0;
}

int al_local_read(
		const char *name, const char *text, void *value, al_err_t *err)
{
	al_str_t host;
	uint16_t port = 0;

	return split(name, text, &host, &port, err) < 0
				   ? -1
				   : set_ip(name, host, port, value, err);
}

/* Digits and dots alone are a mistyped address, which the resolver would guess
 * at. */
static bool is_name(al_str_t host)
{
	static const al_byte_set_t name = {AL_ALNUM, ['-'] = true, ['.'] = true};
	static const al_byte_set_t number = {['0' ... '9'] = true, ['.'] = true};

	return host.len < (int)sizeof(al_options.server_host)
		   && al_str_span(host, name) == host.len
		   && al_str_span(host, number) < host.len;
}

int al_server_read(
		const char *name, const char *text, void *value, al_err_t *err)
{
	char *kept = al_options.server_host;
	al_endpoint_t endpoint;
	al_str_t host;

	sa_init(value, AF_UNSPEC);
	if(split(name, text, &host, &server_port, err) < 0)
		return -1;
	if(is_name(host)) {
		snprintf(kept, sizeof(al_options.server_host), "%.*s", AL_FMT(host));
		return 0;
	}
	if(!al_endpoint_read(host, &endpoint))
		return al_fail(err, "%s: %s is neither an IP address nor a host name",
				name, text);
	if(set_ip(name, host, 0, value, err) < 0)
		return -1;
	(void)sa_ntop(value, kept, sizeof(al_options.server_host));
	return 0;
}

/* It prefers the IP version of --local, and else IPv4. */
static int look_up(const char *host, struct sa *address, al_err_t *err)
{
	int family = sa_af(&al_options.local) == AF_INET6 ? AF_INET6 : AF_INET;
	struct addrinfo *found;
	const struct addrinfo *chosen;
	char ip[NI_MAXHOST] = "";
	int error = getaddrinfo(
			host, NULL, &(struct addrinfo){.ai_socktype = SOCK_DGRAM}, &found);

	if(error)
		return al_fail(
				err, "--server: cannot find %s: %s", host, gai_strerror(error));
	chosen = found;
	while(chosen->ai_next && chosen->ai_family != family)
		chosen = chosen->ai_next;
	(void)getnameinfo(chosen->ai_addr, chosen->ai_addrlen, ip, sizeof(ip), NULL,
			0, NI_NUMERICHOST);
	freeaddrinfo(found);
	return set_ip("--server", al_str(ip), 0, address, err);
}

int al_addresses_complete(al_err_t *err)
{
	al_options_t *options = &al_options;
	bool ipv4;

	if(!options->server_host[0])
		return al_fail(err, "--server is missing");
	if(!sa_isset(&options->server, SA_ADDR)
			&& look_up(options->server_host, &options->server, err) < 0)
		return -1;
	sa_set_port(
			&options->server, sip_transp_port(options->transport, server_port));
	ipv4 = sa_af(&options->server) == AF_INET;
	if(!sa_isset(&options->local, SA_ADDR)) {
		if(ipv4 ? sa_in(&options->server) >> 24 != IN_LOOPBACKNET
				: !sa_is_loopback(&options->server))
			return al_fail(err,
					"--local is needed for a server that is not on loopback");
		/* The lab takes 127.0.0.1 for its IMS core. */
		(void)sa_set_str(&options->local, ipv4 ? "127.0.0.2" : "::1", 0);
	}
	if(sa_af(&options->local) != sa_af(&options->server))
		return al_fail(err, "--local and --server differ in IP version");
	return 0;
}
