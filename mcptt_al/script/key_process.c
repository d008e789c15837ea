/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Opening a key takes tens of milliseconds, so a sign-in that uploads one
 * leaves its SIP worker, and a key process finishes it. */

#include <errno.h>
#include <unistd.h>

#include "core/cfg/cfg_struct.h"
#include "core/dprint.h"
#include "core/kemi.h"
#include "core/msg_translator.h"
#include "core/receive.h"
#include "core/route.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../keys/kms_store.h"
#include "../keys/upload.h"
#include "../leg/refuse.h"
#include "../request/service_auth.h"
#include "../util/clock.h"
#include "sign_in.h"

/* Calls and the operator's own traffic go first. */
#define NICENESS 5
#define SAVE_ROUTE "MCPTT_AL_SAVE"

/* Returns the part with the upload. A request that ends a binding has none. */
static al_str_t find_upload(const al_sign_in_t *sign_in)
{
	const al_message_t *message = sign_in->message;
	al_sign_in_kind_t kind = sign_in->head.kind;
	int64_t seconds = 0;
	al_err_t unused;

	if(kind != AL_SIGN_IN_PUBLISH)
		seconds = al_register_seconds(message);
	else if(al_publish_seconds(message, &seconds, &unused) < 0)
		seconds = 0;
	return seconds > 0 ? al_service_auth_upload(
				   message, kind == AL_SIGN_IN_THIRD_PARTY)
					   : AL_STR_NONE;
}

/* A refresh may repeat the upload that made its binding, however old it is. */
static bool is_repeat(const al_sign_in_t *sign_in, const al_upload_t *upload)
{
	al_csk_t kept;
	bool repeats = al_bindings_csk_of(al_id_str(&sign_in->head.impu), &kept)
				   && kept.origin.digest == upload->csk.origin.digest;

	explicit_bzero(kept.secret, sizeof(kept.secret));
	return repeats;
}

/* Makes the cheap checks. Returns 1 if there is a key to open, 0 if there is
 * none, or -1 after a refusal. */
static int check_upload(
		al_sign_in_t *sign_in, int64_t arrived, al_upload_t *upload)
{
	al_str_t part = find_upload(sign_in);
	al_err_t err;

	if(!part.s)
		return 0;
	if(al_upload_read(part, upload, &err) == 0) {
		sign_in->csk = upload->csk;
		if(is_repeat(sign_in, upload))
			return 0;
		if(al_upload_check(upload, arrived / 1000, &err) == 0)
			return 1;
	}
	al_refuse_upload(sign_in, AL_REFUSE_UNDECRYPTABLE, err.text);
	return -1;
}

/* Returns the route that saves a direct REGISTER, or NULL. */
static struct action *save_route(void)
{
	int route = sr_kemi_eng_get() ? -1 : route_lookup(&main_rt, SAVE_ROUTE);

	return route < 0 ? NULL : main_rt.rlist[route];
}

/* A direct REGISTER can wait only if the script can then save it. */
static bool can_hold(const al_sign_in_head_t *head)
{
	if(head->passes_on)
		return false;
	return head->kind != AL_SIGN_IN_DIRECT || save_route()
		   || (sr_kemi_eng_get() && al_settings.save_callback);
}

static al_handover_t send_away(al_sign_in_t *sign_in)
{
	al_stats_add(AL_STAT_UPLOADS_NO_ROOM, 1);
	al_refuse(sign_in->verdict, AL_REFUSE_CAPACITY,
			"too many sign-ins wait for their keys to be opened");
	sign_in->verdict->retry_after = al_sign_in_queue_retry_after();
	if(sign_in->head.passes_on)
		LM_WARN("%s is not bound: %s\n", sign_in->head.impu.s,
				sign_in->verdict->text);
	return AL_HANDOVER_NO_ROOM;
}

al_handover_t al_sign_in_hand_over(al_sign_in_t *sign_in, sip_msg_t *msg)
{
	const al_sign_in_head_t *head = &sign_in->head;
	al_waiting_t *waiting;
	al_upload_t upload;
	bool is_held;
	int to_open;
	int begun;

	if(!al_kms_store_is_used())
		return AL_HANDOVER_NONE;
	to_open = check_upload(sign_in, al_wall_clock(), &upload);
	if(to_open < 0)
		return AL_HANDOVER_REFUSED;
	if(!to_open && !al_sign_in_queue_has(al_id_str(&head->impu)))
		return AL_HANDOVER_NONE;
	is_held = can_hold(head);
	waiting = al_waiting_new(head, msg, to_open, is_held);
	if(!waiting)
		return send_away(sign_in);
	begun = is_held ? al_txn_begin(msg) : 1;
	if(begun > 0
			&& (!is_held
					|| al_txn_hold(msg, AL_TXN_HOLD_MS, &waiting->txn) == 0))
		al_sign_in_queue_put(waiting);
	else
		al_waiting_free(waiting);
	if(begun < 0)
		return send_away(sign_in);
	return is_held ? AL_HANDOVER_HELD : AL_HANDOVER_COPIED;
}

static bool open_upload(al_sign_in_t *sign_in, int64_t arrived)
{
	al_upload_t upload;
	al_err_t err;
	int to_open = check_upload(sign_in, arrived, &upload);

	if(to_open <= 0)
		return to_open == 0;
	if(al_wall_clock() - arrived > AL_UPLOAD_WAIT_MAX_MS)
		return al_refuse_upload(sign_in, AL_REFUSE_UNDECRYPTABLE,
				"it has waited too long for a key process");
	if(al_upload_open(&upload, al_id_str(&sign_in->head.impu), &err) < 0)
		return al_refuse_upload(sign_in, AL_REFUSE_UNDECRYPTABLE, err.text);
	sign_in->csk = upload.csk;
	explicit_bzero(upload.csk.secret, sizeof(upload.csk.secret));
	return true;
}

static void finish(
		const al_waiting_t *waiting, al_request_ctx_t *ctx, sip_msg_t *msg)
{
	al_sign_in_t sign_in = {.head = waiting->head,
			.message = &ctx->message,
			.verdict = &ctx->decided.verdict};
	bool accepted = open_upload(&sign_in, waiting->arrived)
					&& al_sign_in_apply(&sign_in);
	al_borrowed_t borrowed;

	if(!waiting->txn.set) {
		if(!accepted)
			LM_NOTICE("the sign-in of %s changes no binding: %s\n",
					waiting->head.impu.s, sign_in.verdict->text);
	} else if(accepted && waiting->head.kind == AL_SIGN_IN_DIRECT) {
		al_txn_continue(&waiting->txn, save_route(), al_settings.save_callback);
	} else if(al_txn_borrow(&waiting->txn, &borrowed)) {
		if(accepted)
			al_sign_in_answer(&sign_in, ctx, msg);
		else
			al_request_ctx_refuse(ctx, msg);
		al_txn_give_back(&borrowed);
	}
	explicit_bzero(&sign_in, sizeof(sign_in));
}

static void serve(al_waiting_t *waiting)
{
	al_request_ctx_t *ctx = NULL;
	sip_msg_t msg;

	if(build_sip_msg_from_buf(&msg, waiting->bytes, waiting->len, inc_msg_no())
			== 0) {
		msg.rcv = waiting->received;
		ctx = al_request_ctx_get(&msg);
	}
	if(ctx) {
		finish(waiting, ctx, &msg);
	} else {
		al_verdict_t verdict;

		LM_ERR("no memory for the sign-in of %s\n", waiting->head.impu.s);
		al_refuse(&verdict, AL_REFUSE_INTERNAL, "out of memory");
		al_send_refusal(&waiting->txn, NULL, &verdict);
	}
	free_sip_msg(&msg);
}

void al_key_process_run(void)
{
	errno = 0;
	if(nice(NICENESS) == -1 && errno)
		LM_WARN("a key process keeps its priority: %s\n", strerror(errno));
	for(;;) {
		al_waiting_t *waiting = al_sign_in_queue_take();

		cfg_update();
		if(waiting) {
			serve(waiting);
			al_sign_in_queue_done(waiting);
		}
	}
}
