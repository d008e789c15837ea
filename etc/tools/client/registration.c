/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "crypto/protect_element.h"
#include "exchange.h"
#include "output.h"
#include "protection.h"
#include "registration.h"
#include "upload.h"
#include "user.h"

#define RETRY_MS 2000
/* We have no certificate, so calls need our own TLS connection to stay open.
 * Kamailio closes an idle one after two minutes by default. */
#define TLS_REFRESH_MS 100000

static al_phase_t phase;
static struct sip_dialog *address;
static al_exchange_t *exchange;
static struct tmr refresh;
static unsigned asked;
static uint64_t good_until;

static void send_register(void *arg);

static void write_token(al_buf_t *body)
{
	static const al_xml_format_t format = {
			.name = "mcptt-info", .root = "mcpttinfo", .ns = AL_INFO_NS};
	al_xml_writer_t xml = al_xml_begin(body, &format);
	char client_id[64];

	/* RFC 4122 4.4 */
	snprintf(client_id, sizeof(client_id),
			"urn:uuid:%08x-%04x-4%03x-%04x-%04x%08x", rand_u32(), rand_u16(),
			rand_u16() & 0xfffU, 0x8000U | (rand_u16() & 0x3fffU), rand_u16(),
			rand_u32());
	al_xml_open(&xml, "mcptt-Params");
	al_xml_open(&xml, "mcptt-access-token");
	al_xml_set(&xml, "type", "Normal");
	al_xml_leaf(&xml, "mcpttString", al_user.token);
	al_xml_close(&xml);
	al_xml_open(&xml, "mcptt-client-id");
	al_xml_set(&xml, "type", "Normal");
	al_xml_leaf(&xml, "mcpttString", client_id);
	al_xml_close(&xml);
	al_xml_close(&xml);
	al_xml_end(&xml);
}

/* A server takes each key once, so each attempt has a new one. */
static int write_sign_in(al_buf_t *headers, al_buf_t *body, al_err_t *err)
{
	al_parts_t parts = {.count = 1};
	AL_BUF(info, AL_BODY_MAX);

	write_token(&info);
	parts.item[0] =
			(al_part_t){.kind = AL_PART_INFO, .data = al_buf_str(&info)};
	if(al_options.protect
			&& al_upload_make(&parts.item[parts.count++], err) < 0)
		return -1;
	al_write_body(&parts, headers, body);
	body->full |= info.full;
	return 0;
}

/* RFC 3261 10.2.4 */
static unsigned granted_seconds(const struct sip_msg *answer)
{
	unsigned stated = al_view_seconds(answer, "Expires");
	al_values_t contacts = al_values(&al_view(answer)->headers, "Contact");
	al_str_t contact;
	al_str_t value;
	uint64_t seconds;

	while(al_values_next(&contacts, &contact))
		if(al_uri_same_address(al_value_uri(contact), al_str(al_stack.contact))
				&& al_param_get(contact, "expires", &value)
				&& al_str_number(value, &seconds) && seconds > 0)
			return (unsigned)MIN(seconds, asked);
	return stated ? MIN(stated, asked) : asked;
}

static void give_up(const struct sip_msg *answer)
{
	AL_BUF(refusal, AL_HEADERS_SIZE);

	phase = AL_DOWN;
	if(!answer) {
		al_complain("%s", al_exchange_failure());
		al_course_stop(AL_EXIT_UNREACHABLE);
		return;
	}
	al_view_refusal(answer, &refusal);
	al_complain("registration refused: %s%s", refusal.s,
			answer->scode != 401 && answer->scode != 407 ? ""
			: al_user.password ? " (wrong user or password)"
							   : " (no password was given)");
	al_course_stop(AL_EXIT_NOT_REGISTERED);
}

static void on_answer(const struct sip_msg *answer, void *arg)
{
	(void)arg;
	if(phase == AL_ENDING) {
		phase = AL_DOWN;
	} else if(answer && answer->scode < 300) {
		uint64_t lasts = granted_seconds(answer) * 1000ULL;

		phase = AL_UP;
		good_until = tmr_jiffies() + lasts;
		tmr_start(&refresh,
				al_user.tls ? MIN(lasts / 2, TLS_REFRESH_MS) : lasts / 2,
				send_register, NULL);
	} else if(answer && answer->scode == 423
			  && al_view_seconds(answer, "Min-Expires") > asked) {
		asked = al_view_seconds(answer, "Min-Expires");
		send_register(NULL);
	} else if((!answer || answer->scode >= 500) && tmr_jiffies() < good_until) {
		tmr_start(&refresh, RETRY_MS, send_register, NULL);
	} else {
		give_up(answer);
	}
	al_course_review();
}

static void send_register(void *arg)
{
	AL_BUF(headers, AL_HEADERS_SIZE);
	AL_BUF(body, AL_BODY_MAX);
	al_err_t err;

	(void)arg;
	al_write_contact(&headers);
	al_buf_printf(&headers, "Expires: %u\r\n", phase == AL_ENDING ? 0 : asked);
	/* A refresh goes without the token, which may have expired by then. */
	if(al_user.token && phase == AL_STARTING
			&& write_sign_in(&headers, &body, &err) < 0) {
		al_complain("--protect: %s", err.text);
		phase = AL_DOWN;
		al_course_stop(AL_EXIT_USAGE);
		return;
	}
	al_exchange_start(
			&exchange, address, "REGISTER", &headers, &body, on_answer, NULL);
}

void al_registration_start(void)
{
	al_str_t domain = al_id_domain(al_id_str(&al_options.user));
	AL_BUF(registrar, 2 * AL_ID_MAX);

	al_buf_printf(&registrar, "sip:%.*s", AL_FMT(domain));
	address = al_stack_address(registrar.s, al_options.user.s);
	asked = al_options.expires;
	phase = AL_STARTING;
	send_register(NULL);
}

void al_registration_end(void)
{
	tmr_cancel(&refresh);
	phase = AL_ENDING;
	send_register(NULL);
}

al_phase_t al_registration_phase(void)
{
	return phase;
}

void al_registration_free(void)
{
	tmr_cancel(&refresh);
	mem_deref(exchange);
	mem_deref(address);
}
