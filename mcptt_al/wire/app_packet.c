/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "app_packet.h"

enum
{
	WORD = 4,
	HEADER_BYTES = 12,
	VERSION_MASK = 0xc0,
	VERSION_2 = 0x80,
	PADDING_BIT = 0x20,
	ACK_BIT = 0x10,
	TYPE_MASK = 0x0f,
	RTCP_APP = 204,
	/* From this ID on, a field's length takes two bytes. */
	FIRST_LONG_FIELD = 192
};

uint32_t al_app_number(al_str_t value, int bytes)
{
	uint32_t number = 0;

	for(int i = 0; i < bytes && i < value.len; i++)
		number = number << 8 | (uint8_t)value.s[i];
	return number;
}

static int length_bytes(uint8_t id)
{
	return id >= FIRST_LONG_FIELD ? 2 : 1;
}

static int padding(int len)
{
	return (WORD - len % WORD) % WORD;
}

/* Takes a field off *rest, which is not empty. False if it is cut short. */
static bool take_field(al_str_t *rest, uint8_t *id, al_str_t *value)
{
	int start;
	int end;

	*id = (uint8_t)rest->s[0];
	start = 1 + length_bytes(*id);
	end = start + (int)al_app_number(al_str_skip(*rest, 1), start - 1);
	if(end > rest->len)
		return false;
	*value = al_str_skip(al_str_head(*rest, end), start);
	end += padding(end);
	*rest = al_str_skip(*rest, end < rest->len ? end : rest->len);
	return true;
}

static int read_packet(al_str_t bytes, al_app_packet_t *packet, al_err_t *err)
{
	uint8_t first = (uint8_t)bytes.s[0];
	al_str_t fields = al_str_skip(bytes, HEADER_BYTES);

	if(first & PADDING_BIT) {
		int padded = (uint8_t)bytes.s[bytes.len - 1];

		if(padded == 0 || padded > fields.len)
			return al_fail(err, "RTCP padding does not fit its packet");
		fields.len -= padded;
	}
	*packet = (al_app_packet_t){.type = first & TYPE_MASK,
			.wants_ack = first & ACK_BIT,
			.ssrc = al_app_number(al_str_skip(bytes, WORD), WORD),
			.fields = fields};
	while(fields.len > 0) {
		al_str_t value;
		uint8_t id;

		if(!take_field(&fields, &id, &value))
			return al_fail(err, "field %d runs past the end of its packet", id);
	}
	return 0;
}

int al_app_read(al_str_t datagram, const char *name, al_app_packet_t *packet,
		al_err_t *err)
{
	while(datagram.len >= WORD) {
		int len = WORD * (1 + (int)al_app_number(al_str_skip(datagram, 2), 2));

		if(((uint8_t)datagram.s[0] & VERSION_MASK) != VERSION_2)
			return al_fail(err, "datagram is not RTCP version 2");
		if(len > datagram.len)
			return al_fail(
					err, "RTCP packet runs past the end of its datagram");
		if((uint8_t)datagram.s[1] == RTCP_APP && len >= HEADER_BYTES
				&& al_str_eq((al_str_t){datagram.s + HEADER_BYTES - WORD, WORD},
						al_str(name)))
			return read_packet(al_str_head(datagram, len), packet, err);
		datagram = al_str_skip(datagram, len);
	}
	return al_fail(err, "datagram holds no %s packet", name);
}

al_str_t al_app_field(const al_app_packet_t *packet, uint8_t id)
{
	al_str_t rest = packet->fields;
	al_str_t value;
	uint8_t found;

	/* A word of zeros that a sender left as filler looks like an empty field 0.
	 */
	while(rest.len > 0 && take_field(&rest, &found, &value)) {
		if(found == id && value.len > 0)
			return value;
	}
	return AL_STR_NONE;
}

static void write_number(al_buf_t *out, uint32_t number, int bytes)
{
	while(bytes-- > 0)
		al_buf_char(out, (char)(number >> (8 * bytes)));
}

int al_app_begin(al_buf_t *out, const char *name, const al_app_packet_t *packet)
{
	int start = out->len;

	write_number(out,
			VERSION_2 | (packet->wants_ack ? ACK_BIT : 0)
					| (packet->type & TYPE_MASK),
			1);
	write_number(out, RTCP_APP, 1);
	write_number(out, 0, 2);
	write_number(out, packet->ssrc, WORD);
	al_buf_put(out, name);
	return start;
}

void al_app_add(al_buf_t *out, uint8_t id, al_str_t value)
{
	int bytes = length_bytes(id);

	if(value.len >= 1 << (8 * bytes))
		out->full = true;
	write_number(out, id, 1);
	write_number(out, (uint32_t)value.len, bytes);
	al_buf_add(out, value);
	write_number(out, 0, padding(1 + bytes + value.len));
}

void al_app_add16(al_buf_t *out, uint8_t id, uint16_t value)
{
	char bytes[2] = {(char)(value >> 8), (char)value};

	al_app_add(out, id, (al_str_t){bytes, 2});
}

void al_app_end(al_buf_t *out, int start)
{
	int words = (out->len - start) / WORD - 1;

	if(words > UINT16_MAX)
		out->full = true;
	if(out->full)
		return;
	out->s[start + 2] = (char)(words >> 8);
	out->s[start + 3] = (char)words;
}
