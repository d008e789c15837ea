/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/texts.h"
#include "../call/directory.h"
#include "../leg/leg.h"
#include "../sip/advertised.h"
#include "../sip/transport.h"
#include "reg_event.h"

#define PREFIX "reg-"
/* RFC 3680 4.4 */
#define SECONDS 3761
/* A start with many bindings must flood neither the timer process nor the core.
 */
#define SPACING_MS 2
#define FIRST_RETRY_MS 1000
#define LAST_RETRY_MS 3600000
/* RFC 6665 4.1.2.4: timer N. */
#define LAST_NOTIFY_MS 32000

enum
{
	REMOTE_URI,
	REMOTE_TAG,
	TARGET,
	ROUTES,
	HOP,
	TEXTS
};

typedef struct subscription
{
	al_actor_t actor; /* its id is the registration's `watch` */
	al_texts_t *impu;
	al_texts_t *dialog;
	const void *socket;
	uint64_t call_id; /* 0 while there is no dialog */
	uint64_t tag;
	uint32_t cseq;
	uint32_t awaited; /* the CSeq whose result counts */
	uint32_t notified;
	int64_t due;
	int64_t began;
	int64_t bound; /* the binding's, at that time */
	int64_t retry;
	bool has_turn;
	bool as_user;
	bool wants_full;
	bool ending;
} subscription_t;

static struct
{
	gen_lock_t lock;
	int64_t next_turn;
} * shared;

static int (*report)(al_binding_t *binding, al_str_t body, al_err_t *err);

static al_str_t text(const subscription_t *sub, int which)
{
	return al_texts_get(sub->dialog, which);
}

static bool find_binding(const subscription_t *sub, al_binding_t *binding)
{
	return al_bindings_get(al_texts_get(sub->impu, 0), binding)
		   && binding->id.len > 0
		   && binding->registration.watch == sub->actor.id;
}

static int send_subscribe(subscription_t *sub, int seconds)
{
	al_str_t psi = AL_STR_NONE;
	al_str_t sender;
	AL_BUF(call_id, 17);
	AL_BUF(tag, 17);
	AL_BUF(user, 32);
	AL_BUF(headers, 2048);

	for(int role = 0; role < AL_ROLES && psi.len == 0; role++)
		psi = al_settings.hosted_psi[role];
	sender = sub->as_user ? text(sub, REMOTE_URI) : psi;
	al_buf_hex(&call_id, sub->call_id);
	al_buf_hex(&tag, sub->tag);
	al_buf_printf(&user, PREFIX "%016" PRIx64, sub->actor.id);
	al_buf_put(&headers, "Contact: <");
	al_socket_write_uri(
			&headers, al_buf_str(&user), sub->socket, text(sub, HOP), false);
	al_buf_printf(&headers,
			">\r\nP-Asserted-Identity: <%.*s>\r\nEvent: reg\r\n"
			"Accept: application/reginfo+xml\r\nExpires: %d\r\n",
			AL_FMT(sender), seconds);
	sub->awaited = ++sub->cseq;
	return al_txn_send(&(al_outgoing_t){.method = "SUBSCRIBE",
							   .call_id = al_buf_str(&call_id),
							   .local_uri = psi,
							   .local_tag = al_buf_str(&tag),
							   .remote_uri = text(sub, REMOTE_URI),
							   .remote_tag = text(sub, REMOTE_TAG),
							   .cseq = sub->cseq,
							   .target = text(sub, TARGET),
							   .routes = text(sub, ROUTES),
							   .next_hop = text(sub, HOP),
							   .socket = sub->socket,
							   .headers = al_buf_str(&headers),
							   .owner_key = sub->actor.id},
			NULL);
}

static int begin_dialog(subscription_t *sub, const al_binding_t *binding)
{
	const al_registration_t *known = &binding->registration;
	al_str_t user = al_binding_address(binding);
	al_str_t hop = al_id_str(&known->hop);
	AL_BUF(route, AL_ID_MAX + 8);

	if(known->route.len > 0)
		al_buf_printf(&route, "<%s;lr>", known->route.s);
	sub->socket =
			al_hop_socket(hop, al_socket_named(al_id_str(&known->socket)));
	sub->call_id = al_random();
	sub->tag = al_random();
	sub->notified = 0;
	sub->bound = binding->bound;
	sub->began = al_now();
	return sub->socket ? al_texts_set(&sub->dialog,
				   (al_str_t[TEXTS]){[REMOTE_URI] = user,
						   [TARGET] = user,
						   [ROUTES] = al_buf_str(&route),
						   [HOP] = hop},
				   TEXTS)
					   : -1;
}

/* The 2xx or a NOTIFY, whichever is first, makes the dialog (RFC 6665 4.1.2.4).
 * The next hop stays, so no name is ever looked up. */
static void take_far_end(
		subscription_t *sub, const al_message_t *message, al_str_t tag)
{
	al_str_t texts[TEXTS];
	al_address_t contact;
	al_err_t unused;
	AL_BUF(routes, AL_ROUTE_SET_MAX + 1);

	for(int which = 0; which < TEXTS; which++)
		texts[which] = text(sub, which);
	if(texts[REMOTE_TAG].len == 0) {
		texts[REMOTE_TAG] = tag;
		if(al_message_routes(message, &routes, &unused) == 0)
			texts[ROUTES] = al_buf_str(&routes);
	}
	if(al_message_contact(message, &contact, &unused) == 0)
		texts[TARGET] = contact.uri;
	(void)al_texts_set(&sub->dialog, texts, TEXTS);
}

static void plan(subscription_t *sub, int64_t due)
{
	sub->due = due;
	sub->has_turn = false;
}

/* Half of the time is left for a new subscription, should the refresh fail. */
static void plan_refresh(subscription_t *sub, al_str_t granted)
{
	uint64_t seconds;

	if(!al_str_number(granted, &seconds) || seconds > SECONDS)
		seconds = SECONDS;
	plan(sub, al_earlier(sub->due,
					  al_now() + (int64_t)(seconds ? seconds : 1) * 500));
}

/* Without `again`, only the next refresh of the binding brings another try. */
static void lose_dialog(subscription_t *sub, bool again, al_str_t retry_after)
{
	al_binding_t binding;
	uint64_t seconds = 0;
	al_err_t unused;
	int64_t wait;

	if(al_now() - sub->began > LAST_RETRY_MS)
		sub->retry = 0;
	sub->retry = al_earlier(sub->retry * 4 + FIRST_RETRY_MS, LAST_RETRY_MS);
	wait = sub->retry;
	if(al_str_number(retry_after, &seconds) && seconds > (uint64_t)wait / 1000)
		wait = seconds < SECONDS ? (int64_t)seconds * 1000 : LAST_RETRY_MS;
	sub->call_id = 0;
	sub->awaited = 0;
	plan(sub, again ? al_now() + wait : 0);
	if(!again && find_binding(sub, &binding))
		(void)report(&binding, AL_STR_NONE, &unused);
}

static void on_result(subscription_t *sub, const al_event_t *event)
{
	const al_headers_t *headers =
			event->message ? &event->message->headers : NULL;
	bool was_refresh = text(sub, REMOTE_TAG).len > 0;
	int status = event->status;
	al_str_t retry_after;

	sub->awaited = 0;
	if(status < 300 && headers) {
		take_far_end(sub, event->message, event->message->to_tag);
		plan_refresh(sub, al_header_get(headers, "Expires"));
		return;
	}
	LM_DBG("the SUBSCRIBE for %.*s got %d\n", AL_FMT(text(sub, REMOTE_URI)),
			status);
	/* Kamailio's S-CSCF lets only the user and the P-CSCF subscribe. */
	if(status == 403 && !sub->as_user) {
		sub->as_user = true;
		sub->call_id = 0;
		plan(sub, al_now());
		return;
	}
	retry_after = headers ? al_header_get(headers, "Retry-After") : AL_STR_NONE;
	retry_after = al_value_head(al_str_word(&retry_after));
	lose_dialog(sub,
			was_refresh || status == 408 || status == 480 || status == 500
					|| status == 503 || status == 504,
			retry_after);
}

/* RFC 6665 4.1.3 */
static void take_state(subscription_t *sub, al_str_t state)
{
	al_str_t reason = AL_STR_NONE;
	al_str_t seconds = AL_STR_NONE;

	if(!al_str_is(al_value_head(state), "terminated")) {
		if(al_param_get(state, "expires", &seconds))
			plan_refresh(sub, seconds);
		return;
	}
	al_param_get(state, "reason", &reason);
	al_param_get(state, "retry-after", &seconds);
	lose_dialog(sub,
			!al_str_is(reason, "rejected") && !al_str_is(reason, "noresource")
					&& !al_str_is(reason, "invariant"),
			seconds);
}

/* Returns the status of the answer. */
static int on_notify(subscription_t *sub, const al_message_t *message)
{
	al_str_t tag = text(sub, REMOTE_TAG);
	al_binding_t binding;
	al_err_t err;
	int result = 0;

	if(!sub->call_id || al_id_from_hex(message->call_id) != sub->call_id
			|| al_id_from_hex(message->to_tag) != sub->tag
			|| (tag.len > 0 && !al_str_eq(tag, message->from_tag)))
		return 481;
	/* RFC 3261 12.2.2. Kamailio's S-CSCF may use a number twice. */
	if(message->cseq < sub->notified)
		return 500;
	sub->notified = message->cseq;
	take_far_end(sub, message, message->from_tag);
	if(message->body.len > 0 && find_binding(sub, &binding))
		result = report(&binding, message->body, &err);
	if(result < 0)
		LM_WARN("a NOTIFY for %.*s is refused: %s\n",
				AL_FMT(text(sub, REMOTE_URI)), err.text);
	/* The NOTIFY that follows a refresh has the full state (RFC 3680 4.7). */
	if(result > 0 && !sub->wants_full)
		plan(sub, al_now());
	sub->wants_full = result > 0;
	take_state(sub, al_header_get(&message->headers, "Subscription-State"));
	return result < 0 ? 400 : 200;
}

/* Returns false if the request must wait for its turn, which is then due. */
static bool take_turn(subscription_t *sub)
{
	int64_t now = al_now();

	if(sub->has_turn)
		return true;
	lock_get(&shared->lock);
	sub->due = shared->next_turn > now ? shared->next_turn : now;
	shared->next_turn = sub->due + SPACING_MS;
	lock_release(&shared->lock);
	sub->has_turn = true;
	return sub->due <= now + AL_TICK_MS;
}

static void on_timer(subscription_t *sub, const al_binding_t *binding)
{
	if(!sub->due || sub->due > al_now() || !take_turn(sub))
		return;
	plan(sub, 0);
	/* The result will plan the next one. */
	if(sub->awaited && text(sub, REMOTE_TAG).len == 0)
		return;
	if((!sub->call_id && begin_dialog(sub, binding) < 0)
			|| send_subscribe(sub, SECONDS) < 0)
		lose_dialog(sub, true, AL_STR_NONE);
}

/* Unsubscribes, and stays for the last NOTIFY. Returns false when it is over.
 */
static bool wind_up(subscription_t *sub)
{
	if(!sub->call_id)
		return false;
	if(sub->ending)
		return al_now() < sub->began + LAST_NOTIFY_MS;
	/* The first answer is still to come. */
	if(text(sub, REMOTE_TAG).len == 0)
		return sub->awaited != 0;
	sub->ending = true;
	sub->began = al_now();
	return send_subscribe(sub, 0) == 0;
}

static bool handle(al_actor_t *actor, const al_event_t *event)
{
	subscription_t *sub = AL_OWNER(actor, subscription_t, actor);
	al_binding_t binding;

	if(event->kind == AL_EV_START)
		return true;
	if(event->kind == AL_EV_REQUEST)
		al_txn_reply_plain(&event->txn, on_notify(sub, event->message));
	else if(event->kind == AL_EV_RESULT && event->cseq == sub->awaited)
		on_result(sub, event);
	if(!find_binding(sub, &binding))
		return wind_up(sub);
	/* A cluster's node may get a binding back that it had dropped. */
	if(sub->ending) {
		sub->ending = false;
		lose_dialog(sub, true, AL_STR_NONE);
	}
	if(!sub->call_id && !sub->due && binding.bound != sub->bound)
		plan(sub, al_now());
	if(event->kind == AL_EV_TIMER)
		on_timer(sub, &binding);
	return true;
}

static int64_t due(const al_actor_t *actor)
{
	const subscription_t *sub = AL_OWNER(actor, subscription_t, actor);

	return sub->ending ? sub->began + LAST_NOTIFY_MS : sub->due;
}

static void destroy(al_actor_t *actor)
{
	subscription_t *sub = AL_OWNER(actor, subscription_t, actor);

	al_texts_free(&sub->impu);
	al_texts_free(&sub->dialog);
	shm_free(sub);
}

static const al_actor_class_t class = {.uri_prefix = PREFIX,
		.kind = "subscription",
		.handle = handle,
		.due = due,
		.destroy = destroy};

int al_reg_event_init(
		int (*handler)(al_binding_t *binding, al_str_t body, al_err_t *err))
{
	report = handler;
	shared = shm_mallocxz(sizeof(*shared));
	if(shared && lock_init(&shared->lock))
		return 0;
	SHM_MEM_ERROR;
	return -1;
}

static void start(const al_binding_t *binding)
{
	subscription_t *sub = shm_mallocxz(sizeof(*sub));
	al_str_t impu = al_id_str(&binding->impu);

	if(!sub || al_texts_set(&sub->impu, &impu, 1) < 0) {
		LM_ERR("no memory to follow the reg event of %s\n", binding->impu.s);
		if(sub)
			shm_free(sub);
		return;
	}
	sub->actor.class = &class;
	sub->actor.id = binding->registration.watch;
	sub->due = al_now();
	al_actor_start(&sub->actor, &(al_event_t){.kind = AL_EV_START});
}

void al_reg_event_follow(const al_binding_t *binding)
{
	if(!binding->registration.watch || binding->id.len == 0)
		return;
	lock_get(&shared->lock);
	if(al_actor_count(binding->registration.watch) == 0)
		start(binding);
	lock_release(&shared->lock);
}

bool al_reg_event_owns(const al_message_t *message)
{
	return al_message_is(message, "NOTIFY") && message->to_tag.len > 0
		   && al_actor_id_in(PREFIX, message->uri)
		   && al_hop_is_here(message->uri);
}

static void note_class(const al_alias_t *alias, void *is_ours)
{
	*(bool *)is_ours = alias->actor->class == &class;
}

void al_reg_event_take(sip_msg_t *raw, const al_message_t *message)
{
	al_event_t event = {.kind = AL_EV_REQUEST, .raw = raw, .message = message};
	uint64_t id = al_actor_id_in(PREFIX, message->uri);
	bool is_ours = false;

	al_actor_visit(id, note_class, &is_ours);
	if(!al_settings_trusts(&message->source))
		al_txn_reply_stateless(raw, &(al_reply_t){.status = 403});
	else if(!is_ours && !al_txn_exists(raw))
		al_txn_reply_stateless(raw, &(al_reply_t){.status = 481});
	else if(al_txn_begin(raw) > 0
			&& al_txn_hold(raw, AL_TXN_HOLD_MS, &event.txn) == 0
			&& !(is_ours && al_actor_post(id, &event)))
		al_txn_reply_plain(&event.txn, 481);
}
