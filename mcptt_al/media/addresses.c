/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "../sip/advertised.h"
#include "addresses.h"
#include "floor_ports.h"
#include "relays.h"

/* A relay may take commands on every address of its host. */
static bool is_relay_control(const al_endpoint_t *address)
{
	static const al_network_t loopback[] = {
			{{4, 0, {127}}, 8}, {{6, 0, {[15] = 1}}, 128}};

	al_relays_await();
	for(const al_relay_t *relay = al_relays_next(NULL); relay;
			relay = al_relays_next(relay))
		if(address->port == relay->control.port
				&& (al_endpoint_same_ip(address, &relay->control)
						|| al_relay_has_address(relay, address)
						|| al_network_has(
								&loopback[address->family == 6], address)))
			return true;
	return false;
}

static int check(const al_endpoint_t *address, al_err_t *err)
{
	const char *fault;
	AL_BUF(text, 64);

	if(!al_endpoint_usable(address))
		return 0;
	if(al_socket_receives_at(address) || al_floor_ports_receive_at(address)
			|| is_relay_control(address))
		fault = "a socket of the server";
	else if(!al_settings_allows_media(address))
		fault = "outside media_network";
	else
		return 0;
	al_endpoint_write(&text, address);
	return al_fail(err, "the media address %s is %s", text.s, fault);
}

int al_addresses_check(const al_sdp_t *sdp, bool audio, al_err_t *err)
{
	if(audio && sdp->audio >= 0
			&& check(&sdp->media[sdp->audio].endpoint, err) < 0)
		return -1;
	return sdp->floor >= 0 ? check(&sdp->media[sdp->floor].endpoint, err) : 0;
}
