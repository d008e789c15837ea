/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "options.h"
#include "output.h"
#include "stack.h"
#include "user.h"

#define TABLE_SIZE 16
#define PORT_TRIES 20

al_stack_t al_stack;
static struct sip_lsnr *requests;
static struct sip_lsnr *responses;
static void (*receiver)(const struct sip_msg *msg);

/* Takes the place of libre's own, which leaves the source address to the
 * kernel. The server would then see another address than --local. The SIP
 * transport of libre 1.1 and 2.0 has no option or hook for this. */
int tcp_connect(struct tcp_conn **tcp, const struct sa *peer, tcp_estab_h *eh,
		tcp_recv_h *rh, tcp_close_h *ch, void *arg)
{
	struct tcp_conn *connection = NULL;
	struct sa local = al_options.local;
	int error = tcp_conn_alloc(&connection, peer, eh, rh, ch, arg);

	sa_set_port(&local, 0);
	if(!error)
		error = tcp_conn_bind(connection, &local);
	if(!error)
		error = tcp_conn_connect(connection, peer);
	if(error)
		mem_deref(connection);
	else
		*tcp = connection;
	return error;
}

static void on_packet(bool sent, enum sip_transp transport,
		const struct sa *source, const struct sa *destination,
		const uint8_t *packet, size_t len, void *arg)
{
	al_str_t text = {(const char *)packet, (int)len};

	(void)transport;
	(void)arg;
	al_trace_at(al_trace_now(), sent ? "sip sent " : "sip received ", text);
	al_trace_packet(sent, source, destination, text);
}

static bool on_message(const struct sip_msg *msg, void *arg)
{
	(void)arg;
	receiver(msg);
	return true;
}

/* RFC 3261 18: whoever takes UDP takes TCP on that port, for large requests. */
static int add_transports(struct sa *local)
{
	int error = sip_transp_add(
			al_stack.sip, al_options.transport, &al_options.local, al_user.tls);

	if(!error)
		error = sip_transp_laddr(
				al_stack.sip, local, al_options.transport, &al_options.server);
	if(!error && al_options.transport == SIP_TRANSP_UDP)
		error = sip_transp_add(al_stack.sip, SIP_TRANSP_TCP, local);
	if(error)
		sip_transp_flush(al_stack.sip);
	return error;
}

int al_stack_open(void (*receive)(const struct sip_msg *msg), al_err_t *err)
{
	al_buf_t name = al_buf(al_stack.name, sizeof(al_stack.name));
	struct sa local;
	al_uri_t user;
	int tries = 0;
	int error;

	receiver = receive;
	if(al_uri_read(al_id_str(&al_options.user), &user, err) < 0
			|| al_unescape(user.user, &name, err) < 0)
		return -1;
	/* Without a DNS client, libre resolves no name. */
	if(sip_alloc(&al_stack.sip, NULL, TABLE_SIZE, TABLE_SIZE, TABLE_SIZE,
			   AL_PROGRAM, NULL, NULL)
			|| sip_listen(&requests, al_stack.sip, true, on_message, NULL)
			|| sip_listen(&responses, al_stack.sip, false, on_message, NULL))
		return al_fail(err, "out of memory");
	sip_set_trace_handler(al_stack.sip, on_packet);
	do
		error = add_transports(&local);
	while(error == EADDRINUSE && ++tries < PORT_TRIES);
	if(error) {
		char address[64];

		re_snprintf(address, sizeof(address), "%J", &al_options.local);
		return al_fail(err, "--local: cannot listen on %s: %s", address,
				strerror(error));
	}
	re_snprintf(
			al_stack.server, sizeof(al_stack.server), "%J", &al_options.server);
	re_snprintf(al_stack.contact, sizeof(al_stack.contact), "sip:%b@%J%s",
			user.user.s, (size_t)user.user.len, &local,
			sip_transp_param(al_options.transport));
	return 0;
}

void al_stack_close(void)
{
	mem_deref(requests);
	mem_deref(responses);
	sip_close(al_stack.sip, true);
	mem_deref(al_stack.sip);
}

struct sip_dialog *al_stack_address(const char *uri, const char *to)
{
	struct sip_dialog *dialog = NULL;
	char route[128];
	const char *routes[] = {route};

	re_snprintf(route, sizeof(route), "sip:%s%s", al_stack.server,
			sip_transp_param(al_options.transport));
	(void)sip_dialog_alloc(
			&dialog, uri, to, NULL, al_options.user.s, routes, 1);
	return dialog;
}

void al_write_contact(al_buf_t *headers)
{
	al_buf_printf(headers, "Contact: <%s>;%s;%s\r\n", al_stack.contact,
			AL_MCPTT_TAG, AL_ICSI_TAG);
}

void al_write_preferences(al_buf_t *headers)
{
	al_buf_printf(headers,
			"P-Preferred-Identity: <%s>\r\n"
			"P-Preferred-Service: " AL_ICSI "\r\n",
			al_options.user.s);
}

void al_reply(const struct sip_msg *request, uint16_t status,
		const char *phrase, const char *headers)
{
	(void)sip_treplyf(NULL, NULL, al_stack.sip, request, false, status, phrase,
			"%sContent-Length: 0\r\n\r\n", headers);
}

void al_refuse(const struct sip_msg *request, uint16_t status,
		const char *phrase, const char *warning)
{
	AL_BUF(headers, AL_HEADERS_SIZE);

	al_buf_put(&headers, "Warning: 399 " AL_PROGRAM " \"");
	al_buf_quoted(&headers, al_str(warning));
	al_buf_put(&headers, "\"\r\n");
	al_reply(request, status, phrase, headers.s);
}

const al_message_t *al_view(const struct sip_msg *msg)
{
	static al_message_t view;
	al_headers_t *headers = &view.headers;
	size_t len = mbuf_get_left(msg->mb);
	size_t stated = pl_isset(&msg->clen) ? pl_u32(&msg->clen) : len;

	view.method = al_slice(msg->req ? msg->met : msg->cseq.met);
	view.status = msg->req ? 0 : msg->scode;
	view.body =
			(al_str_t){(const char *)mbuf_buf(msg->mb), (int)MIN(len, stated)};
	view.body_cut = len < stated;
	view.headers_cut = list_count(&msg->hdrl) > AL_HEADERS_MAX;
	headers->count = 0;
	for(const struct le *at = msg->hdrl.head;
			at && headers->count < AL_HEADERS_MAX; at = at->next) {
		const struct sip_hdr *header = at->data;

		headers->item[headers->count++] = (al_header_t){
				al_slice(header->name), al_str_trim(al_slice(header->val))};
	}
	return &view;
}

unsigned al_view_seconds(const struct sip_msg *msg, const char *name)
{
	al_str_t value = al_header_get(&al_view(msg)->headers, name);
	uint64_t seconds;

	if(!al_str_number(al_value_head(value), &seconds))
		return 0;
	return (unsigned)MIN(seconds, UINT32_MAX);
}

void al_view_refusal(const struct sip_msg *msg, al_buf_t *out)
{
	al_str_t warning = al_message_warning(al_view(msg));

	al_buf_printf(out, "%u ", msg->scode);
	if(warning.len > 0)
		al_buf_unquoted(out, warning);
	else
		al_buf_add(out, al_slice(msg->reason));
}
