/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Messages from text, and the pieces of an ambient listening INVITE. */

#ifndef AL_TEST_SAMPLE_MESSAGE_H
#define AL_TEST_SAMPLE_MESSAGE_H

#include "unit.h"

#include "wire/message.h"

#define CALLER "sip:dispatcher@mcptt.test"
#define CALLEE "sip:officer1@mcptt.test"

#define SDP_TYPE "application/sdp"
#define INFO_TYPE "application/vnd.3gpp.mcptt-info+xml"
#define LIST_TYPE "application/resource-lists+xml"

#define SDP_AT(ip, codec, direction)                                \
	"v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 " ip "\r\n" \
	"t=0 0\r\nm=audio 4000 RTP/AVP 96\r\na=rtpmap:96 " codec "\r\n" \
	"a=" direction "\r\n"
#define SDP(direction) SDP_AT("127.0.0.1", "AMR-WB/16000", direction)

#define INFO(xml)                                                     \
	"<mcpttinfo xmlns='urn:3gpp:ns:mcpttInfo:1.0'><mcptt-Params>" xml \
	"</mcptt-Params></mcpttinfo>"
#define SESSION(type) "<session-type>" type "</session-type>"
#define AMBIENT_TYPE(type)                                                \
	"<anyExt><ambient-listening-type>" type "</ambient-listening-type></" \
	"anyExt>"
#define AMBIENT(type) INFO(SESSION("ambient-listening") AMBIENT_TYPE(type))

#define ENTRY(uri) "<entry uri='" uri "'/>"
#define LIST(entries)                                              \
	"<resource-lists "                                             \
	"xmlns='urn:ietf:params:xml:ns:resource-lists'><list>" entries \
	"</list></resource-lists>"

#define CONTACT "Contact: <sip:ua@127.0.0.1:5070>\r\n"
#define TYPED(type) "Content-Type: " type "\r\n"
#define MIXED TYPED("multipart/mixed;boundary=b")
#define PART(type, data) "--b\r\n" TYPED(type) "\r\n" data "\r\n"
#define LAST "--b--\r\n"

/* An INVITE from header lines and, after a blank line, a body. It borrows the
 * text, and lasts until the next call. */
static inline al_message_t *sample_message_of(al_str_t text)
{
	static al_message_t message;
	al_str_t line;

	message = (al_message_t){.method = AL_STR("INVITE"),
			.uri = AL_STR("sip:mcptt-orig@mcptt.test"),
			.call_id = AL_STR("call-1"),
			.from_uri = AL_STR(CALLER),
			.from_tag = AL_STR("tag-1"),
			.to_uri = AL_STR("sip:mcptt-orig@mcptt.test"),
			.cseq = 1};
	while((line = al_str_line(&text)).len > 0) {
		al_str_t name = al_str_trim(al_str_cut(&line, ':'));

		if(message.headers.count == AL_HEADERS_MAX)
			message.headers_cut = true;
		else
			message.headers.item[message.headers.count++] =
					(al_header_t){.name = name, .value = al_str_trim(line)};
	}
	message.body = text;
	return &message;
}

static inline al_message_t *sample_message(const char *text)
{
	return sample_message_of(al_str(text));
}

#endif
