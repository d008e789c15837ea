/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The two REFERs: steps 1 to 9 of 11.1.6.2.2.1, and 6.2.5.2. */

#include "document/xml.h"
#include "protection.h"
#include "session.h"
#include "wire/uri_chars.h"

/* An hvalue of RFC 3261 25.1. */
static void write_escaped(al_buf_t *out, al_str_t text)
{
	for(int i = 0; i < text.len; i++) {
		if(al_uri_unreserved(text.s[i]))
			al_buf_char(out, text.s[i]);
		else
			al_buf_printf(out, "%%%02X", (unsigned char)text.s[i]);
	}
}

/* Step 8 */
static void write_entry(al_buf_t *uri, const al_id_t *target, al_str_t info,
		const al_buf_t *sdp)
{
	al_parts_t parts = {.count = sdp->len > 0 ? 2 : 1,
			.item = {{.kind = AL_PART_INFO, .data = info},
					{.kind = AL_PART_SDP, .data = al_buf_str(sdp)}}};
	al_str_t type;
	AL_BUF(type_line, AL_HEADERS_SIZE);
	AL_BUF(body, AL_BODY_MAX);

	al_write_body(&parts, &type_line, &body);
	type = al_buf_str(&type_line);
	al_str_cut(&type, ':');
	al_buf_printf(uri, "%s?Priv-Answer-Mode=Auto&Content-Type=", target->s);
	write_escaped(uri, al_str_trim(type));
	al_buf_put(uri, "&body=");
	write_escaped(uri, al_buf_str(&body));
	uri->full = uri->full || body.full || sdp->full;
}

static void write_list(al_buf_t *body, const al_buf_t *uri)
{
	static const al_xml_format_t format = {.name = "resource list",
			.root = "resource-lists",
			.ns = "urn:ietf:params:xml:ns:resource-lists"};
	al_xml_writer_t xml = al_xml_begin(body, &format);

	al_xml_open(&xml, "list");
	al_xml_open(&xml, "entry");
	al_xml_set(&xml, "uri", uri->s);
	al_xml_close(&xml);
	al_xml_close(&xml);
	al_xml_end(&xml);
	body->full = body->full || uri->full;
}

static void send_refer(al_exchange_t **owner, al_buf_t *headers,
		const al_buf_t *body, al_answer_f *done)
{
	const struct sip_msg *origin = al_session_dialog()->origin;
	struct sip_dialog *address =
			al_stack_address(al_session_uri(), al_session_uri());
	AL_BUF(target, AL_HEADERS_SIZE);

	al_write_contact(headers);
	al_write_preferences(headers);
	al_buf_put(headers, "Refer-Sub: false\r\nSupported: norefersub\r\n");
	/* RFC 4538 3: the tags are named as the recipient sees them. */
	al_buf_printf(&target, "%.*s;local-tag=%.*s;remote-tag=%.*s",
			AL_FMT(al_slice(origin->callid)), AL_FMT(al_slice(origin->to.tag)),
			AL_FMT(al_slice(origin->from.tag)));
	al_header_write(headers, "Target-Dialog", al_buf_str(&target));
	al_exchange_start(owner, address, "REFER", headers, body, done, NULL);
	mem_deref(address);
}

void al_refer_call(al_exchange_t **owner, const al_id_t *target, al_str_t info,
		const al_buf_t *sdp, al_answer_f *done)
{
	al_parts_t parts = {.count = 1, .item[0].kind = AL_PART_LIST};
	AL_BUF(id, 64);
	AL_BUF(headers, AL_HEADERS_SIZE);
	AL_BUF(uri, AL_BODY_MAX);
	AL_BUF(list, AL_BODY_MAX);
	AL_BUF(body, AL_BODY_MAX);

	write_entry(&uri, target, info, sdp);
	write_list(&list, &uri);
	parts.item[0].data = al_buf_str(&list);
	al_write_body(&parts, &headers, &body);
	body.full = body.full || list.full;
	/* A signed list is one part of several, and has these headers itself. */
	al_buf_add(&id, parts.item[0].id);
	if(id.len == 0) {
		al_buf_printf(&id, "%08x%08x@client.invalid", rand_u32(), rand_u32());
		al_buf_printf(&headers,
				"Content-ID: <%s>\r\nContent-Disposition: recipient-list\r\n",
				id.s);
	}
	al_buf_printf(&headers, "Require: multiple-refer\r\nRefer-To: <cid:%s>\r\n",
			id.s);
	send_refer(owner, &headers, &body, done);
}

void al_refer_release(
		al_exchange_t **owner, const char *identity, al_answer_f *done)
{
	AL_BUF(headers, AL_HEADERS_SIZE);

	al_buf_printf(&headers, "Refer-To: <%s;method=BYE>\r\n", identity);
	send_refer(owner, &headers, NULL, done);
}
