/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/parser/parse_cseq.h"

#include "../call/directory.h"
#include "../leg/leg.h"
#include "../node/node.h"
#include "../sip/advertised.h"
#include "../sip/call_id.h"
#include "inbox.h"

static void on_result(
		uint64_t owner_key, uint32_t cseq, int status, sip_msg_t *reply)
{
	al_event_t event = {.kind = AL_EV_RESULT, .status = status, .cseq = cseq};
	al_message_t message;

	/* A time-out runs in Kamailio's own timer, which must never wait. */
	if(!reply) {
		al_actor_post_later(owner_key, &event);
		return;
	}
	if(al_message_view(reply, &message) == 0) {
		if(status < 300 && al_message_is(&message, "INVITE"))
			return;
		event.raw = reply;
		event.message = &message;
	}
	al_actor_post(owner_key, &event);
}

static bool post(
		al_event_kind_t kind, sip_msg_t *raw, const al_message_t *message)
{
	al_event_t event = {.kind = kind, .raw = raw, .message = message};
	uint64_t key = al_dialog_find(message);

	return key && al_actor_post(key, &event);
}

static void on_follow_up(sip_msg_t *raw)
{
	al_message_t message;

	if(al_message_view(raw, &message) == 0)
		post(al_message_is(&message, "ACK") ? AL_EV_ACK : AL_EV_CANCEL, raw,
				&message);
}

int al_inbox_init(void)
{
	if(al_call_id_init() < 0)
		return -1;
	return al_txn_init(&(al_txn_handlers_t){on_result, on_follow_up});
}

/* The front copies a 2xx to another node whenever its own is not ready, so also
 * while that drains. Kamailio would pass the copy on, and it could overtake the
 * original. Its top Via is not ours (RFC 3261 18.1.2). */
static bool is_copy_from_front(
		const sip_msg_t *raw, const al_message_t *message)
{
	AL_BUF(hop, 300);

	if(!al_settings.cluster || !al_settings_trusts(&message->source))
		return false;
	al_buf_printf(&hop, "sip:%.*s", AL_FMT(raw->via1->host));
	if(raw->via1->port)
		al_buf_printf(&hop, ":%d", raw->via1->port);
	return !al_hop_is_here(al_buf_str(&hop));
}

/* tm hides repeats and forks of a 2xx, and forgets the INVITE after a few
 * seconds. Each of them may be an open microphone, so they are taken here. */
int al_inbox_response(sip_msg_t *raw)
{
	al_message_t message;

	if(raw->first_line.u.reply.statuscode >= 300
			|| parse_headers(raw, HDR_CSEQ_F, 0) < 0 || !raw->cseq
			|| get_cseq(raw)->method_id != METHOD_INVITE
			|| al_message_view(raw, &message) < 0)
		return 1;
	/* The proxy in front hands on what a lost node can no longer take. */
	if(message.status >= 200 && al_node_is_orphan(message.call_id)) {
		al_dialog_look_up(&message);
		al_dialog_ack_and_bye(&message);
		return 0;
	}
	if(message.proxied)
		return !is_copy_from_front(raw, &message);
	if(message.status >= 200
			&& (al_dialog_find(&message)
					|| al_call_id_is_ours(message.call_id)))
		al_dialog_look_up(&message);
	if(!post(AL_EV_RESPONSE, raw, &message) && message.status >= 200
			&& !al_dialog_find(&message) && al_call_id_is_ours(message.call_id))
		al_dialog_ack_and_bye(&message);
	return 1;
}

static void compare_source(const al_alias_t *alias, void *context)
{
	const al_message_t **unknown = context;

	if(al_leg_knows_source(AL_OWNER(alias, al_leg_t, by_dialog), *unknown))
		*unknown = NULL;
}

/* The owner may be changing the flow meanwhile, and so checks it again. */
bool al_inbox_is_from_elsewhere(const al_message_t *message)
{
	uint64_t key = al_dialog_find(message);

	return key && al_actor_visit(key, compare_source, (void *)&message)
		   && message;
}

void al_inbox_in_dialog(
		sip_msg_t *raw, const al_message_t *message, al_str_t impu)
{
	al_event_t event = {.kind = AL_EV_REQUEST,
			.raw = raw,
			.message = message,
			.data = impu};
	uint64_t key = al_dialog_find(message);

	if(al_message_is(message, "ACK")) {
		if(!al_txn_absorb_ack(raw))
			post(AL_EV_ACK, raw, message);
		return;
	}
	/* Anyone can send this, so it gets no memory and no repeats. But the script
	 * would relay the ACK of an INVITE that is addressed to someone else. */
	if(!key && !al_txn_exists(raw)
			&& (!al_message_is(message, "INVITE")
					|| al_directory_is_our_uri(message->uri))) {
		al_txn_reply_stateless(raw, &(al_reply_t){.status = 481});
		return;
	}
	if(al_txn_begin(raw) <= 0
			|| al_txn_hold(raw, AL_TXN_HOLD_MS, &event.txn) < 0)
		return;
	if(!key || !al_actor_post(key, &event))
		al_txn_reply_plain(&event.txn, al_dialog_find(message) ? 500 : 481);
}
