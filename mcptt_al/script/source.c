/* SPDX-License-Identifier: GPL-2.0-or-later */
/* mcptt_al_is_from(): the script's test for a list that `trusted` takes. */

#include "core/dprint.h"

#include "../sip/message.h"
#include "functions.h"

int al_ki_is_from(sip_msg_t *msg, str *networks)
{
	al_str_t rest = al_plain_str(*networks);
	al_endpoint_t source = al_endpoint_of(&msg->rcv.src_ip, 0);

	while(rest.len > 0) {
		al_str_t text = al_str_trim(al_str_cut(&rest, ','));
		al_network_t network;

		if(!al_network_read(text, &network)) {
			LM_ERR("mcptt_al_is_from: \"%.*s\" is not an IP address or a "
				   "network\n",
					AL_FMT(text));
			return -1;
		}
		if(al_network_has(&network, &source))
			return 1;
	}
	return -1;
}
