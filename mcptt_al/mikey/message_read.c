/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "payload.h"
#include "uid.h"

/* A policy's number, an SSRC and a rollover counter. */
#define SRTP_ID_BYTES 9

/* A read past the end gives nothing, or zero, and sets `cut_short`. */
typedef struct reader
{
	al_str_t rest;
	bool cut_short;
	bool has_time;
} reader_t;

static al_str_t take(reader_t *in, int count)
{
	al_str_t taken = al_str_head(in->rest, count);

	if(in->cut_short || count > in->rest.len) {
		in->cut_short = true;
		return AL_STR_NONE;
	}
	in->rest = al_str_skip(in->rest, count);
	return taken;
}

static uint32_t take_number(reader_t *in, int width)
{
	al_str_t bytes = take(in, width);
	uint32_t value = 0;

	for(int i = 0; i < bytes.len; i++)
		value = value << 8 | (uint8_t)bytes.s[i];
	return value;
}

static al_str_t take_counted(reader_t *in, int width)
{
	return take(in, (int)take_number(in, width));
}

static int require(
		uint32_t value, uint32_t ours, const char *what, al_err_t *err)
{
	if(value == ours)
		return 0;
	return al_fail(
			err, "MIKEY %s is %u, and only %u is supported", what, value, ours);
}

static int expect(reader_t *in, uint32_t ours, const char *what, al_err_t *err)
{
	return require(take_number(in, 1), ours, what, err);
}

/* The crypto session IDs of TS 33.180 E.1.3 are fixed, so a map adds nothing.
 */
static int skip_map(reader_t *in, al_err_t *err)
{
	uint32_t sessions = take_number(in, 1);
	uint32_t type = take_number(in, 1);

	if(type == MAP_EMPTY)
		return 0;
	if(type == MAP_SRTP_ID) {
		take(in, (int)sessions * SRTP_ID_BYTES);
		return 0;
	}
	if(type != MAP_GENERIC_ID)
		return al_fail(err, "MIKEY map type %u is not supported", type);
	for(; sessions > 0; sessions--) {
		take(in, 2);								/* CS ID, protocol */
		take(in, (int)(take_number(in, 1) & 0x7f)); /* policies */
		take_counted(in, 2);						/* session data */
		take_counted(in, 1);						/* SPI */
	}
	return 0;
}

static int read_time(reader_t *in, al_mikey_t *message, al_err_t *err)
{
	if(in->has_time)
		return al_fail(err, "MIKEY message has two T payloads");
	if(expect(in, TIME_NTP_UTC, "timestamp type", err) < 0)
		return -1;
	in->has_time = true;
	message->seconds = take_number(in, 4);
	take(in, 4); /* the fraction */
	return 0;
}

static int read_rand(reader_t *in, al_mikey_t *message, al_err_t *err)
{
	if(message->rand.len > 0)
		return al_fail(err, "MIKEY message has two RAND payloads");
	message->rand = take_counted(in, 1);
	if(message->rand.len < AL_MIKEY_RAND_MIN)
		return al_fail(
				err, "MIKEY RAND is shorter than %d bytes", AL_MIKEY_RAND_MIN);
	return 0;
}

static int read_identity(reader_t *in, al_mikey_t *message, al_err_t *err)
{
	uint32_t role = take_number(in, 1);
	uint32_t type = take_number(in, 1);
	al_str_t id = take_counted(in, 2);

	for(int party = 0; party < AL_MIKEY_PARTIES; party++) {
		if(roles[party].number != role)
			continue;
		if(message->id[party].len > 0)
			return al_fail(err, "MIKEY message has two %s payloads",
					roles[party].name);
		message->id[party] = id;
		if(party >= AL_MIKEY_INITIATOR_UID)
			return require((uint32_t)id.len, AL_UID_BYTES, "UID length", err);
		return require(type, ID_TYPE_URI, "ID type", err);
	}
	return 0;
}

/* GCM authenticates by itself, so whatever else a policy names for that is
 * without effect. */
static const char *other_parameter(uint32_t type, al_str_t value)
{
	for(int i = 0; i < AL_COUNT(policy); i++)
		if(policy[i].type == type && type != POLICY_AUTHENTICATION
				&& (value.len != 1 || (uint8_t)value.s[0] != policy[i].value))
			return policy[i].name;
	return NULL;
}

static int read_policy(reader_t *in, al_mikey_t *message, al_err_t *err)
{
	reader_t list = {0};
	uint32_t protocol;

	take(in, 1); /* the policy's number */
	protocol = take_number(in, 1);
	list.rest = take_counted(in, 2);
	while(protocol == PROTOCOL_SRTP && list.rest.len > 0) {
		uint32_t type = take_number(&list, 1);
		al_str_t value = take_counted(&list, 1);

		if(list.cut_short)
			return al_fail(err, "MIKEY security policy is cut short");
		if(!message->other_policy)
			message->other_policy = other_parameter(type, value);
	}
	return 0;
}

static int read_sakke(reader_t *in, al_mikey_t *message, al_err_t *err)
{
	if(message->sakke.len > 0)
		return al_fail(err, "MIKEY message has two SAKKE payloads");
	if(expect(in, SAKKE_PARAMETER_SET, "SAKKE parameter set", err) < 0
			|| expect(in, ID_SCHEME_HASHED_UID, "ID scheme", err) < 0)
		return -1;
	message->sakke = take_counted(in, 2);
	return require((uint32_t)message->sakke.len, AL_SAKKE_DATA_BYTES,
			"SAKKE data length", err);
}

static int read_payload(
		reader_t *in, uint32_t type, al_mikey_t *message, al_err_t *err)
{
	switch(type) {
		case PAYLOAD_T:
			return read_time(in, message, err);
		case PAYLOAD_RAND:
			return read_rand(in, message, err);
		case PAYLOAD_IDR:
			return read_identity(in, message, err);
		case PAYLOAD_SP:
			return read_policy(in, message, err);
		case PAYLOAD_SAKKE:
			return read_sakke(in, message, err);
		case PAYLOAD_ID:
		case PAYLOAD_CERT:
		case PAYLOAD_EXTENSION:
			take(in, 1);
			take_counted(in, 2);
			return 0;
		default:
			return al_fail(err, "MIKEY payload %u is not supported", type);
	}
}

static int read_chain(reader_t *in, al_mikey_t *message, al_err_t *err)
{
	uint32_t next;

	if(expect(in, MIKEY_VERSION, "version", err) < 0
			|| expect(in, DATA_TYPE_SAKKE, "data type", err) < 0)
		return -1;
	next = take_number(in, 1);
	/* RFC 6509 4.1: the V bit is ignored. */
	if(require(take_number(in, 1) & 0x7f, PRF_HMAC_SHA_256, "PRF", err) < 0)
		return -1;
	message->csb_id = take_number(in, 4);
	if(skip_map(in, err) < 0)
		return -1;
	while(next != PAYLOAD_SIGN) {
		uint32_t type = next;

		if(type == PAYLOAD_LAST)
			return al_fail(err, "MIKEY message is not signed");
		next = take_number(in, 1);
		if(read_payload(in, type, message, err) < 0)
			return -1;
	}
	if(take_number(in, 2) != SIGN_HEAD)
		return al_fail(err, "MIKEY signature is not ECCSI on P-256");
	message->signature = take(in, AL_ECCSI_SIGNATURE_BYTES);
	return 0;
}

static const char *missing_payload(
		const reader_t *in, const al_mikey_t *message)
{
	if(!in->has_time)
		return "T";
	if(message->rand.len == 0)
		return "RAND";
	for(int party = AL_MIKEY_INITIATOR; party <= AL_MIKEY_RESPONDER; party++)
		if(message->id[party].len == 0
				&& message->id[AL_MIKEY_INITIATOR_UID + party].len == 0)
			return roles[party].name;
	return message->sakke.len == 0 ? "SAKKE" : NULL;
}

int al_mikey_read(al_str_t bytes, al_mikey_t *message, al_err_t *err)
{
	reader_t in = {.rest = bytes};
	const char *missing;
	int status;

	*message = (al_mikey_t){0};
	if(bytes.len > AL_MIKEY_MAX)
		return al_fail(err, "MIKEY message is over %d bytes", AL_MIKEY_MAX);
	status = read_chain(&in, message, err);
	if(in.cut_short)
		return al_fail(err, "MIKEY message is cut short");
	if(status < 0)
		return -1;
	if(in.rest.len > 0)
		return al_fail(err, "MIKEY message goes on after its signature");
	missing = missing_payload(&in, message);
	if(missing)
		return al_fail(err, "MIKEY message has no %s payload", missing);
	message->signed_part =
			al_str_head(bytes, bytes.len - AL_ECCSI_SIGNATURE_BYTES);
	return 0;
}
