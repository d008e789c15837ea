/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "exchange.h"
#include "options.h"
#include "output.h"
#include "tls.h"
#include "user.h"

#define CHALLENGES_MAX 3

struct al_exchange
{
	al_exchange_t **owner;
	struct sip_dialog *address;
	struct sip_request *request;
	struct sip_auth *auth;
	struct tmr timer;
	const char *method;
	struct mbuf *text; /* our headers and the body, which may be binary */
	int challenges;
	int error;
	bool cancelled;
	al_answer_f *done;
	void *arg;
};

static char failure[512];

static void on_response(int error, const struct sip_msg *msg, void *arg);

void *al_object_new(size_t size, mem_destroy_h *destroy)
{
	void *object = mem_zalloc(size, destroy);

	if(!object) {
		al_complain("out of memory");
		exit(AL_EXIT_FAILED);
	}
	return object;
}

static void destroy(void *arg)
{
	al_exchange_t *exchange = arg;

	tmr_cancel(&exchange->timer);
	mem_deref(exchange->request);
	mem_deref(exchange->auth);
	mem_deref(exchange->address);
	mem_deref(exchange->text);
}

static void finish(al_exchange_t *exchange, const struct sip_msg *answer)
{
	*exchange->owner = NULL;
	exchange->done(answer, exchange->arg);
	mem_deref(exchange);
}

static void on_failure(void *arg)
{
	al_exchange_t *exchange = arg;

	if(al_tls_refusal())
		snprintf(failure, sizeof(failure), "server %s is refused: %s",
				al_stack.server, al_tls_refusal());
	else if(al_user.tls && exchange->error == EPROTO)
		snprintf(failure, sizeof(failure),
				"server %s agreed on no TLS of version 1.2 or later",
				al_stack.server);
	else if(exchange->error && exchange->error != ETIMEDOUT)
		snprintf(failure, sizeof(failure),
				"server %s is unreachable: cannot send %s: %s", al_stack.server,
				exchange->method, strerror(exchange->error));
	else
		snprintf(failure, sizeof(failure),
				"server %s is unreachable or slow: no answer to %s in time",
				al_stack.server, exchange->method);
	finish(exchange, NULL);
}

static void fail_soon(al_exchange_t *exchange, int error)
{
	exchange->error = error;
	tmr_start(&exchange->timer, 0, on_failure, exchange);
}

static void transmit(al_exchange_t *exchange)
{
	int error = sip_drequestf(&exchange->request, al_stack.sip, true,
			exchange->method, exchange->address, 0, exchange->auth, NULL,
			on_response, exchange, "%b", exchange->text->buf,
			exchange->text->end);

	if(error)
		fail_soon(exchange, error);
}

static void on_response(int error, const struct sip_msg *msg, void *arg)
{
	al_exchange_t *exchange = arg;

	if(error || !msg) {
		fail_soon(exchange, error);
	} else if((msg->scode == 401 || msg->scode == 407) && !exchange->cancelled
			  && exchange->challenges++ < CHALLENGES_MAX
			  && sip_auth_authenticate(exchange->auth, msg) == 0) {
		transmit(exchange);
	} else if(msg->scode >= 200) {
		finish(exchange, msg);
	}
}

static int give_credentials(
		char **name, char **password, const char *realm, void *arg)
{
	const char *own = al_options.digest_name;

	(void)realm;
	(void)arg;
	if(!al_user.password)
		return EAUTH;
	return str_dup(name, own ? own : al_stack.name)
				   ? ENOMEM
				   : str_dup(password, al_user.password);
}

void al_exchange_start(al_exchange_t **owner, struct sip_dialog *address,
		const char *method, const al_buf_t *headers, const al_buf_t *body,
		al_answer_f *done, void *arg)
{
	al_exchange_t *exchange = al_object_new(sizeof(*exchange), destroy);
	al_str_t content = body ? al_buf_str(body) : AL_STR("");

	*exchange = (al_exchange_t){.owner = owner,
			.address = mem_ref(address),
			.method = method,
			.text = mbuf_alloc(AL_HEADERS_SIZE),
			.done = done,
			.arg = arg};
	mem_deref(*owner);
	*owner = exchange;
	tmr_start(&exchange->timer, al_options.timeout_ms, on_failure, exchange);
	if(headers->full || (body && body->full))
		fail_soon(exchange, EMSGSIZE);
	else if(sip_auth_alloc(&exchange->auth, give_credentials, NULL, false)
			|| !exchange->text
			|| mbuf_printf(exchange->text, "%sContent-Length: %d\r\n\r\n%b",
					headers->s, content.len, content.s, (size_t)content.len))
		fail_soon(exchange, ENOMEM);
	else
		transmit(exchange);
}

void al_exchange_cancel(al_exchange_t *exchange)
{
	exchange->cancelled = true;
	sip_request_cancel(exchange->request);
}

const char *al_exchange_failure(void)
{
	return failure;
}
