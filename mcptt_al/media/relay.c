/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"

#include "../wire/bencode.h"
#include "relay.h"
#include "relay_backlog.h"

/* The relay is shown only an address and a payload type, never a peer's text.
 * It therefore forwards packets untouched, SRTP included. */

#define COMMAND_SIZE 3072
#define DISCARD_PORT 9
/* The relay would take an audio port of this number to mean RFC 5761. */
#define RTCP_PORT 10

static const char *const tags[] = {
		[AL_RELAY_OFFERER] = "offerer", [AL_RELAY_ANSWERER] = "answerer"};

static void begin(al_buf_t *out, const char *command, uint64_t id)
{
	al_bencode_pair(out, "command", command);
	al_buf_printf(out, "7:call-id25:mcptt-al-%016" PRIx64, id);
}

static int log_failure(
		const al_relay_session_t *session, const char *command, al_str_t reply)
{
	al_str_t cause = al_bencode_plain(al_bencode_get(reply, "error-reason"));
	AL_BUF(text, 128);

	al_buf_quoted(&text, reply.len > 0 ? cause : AL_STR("no answer"));
	LM_ERR(AL_LOG_RELAY "%s failed at the relay %s: %s\n", session->id, command,
			session->relay ? session->relay->url : "set", text.s);
	return -1;
}

/* RTCP goes to an unused port of the relay's own host, and is accepted only
 * from there. The relay cannot block it in one direction, and its own reports
 * would show the talker the listener's SSRC. */
static void write_sdp(
		al_buf_t *out, const al_relay_party_t *party, int payload_type)
{
	const al_endpoint_t *address = &party->address;
	const char *loopback = address->family == 6 ? "::1" : "127.0.0.1";
	AL_BUF(sdp, 400);

	al_buf_printf(&sdp, "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP%d ",
			address->family);
	if(address->port)
		al_endpoint_write_ip(&sdp, address);
	else
		al_buf_put(&sdp, loopback);
	al_buf_printf(&sdp,
			"\r\nt=0 0\r\nm=audio %d RTP/AVP %d\r\n"
			"a=rtpmap:%d AMR-WB/16000\r\na=rtcp:%d IN IP%d %s\r\na=%s\r\n",
			address->port ? address->port : DISCARD_PORT, payload_type,
			payload_type, RTCP_PORT, address->family, loopback,
			al_direction_name(party->direction));
	al_bencode_pair(out, "sdp", sdp.s);
	out->full = out->full || address->port == RTCP_PORT;
}

/* The relay takes these as flags of the form "key-value". */
static bool is_list_key(al_str_t key)
{
	static const char *const starts[] = {"replace", "SDES", "T38", "T.38",
			"rtcp-mux", "codec-", "transcode"};

	for(int i = 0; i < AL_COUNT(starts); i++)
		if(al_str_starts(key, starts[i]))
			return true;
	return false;
}

/* Takes words as the rtpengine module does. In an answer, the directions would
 * swap the relay's interfaces. */
static void write_flags(al_buf_t *out, al_str_t words, bool is_offer)
{
	al_str_t word;
	AL_BUF(flags, COMMAND_SIZE);
	AL_BUF(directions, COMMAND_SIZE);

	while((word = al_str_word(&words)).len > 0) {
		al_str_t value = word;
		al_str_t key = al_str_cut(&value, '=');

		if(al_str_is(key, "direction") || al_str_is(word, "internal")
				|| al_str_is(word, "external")) {
			al_bencode_text(&directions, value.len > 0 ? value : key);
		} else if(key.len == word.len) {
			al_bencode_text(&flags, word);
		} else if(is_list_key(key)) {
			al_buf_printf(&flags, "%d:%.*s-%.*s", word.len, AL_FMT(key),
					AL_FMT(value));
		} else if(al_str_is(key, "TOS") || al_str_is(key, "repacketize")) {
			al_bencode_text(out, key);
			al_buf_printf(out, "i%.*se", AL_FMT(value));
		} else {
			al_bencode_text(out, key);
			al_bencode_text(out, value);
		}
	}
	al_buf_printf(out, "5:flagsl%se", flags.s);
	if(is_offer && directions.len > 0)
		al_buf_printf(out, "9:directionl%se", directions.s);
}

/* A relay that is full or silent is passed over. A silent one may act on the
 * offer later, so it is also sent a delete. */
static al_ng_result_t place(
		al_relay_session_t *session, const al_buf_t *offer, al_str_t *reply)
{
	bool tried[AL_RELAYS_MAX] = {false};
	al_ng_result_t result = AL_NG_SILENT;

	*reply = AL_STR_NONE;
	while(result != AL_NG_OK && (session->relay = al_relays_pick(tried))) {

		tried[session->relay->index] = true;
		result = al_ng_ask(session->relay, offer,
				session->relay->silences < AL_RELAY_SILENCES_MAX ? AL_NG_FULL
																 : AL_NG_ONCE,
				reply);
		if(result == AL_NG_SILENT)
			al_relay_backlog_add(session->relay, session->id);
	}
	session->open = session->open || result == AL_NG_OK;
	return result;
}

static int describe(al_relay_session_t *session, al_relay_side_t side,
		const al_relay_party_t *party, int payload_type, int family,
		al_endpoint_t *for_other)
{
	const char *command = side == AL_RELAY_OFFERER ? "offer" : "answer";
	al_str_t reply;
	al_sdp_t sdp;
	al_err_t err;
	AL_BUF(words, 1024);
	AL_BUF(out, COMMAND_SIZE);

	begin(&out, command, session->id);
	al_bencode_pair(&out, "from-tag", tags[AL_RELAY_OFFERER]);
	al_bencode_pair(&out, "to-tag", tags[AL_RELAY_ANSWERER]);
	write_sdp(&out, party, payload_type);
	/* Not "asymmetric": rtpengine 12 would then accept the first sender, and no
	 * other even after a move. By default it would let any sender take over for
	 * 3 s after each command. */
	al_buf_printf(&words,
			"trust-address port-latching strict-source ICE=remove "
			"address-family=IP%d endpoint-learning-%s %s",
			family, party->learn && party->address.port ? "immediate" : "off",
			al_settings.relay_flags);
	write_flags(&out, al_buf_str(&words), side == AL_RELAY_OFFERER);
	if((session->relay ? al_ng_ask(session->relay, &out, AL_NG_FULL, &reply)
					   : place(session, &out, &reply))
			!= AL_NG_OK)
		return log_failure(session, command, reply);
	if(al_sdp_read(al_bencode_plain(al_bencode_get(reply, "sdp")), &sdp, &err)
					< 0
			|| sdp.count != 1 || !al_endpoint_usable(&sdp.media[0].endpoint)) {
		LM_ERR(AL_LOG_RELAY "no usable address in the relay's SDP\n",
				session->id);
		return -1;
	}
	*for_other = sdp.media[0].endpoint;
	al_relay_note_media(session->relay, for_other);
	return 0;
}

static al_ng_result_t query(
		al_relay_t *relay, uint64_t id, al_ng_wait_t wait, al_str_t *reply)
{
	AL_BUF(out, 128);

	begin(&out, "query", id);
	return al_ng_ask(relay, &out, wait, reply);
}

static al_str_t stream_of(al_str_t reply, al_relay_side_t side)
{
	al_str_t tag = al_bencode_get(al_bencode_get(reply, "tags"), tags[side]);

	return al_bencode_get(tag, "medias//streams//");
}

static uint16_t port_of(al_str_t stream)
{
	al_str_t text = al_bencode_plain(al_bencode_get(stream, "endpoint/port"));
	uint64_t port;

	return al_str_number(text, &port) ? (uint16_t)port : 0;
}

int al_relay_find_local(const al_relay_session_t *session, al_relay_side_t side,
		al_endpoint_t *port)
{
	al_endpoint_t local;
	al_str_t reply;

	if(query(session->relay, session->id, AL_NG_FULL, &reply) != AL_NG_OK)
		return log_failure(session, "query", reply);
	reply = al_bencode_get(stream_of(reply, side), "local address");
	if(!al_endpoint_read(al_bencode_plain(reply), &local))
		return 0;
	local.port = port->port;
	/* A relay on the wildcard address is known only by the advertised one. */
	if(local.family == port->family && al_endpoint_usable(&local)) {
		al_relay_note_media(session->relay, &local);
		*port = local;
	}
	return 0;
}

/* Replaces the party's address by one that the relay has learnt or been given
 * since, and tells whether there is such. */
static bool take_learnt(
		al_str_t reply, al_relay_side_t side, al_relay_party_t *party)
{
	al_str_t stream = stream_of(reply, side);
	uint16_t port = port_of(stream);
	al_endpoint_t address;

	if(!al_endpoint_read(
			   al_bencode_plain(al_bencode_get(stream, "endpoint/address")),
			   &address)
			|| port == 0 || port == DISCARD_PORT)
		return false;
	address.port = port;
	if(al_endpoint_eq(&address, &party->address)
			&& !al_str_contains(al_bencode_get(stream, "flags"), "9:confirmed"))
		return false;
	party->address = address;
	party->learn = false;
	return true;
}

bool al_relay_sends_to(const al_relay_session_t *session, al_relay_side_t side,
		al_endpoint_t *address)
{
	al_relay_party_t party = {0};
	al_str_t reply;

	if(!session->relay
			|| query(session->relay, session->id, AL_NG_BRIEF, &reply)
					   != AL_NG_OK
			|| !take_learnt(reply, side, &party))
		return false;
	*address = party.address;
	return true;
}

/* After any command but a query the relay would learn again from whoever sends
 * next. It stops learning only as an address changes, hence nobody in between.
 */
int al_relay_describe(al_relay_session_t *session, al_relay_side_t side,
		const al_relay_party_t *party, int payload_type, int family,
		al_endpoint_t *for_other)
{
	al_relay_party_t nobody = {.address.family = party->address.family};
	al_relay_party_t told = *party;
	al_str_t reply;

	if(party->learn && party->stays && session->relay) {
		if(query(session->relay, session->id, AL_NG_FULL, &reply) != AL_NG_OK)
			return log_failure(session, "query", reply);
		if(take_learnt(reply, side, &told)
				&& describe(session, side, &nobody, payload_type, family,
						   for_other)
						   < 0)
			return -1;
	}
	return describe(session, side, &told, payload_type, family, for_other);
}

static int set_block(const al_relay_session_t *session, const char *command,
		al_relay_side_t side, bool all)
{
	al_str_t reply = AL_STR_NONE;
	AL_BUF(out, 128);

	begin(&out, command, session->id);
	if(side != AL_RELAY_BOTH)
		al_bencode_pair(&out, "from-tag", tags[side]);
	if(all)
		al_buf_put(&out, "5:flagsl3:alle");
	if(!session->relay
			|| al_ng_ask(session->relay, &out, AL_NG_FULL, &reply) != AL_NG_OK)
		return log_failure(session, command, reply);
	return 0;
}

int al_relay_block(const al_relay_session_t *session, al_relay_side_t side)
{
	return set_block(session, "block media", side, false);
}

int al_relay_unblock(const al_relay_session_t *session, bool sides)
{
	return set_block(session, "unblock media", AL_RELAY_BOTH, sides);
}

static int lateness(const al_relay_t *relay, al_ng_result_t result)
{
	if(result != AL_NG_SILENT)
		return 0;
	return relay->silences < AL_RELAY_SILENCES_MAX ? 1 : -1;
}

/* Returns as al_relay_is_late does. A relay that was passed over may have acted
 * on the offer since, but has never been sent the answer. */
static int find(al_relay_session_t *session, al_ng_wait_t wait)
{
	bool some_late = false;
	bool all_down = true;
	al_str_t reply;

	if(wait == AL_NG_FULL)
		al_relays_await();
	if(!al_relays_are_known())
		return 1;
	for(al_relay_t *relay = al_relays_next(NULL); relay;
			relay = al_relays_next(relay)) {
		al_ng_result_t result;

		if(!relay->listed)
			continue;
		result = query(relay, session->id, wait, &reply);
		if(result == AL_NG_OK && port_of(stream_of(reply, AL_RELAY_ANSWERER))) {
			session->relay = relay;
			return 0;
		}
		some_late = some_late || lateness(relay, result) > 0;
		all_down = all_down && lateness(relay, result) < 0;
	}
	return some_late ? 1 : -all_down;
}

int al_relay_is_late(al_relay_session_t *session)
{
	al_relay_t *relay = session->relay;

	if(relay)
		return lateness(relay, al_ng_ping(relay, AL_NG_BRIEF));
	return session->anywhere ? find(session, AL_NG_BRIEF) : 0;
}

bool al_relay_check(al_relay_session_t *session)
{
	al_str_t reply;

	if(session->relay)
		return query(session->relay, session->id, AL_NG_FULL, &reply)
			   == AL_NG_OK;
	if(find(session, AL_NG_BRIEF) > 0)
		(void)find(session, AL_NG_FULL);
	return session->relay != NULL;
}

al_ng_result_t al_relay_delete(
		al_relay_t *relay, uint64_t id, al_ng_wait_t wait)
{
	al_str_t reply;
	AL_BUF(out, 128);

	begin(&out, "delete", id);
	/* By default the relay would go on forwarding for another 30 seconds, and
	 * report success for a session that it does not have. */
	al_buf_put(&out, "12:delete-delayi0e5:flagsl5:fatale");
	return al_ng_ask(relay, &out, wait, &reply);
}
