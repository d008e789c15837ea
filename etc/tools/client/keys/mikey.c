/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "mikey.h"

#include "wolf.h"

#define MIKEY_VERSION 1
#define DATA_TYPE_SAKKE 26
#define PRF_HMAC_SHA_256 1
#define MAP_EMPTY 1
#define MAP_GENERIC_ID 2
#define TIME_NTP_UTC 0
#define ID_TYPE_URI 1
#define PROTOCOL_SRTP 0
#define SAKKE_PARAMETER_SET 1
#define ID_SCHEME_HASHED_UID 2
/* Four bits of type, where 2 is ECCSI, and twelve of length. */
#define SIGN_HEAD (2 << 12 | AL_ECCSI_SIGNATURE_BYTES)
#define BASE64_MAX (AL_MIKEY_MAX / 3 * 4)

enum payload
{
	PAYLOAD_LAST = 0,
	PAYLOAD_SIGN = 4,
	PAYLOAD_T = 5,
	PAYLOAD_SP = 10,
	PAYLOAD_RAND = 11,
	PAYLOAD_IDR = 14,
	PAYLOAD_EXTENSION = 21,
	PAYLOAD_SAKKE = 26
};

static const struct
{
	uint8_t number;
	const char *name;
} roles[AL_MIKEY_PARTIES] = {[AL_MIKEY_INITIATOR] = {1, "IDRi"},
		[AL_MIKEY_RESPONDER] = {2, "IDRr"},
		[AL_MIKEY_INITIATOR_KMS] = {6, "IDRkmsi"},
		[AL_MIKEY_RESPONDER_KMS] = {7, "IDRkmsr"}};

/* AEAD_AES_128_GCM, by RFC 3830 6.10.1 and RFC 7714 14. */
static const struct
{
	uint8_t type;
	uint8_t value;
	const char *name;
} policy[] = {{0, 6, "encryption algorithm"}, {1, 16, "key length"},
		{2, 0, "authentication algorithm"}, {4, 12, "salt length"},
		{5, 0, "PRF"}, {6, 0, "key derivation rate"}, {20, 16, "tag length"}};

void al_mikey_number(al_buf_t *out, uint64_t value, int width)
{
	while(width-- > 0)
		al_buf_char(out, (char)(value >> 8 * width));
}

static void put_byte(al_buf_t *out, int value)
{
	al_buf_char(out, (char)value);
}

static void put_counted(al_buf_t *out, al_str_t bytes, int width)
{
	al_mikey_number(out, (uint64_t)bytes.len, width);
	al_buf_add(out, bytes);
}

static void write_policy(al_buf_t *out, enum payload next)
{
	put_byte(out, next);
	put_byte(out, 0); /* the policy's number */
	put_byte(out, PROTOCOL_SRTP);
	al_mikey_number(out, 3 * (uint64_t)AL_COUNT(policy), 2);
	for(int i = 0; i < AL_COUNT(policy); i++) {
		put_byte(out, policy[i].type);
		put_byte(out, 1);
		put_byte(out, policy[i].value);
	}
}

/* Each payload begins with the type of the one that follows it. */
void al_mikey_write(al_buf_t *out, const al_mikey_t *message)
{
	put_byte(out, MIKEY_VERSION);
	put_byte(out, DATA_TYPE_SAKKE);
	put_byte(out, PAYLOAD_T);
	put_byte(out, PRF_HMAC_SHA_256);
	al_mikey_number(out, message->csb_id, 4);
	put_byte(out, 0); /* crypto sessions in the map */
	put_byte(out, MAP_EMPTY);

	put_byte(out, PAYLOAD_RAND);
	put_byte(out, TIME_NTP_UTC);
	al_mikey_number(out, (uint64_t)message->seconds << 32, 8);

	put_byte(out, PAYLOAD_IDR);
	put_counted(out, message->rand, 1);

	for(int party = 0; party < AL_MIKEY_PARTIES; party++) {
		put_byte(out, party + 1 < AL_MIKEY_PARTIES ? PAYLOAD_IDR : PAYLOAD_SP);
		put_byte(out, roles[party].number);
		put_byte(out, ID_TYPE_URI);
		put_counted(out, message->uri[party], 2);
	}

	write_policy(out, PAYLOAD_SAKKE);

	put_byte(out, PAYLOAD_SIGN);
	put_byte(out, SAKKE_PARAMETER_SET);
	put_byte(out, ID_SCHEME_HASHED_UID);
	put_counted(out, message->sakke, 2);

	al_mikey_number(out, SIGN_HEAD, 2);
}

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

/* The crypto session IDs of a private call are fixed, so a map adds nothing. */
static int skip_map(reader_t *in, al_err_t *err)
{
	uint32_t sessions = take_number(in, 1);
	uint32_t type = take_number(in, 1);

	if(type == MAP_EMPTY)
		return require(sessions, 0, "size of the empty map", err);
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
	al_str_t uri = take_counted(in, 2);

	for(int party = 0; party < AL_MIKEY_PARTIES; party++) {
		if(roles[party].number != role)
			continue;
		if(message->uri[party].len > 0)
			return al_fail(err, "MIKEY message has two %s payloads",
					roles[party].name);
		message->uri[party] = uri;
		return require(type, ID_TYPE_URI, "ID type", err);
	}
	return 0;
}

static int read_policy(reader_t *in, al_err_t *err)
{
	reader_t list = {0};

	take(in, 1); /* the policy's number */
	if(expect(in, PROTOCOL_SRTP, "security protocol", err) < 0)
		return -1;
	list.rest = take_counted(in, 2);
	while(list.rest.len > 0) {
		uint32_t type = take_number(&list, 1);
		reader_t value = {.rest = take_counted(&list, 1)};

		if(list.cut_short)
			return al_fail(err, "MIKEY security policy is cut short");
		for(int i = 0; i < AL_COUNT(policy); i++)
			if(policy[i].type == type
					&& (value.rest.len != 1
							|| take_number(&value, 1) != policy[i].value))
				return al_fail(err,
						"MIKEY policy's %s is not that of AEAD_AES_128_GCM",
						policy[i].name);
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
			return read_policy(in, err);
		case PAYLOAD_SAKKE:
			return read_sakke(in, message, err);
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
		if(message->uri[party].len == 0)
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

void al_mikey_to_attribute(al_buf_t *value, al_str_t bytes)
{
	byte text[BASE64_MAX + 1];
	word32 size = sizeof(text);

	if(Base64_Encode_NoNl((const byte *)bytes.s, (word32)bytes.len, text, &size)
			!= 0) {
		value->full = true;
		return;
	}
	al_buf_put(value, "mikey ");
	al_buf_add(value, (al_str_t){(const char *)text, (int)size});
}

/* wolfCrypt's decoder stops quietly at some faults. */
static bool is_base64(al_str_t text)
{
	int end = text.len;

	while(end > 0 && end > text.len - 2 && text.s[end - 1] == '=')
		end--;
	for(int i = 0; i < end; i++)
		if(!al_is_alnum(text.s[i]) && text.s[i] != '+' && text.s[i] != '/')
			return false;
	return text.len > 0 && text.len % 4 == 0;
}

int al_mikey_from_attribute(al_str_t value, al_buf_t *bytes, al_err_t *err)
{
	byte decoded[AL_MIKEY_MAX + 1];
	word32 size = sizeof(decoded);

	if(!al_str_is(al_str_word(&value), "mikey"))
		return al_fail(err, "the key management protocol is not mikey");
	value = al_str_trim(value);
	if(value.len > BASE64_MAX)
		return al_fail(err, "MIKEY message is over %d bytes", AL_MIKEY_MAX);
	if(!is_base64(value)
			|| Base64_Decode(
					   (const byte *)value.s, (word32)value.len, decoded, &size)
					   != 0)
		return al_fail(err, "MIKEY message is not base64");
	al_buf_add(bytes, (al_str_t){(const char *)decoded, (int)size});
	return bytes->full ? al_fail(err, "no room for the MIKEY message") : 0;
}
