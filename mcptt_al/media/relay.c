/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <string.h>

#include "core/data_lump.h"
#include "core/dprint.h"
#include "core/kemi.h"
#include "core/mem/shm.h"
#include "core/msg_translator.h"
#include "core/receive.h"

#include "../base/settings.h"
#include "../sip/message.h"
#include "../util/clock.h"
#include "relay.h"

/* The relay is shown only an address and a payload type, never a peer's text.
 * It therefore forwards packets untouched, SRTP included. */

#define SLOW_MS 100

typedef enum command
{
	OFFER,
	ANSWER,
	BLOCK,
	UNBLOCK,
	DELETE,
	COMMANDS
} command_t;

static const char *const command_names[COMMANDS] = {
		[OFFER] = "rtpengine_offer",
		[ANSWER] = "rtpengine_answer",
		[BLOCK] = "block_media",
		[UNBLOCK] = "unblock_media",
		[DELETE] = "rtpengine_delete",
};

static const char *const tags[] = {
		[AL_RELAY_OFFERER] = "offerer", [AL_RELAY_ANSWERER] = "answerer"};

static sr_kemi_fms_f commands[COMMANDS];
static sr_kemi_fmn_f choose_set;
static volatile bool *slow;
/* The next command goes to this node set; 0 is the default set. */
static int chosen_set;

/* Before Kamailio 6.0 the module has no C interface but its KEMI exports, and
 * the one of 6.0 cannot block media. */
static void *find_command(const char *name)
{
	const sr_kemi_module_t *modules = sr_kemi_modules_get();

	for(int i = 0; i < sr_kemi_modules_size_get(); i++) {
		if(!al_str_is(al_plain_str(modules[i].mname), "rtpengine"))
			continue;
		for(const sr_kemi_t *entry = modules[i].kexp; entry->func; entry++)
			if(al_str_is(al_plain_str(entry->fname), name))
				return entry->func;
	}
	return NULL;
}

int al_relay_init(void)
{
	slow = shm_mallocxz(sizeof(*slow));
	if(!slow) {
		SHM_MEM_ERROR;
		return -1;
	}
	choose_set = (sr_kemi_fmn_f)find_command("set_rtpengine_set");
	for(int command = 0; command < COMMANDS; command++) {
		commands[command] = (sr_kemi_fms_f)find_command(command_names[command]);
		if(!commands[command] || !choose_set) {
			LM_ERR("parameter media: \"rtpengine\" needs the rtpengine "
				   "module\n");
			return -1;
		}
	}
	return 0;
}

static int read_rewritten(
		uint64_t session, const sip_msg_t *msg, al_endpoint_t *address)
{
	const struct lump *lump = msg->body_lumps ? msg->body_lumps : msg->add_rm;
	al_sdp_t sdp;
	al_err_t err;

	if(!lump || !lump->after) {
		LM_ERR(AL_LOG_RELAY "no SDP from the relay: leave write_sdp_pv unset\n",
				session);
		return -1;
	}
	if(al_sdp_read((al_str_t){lump->after->u.value, (int)lump->after->len},
			   &sdp,
			   &err) < 0
			|| sdp.count != 1 || !al_endpoint_usable(&sdp.media[0].endpoint)) {
		LM_ERR(AL_LOG_RELAY "no usable address in the relay's SDP\n", session);
		return -1;
	}
	*address = sdp.media[0].endpoint;
	return 0;
}

/* The module takes its input from a SIP message, so one is made up. A block
 * gets no To tag: Kamailio 6.0 would pass it on, and the relay would block only
 * the flow to that tag instead of all that the party sends. */
static int run(command_t command, uint64_t session, const al_buf_t *flags,
		al_str_t sdp, al_endpoint_t *address)
{
	str flags_text = al_kamailio_str(al_buf_str(flags));
	sip_msg_t msg;
	int64_t began = al_now();
	bool to_tag = command != BLOCK;
	int result = -1;
	AL_BUF(text, 1024);

	al_buf_printf(&text,
			"INVITE sip:relay.invalid SIP/2.0\r\n"
			"Via: SIP/2.0/UDP 127.0.0.1\r\n"
			"f: <sip:relay.invalid>;tag=%s\r\n"
			"t: <sip:relay.invalid>%s%s\r\n"
			"i: mcptt-al-%016" PRIx64 "\r\n"
			"CSeq: 1 INVITE\r\n"
			"c: application/sdp\r\n"
			"l: %d\r\n\r\n%.*s",
			tags[AL_RELAY_OFFERER], to_tag ? ";tag=" : "",
			to_tag ? tags[AL_RELAY_ANSWERER] : "", session, sdp.len,
			AL_FMT(sdp));
	if(text.full || flags->full)
		return -1;
	if(build_sip_msg_from_buf(&msg, text.s, text.len, inc_msg_no()) == 0) {
		msg.rcv.src_ip.af = AF_INET;
		msg.rcv.src_ip.len = 4;
		if((!chosen_set || choose_set(&msg, chosen_set) > 0)
				&& commands[command](&msg, &flags_text) > 0)
			result = address ? read_rewritten(session, &msg, address) : 0;
		else
			LM_ERR(AL_LOG_RELAY "%s failed\n", session, command_names[command]);
	}
	free_sip_msg(&msg);
	*slow = result < 0 && al_now() - began >= SLOW_MS;
	return result;
}

int al_relay_describe(uint64_t session, al_relay_side_t side,
		const al_relay_party_t *party, int payload_type, int family,
		al_endpoint_t *for_other)
{
	AL_BUF(flags, 1024);
	AL_BUF(sdp, 400);

	al_buf_printf(&sdp, "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP%d ",
			party->address.family);
	al_endpoint_write_ip(&sdp, &party->address);
	al_buf_printf(&sdp,
			"\r\nt=0 0\r\nm=audio %d RTP/AVP %d\r\n"
			"a=rtpmap:%d AMR-WB/16000\r\na=%s\r\n",
			party->address.port, payload_type, payload_type,
			al_direction_name(party->direction));
	/* With from-tag given, the module does not swap the tags of an answer.
	 * Not "asymmetric": rtpengine 12 would then accept the first sender, and no
	 * other even after a move. */
	al_buf_printf(&flags,
			"from-tag=%s trust-address port-latching strict-source ICE=remove "
			"address-family=IP%d %s%s",
			tags[AL_RELAY_OFFERER], family,
			party->learn ? "" : "endpoint-learning-off ",
			al_settings.relay_flags);
	return run(side == AL_RELAY_OFFERER ? OFFER : ANSWER, session, &flags,
			al_buf_str(&sdp), for_other);
}

int al_relay_block(uint64_t session, al_relay_side_t side)
{
	AL_BUF(flags, 32);

	if(side != AL_RELAY_BOTH)
		al_buf_printf(&flags, "from-tag=%s", tags[side]);
	return run(BLOCK, session, &flags, AL_STR_NONE, NULL);
}

int al_relay_unblock(uint64_t session)
{
	AL_BUF(flags, 1);

	return run(UNBLOCK, session, &flags, AL_STR_NONE, NULL);
}

int al_relay_close(uint64_t session)
{
	AL_BUF(flags, 32);

	/* By default the relay would go on forwarding for another 30 seconds. */
	al_buf_put(&flags, "delete-delay=0");
	return run(DELETE, session, &flags, AL_STR_NONE, NULL);
}

int al_relay_close_in_set(int set, uint64_t session)
{
	int result;

	chosen_set = set;
	result = al_relay_close(session);
	chosen_set = 0;
	return result;
}

bool al_relay_is_slow(void)
{
	return *slow;
}
