/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/data_lump_rpl.h"
#include "core/dprint.h"
#include "core/forward.h"
#include "core/sr_module.h"
#include "modules/sl/sl.h"
#include "modules/tm/tm_load.h"

#include "../policy/refusal.h"
#include "../wire/uri.h"
#include "transaction.h"
#include "transport.h"

#define HEADERS_SIZE 16384

typedef struct result_ref
{
	uint64_t owner_key;
	uint32_t cseq;
} result_ref_t;

struct al_repeat
{
	struct dest_info to;
	int len;
	char text[];
};

static struct tm_binds tm;
static sl_api_t sl;
static al_txn_handlers_t handlers;

int al_txn_init(const al_txn_handlers_t *wanted)
{
	handlers = *wanted;
	if(load_tm_api(&tm) < 0 || sl_load_api(&sl) < 0) {
		LM_ERR("load the modules tm and sl before mcptt_al\n");
		return -1;
	}
	return 0;
}

bool al_txn_borrow(const al_txn_t *txn, al_borrowed_t *borrowed)
{
	borrowed->outer = tm.t_gett();
	borrowed->outer_branch = tm.t_gett_branch();
	if(txn->set
			&& tm.t_lookup_ident(&borrowed->cell, txn->index, txn->label) > 0)
		return true;
	tm.t_sett(borrowed->outer, borrowed->outer_branch);
	return false;
}

void al_txn_give_back(const al_borrowed_t *borrowed)
{
	tm.unref_cell(borrowed->cell);
	tm.t_sett(borrowed->outer, borrowed->outer_branch);
}

int al_txn_begin(sip_msg_t *request)
{
	const struct cell *cell = tm.t_gett();
	int result;

	/* The script may have begun it. */
	if(cell && cell != T_UNDEFINED)
		return 1;
	result = tm.t_newtran(request);
	return result < 0 ? -1 : result;
}

static void on_follow_up(struct cell *cell, int type, struct tmcb_params *args)
{
	/* tm would set it only after this. A call that cannot be found yet looks at
	 * the flag next, and must see it. */
	if(type == TMCB_E2ECANCEL_IN)
		cell->flags |= T_CANCELED;
	if(args->req && (type == TMCB_E2ECANCEL_IN || cell->uas.status < 300))
		handlers.follow_up(args->req);
}

/* A CANCEL that came while tm was still making the transaction has left a 487
 * that had nowhere to go. */
static void repeat_final_reply(sip_msg_t *request)
{
	struct retr_buf *sent = &tm.t_gett()->uas.response;

	if(sent->buffer && sent->buffer_len > 0)
		(void)msg_send(&sent->dst, sent->buffer, sent->buffer_len);
	tm.t_release(request);
}

int al_txn_hold(sip_msg_t *request, unsigned milliseconds, al_txn_t *txn)
{
	int result = -1;

	tm.set_fr(request, milliseconds, milliseconds);
	if(request->REQ_METHOD != METHOD_INVITE
			|| tm.register_tmcb(NULL, tm.t_gett(),
					   TMCB_E2ECANCEL_IN | TMCB_ACK_NEG_IN, on_follow_up, NULL,
					   NULL)
					   > 0)
		result = tm.t_suspend(request, &txn->index, &txn->label);
	txn->set = result == 0;
	if(!txn->set
			&& al_txn_reply(
					   NULL, &(al_reply_t){.status = result == 1 ? 487 : 500})
					   < 0)
		repeat_final_reply(request);
	return txn->set ? 0 : -1;
}

void al_txn_continue(
		const al_txn_t *txn, struct action *route, const char *callback)
{
	str name = al_kamailio_str(al_str(callback));

	if(route)
		(void)tm.t_continue(txn->index, txn->label, route);
	else
		(void)tm.t_continue_cb(txn->index, txn->label, &name, NULL);
}

bool al_txn_is_cancelled(const al_txn_t *txn)
{
	al_borrowed_t borrowed;
	bool cancelled;

	if(!al_txn_borrow(txn, &borrowed))
		return true;
	cancelled = (borrowed.cell->flags & T_CANCELED)
				|| borrowed.cell->uas.status == 487;
	al_txn_give_back(&borrowed);
	return cancelled;
}

bool al_txn_absorb_ack(sip_msg_t *ack)
{
	return tm.t_newtran(ack) == 0;
}

al_str_t al_txn_tag(sip_msg_t *request)
{
	str tag = STR_NULL;

	tm.t_get_reply_totag(request, &tag);
	return al_plain_str(tag);
}

/* The headers and the body hang on a private copy of the request's structure.
 * On the shared one, a 487 or 408 in another process could follow them. */
static int reply_to(struct cell *cell, const al_reply_t *reply)
{
	struct lump_rpl body = {al_kamailio_str(reply->body), LUMP_RPL_BODY, NULL};
	struct lump_rpl headers = {al_kamailio_str(reply->headers), LUMP_RPL_HDR,
			reply->body.len > 0 ? &body : NULL};
	sip_msg_t request;

	if(!cell->uas.request || cell->uas.status >= 200)
		return -1;
	request = *cell->uas.request;
	request.reply_lump = reply->headers.len > 0 ? &headers : NULL;
	return tm.t_reply_trans(cell, &request, (unsigned)reply->status,
				   (char *)al_status_phrase(reply->status))
						   > 0
				   ? 0
				   : -1;
}

int al_txn_reply(const al_txn_t *txn, const al_reply_t *reply)
{
	al_borrowed_t borrowed;
	int result;

	if(!txn)
		return reply_to(tm.t_gett(), reply);
	if(!al_txn_borrow(txn, &borrowed))
		return -1;
	result = reply_to(borrowed.cell, reply);
	al_txn_give_back(&borrowed);
	return result;
}

bool al_txn_exists(sip_msg_t *request)
{
	const struct cell *cell = tm.t_gett();

	if(cell && cell != T_UNDEFINED)
		return true;
	if(tm.t_check(request, NULL) != 1)
		return false;
	tm.unref_cell(tm.t_gett());
	tm.t_sett(T_UNDEFINED, T_BR_UNDEFINED);
	return true;
}

void al_txn_reply_stateless(sip_msg_t *request, const al_reply_t *reply)
{
	struct lump_rpl headers = {
			al_kamailio_str(reply->headers), LUMP_RPL_HDR, request->reply_lump};
	str phrase = al_kamailio_str(al_str(al_status_phrase(reply->status)));
	const struct cell *cell = tm.t_gett();

	if(cell && cell != T_UNDEFINED) {
		(void)al_txn_reply(NULL, reply);
		return;
	}
	/* A repeat of a request that was taken must not be refused. */
	if(al_txn_exists(request))
		return;
	if(reply->headers.len > 0)
		request->reply_lump = &headers;
	(void)sl.sreply(request, reply->status, &phrase);
	request->reply_lump = headers.next;
}

void al_txn_reply_plain(const al_txn_t *txn, int status)
{
	(void)al_txn_reply(txn, &(al_reply_t){.status = status});
}

al_repeat_t *al_repeat_new(const al_txn_t *txn)
{
	const struct retr_buf *sent;
	al_repeat_t *repeat = NULL;
	al_borrowed_t borrowed;

	if(!al_txn_borrow(txn, &borrowed))
		return NULL;
	sent = &borrowed.cell->uas.response;
	if(sent->buffer)
		repeat = shm_malloc(sizeof(*repeat) + (size_t)sent->buffer_len);
	if(repeat) {
		repeat->to = sent->dst;
		repeat->len = sent->buffer_len;
		memcpy(repeat->text, sent->buffer, (size_t)repeat->len);
	}
	al_txn_give_back(&borrowed);
	return repeat;
}

void al_repeat_send(al_repeat_t *repeat)
{
	(void)msg_send(&repeat->to, repeat->text, repeat->len);
}

void al_repeat_free(al_repeat_t **repeat)
{
	if(*repeat)
		shm_free(*repeat);
	*repeat = NULL;
}

static void on_result(struct cell *cell, int type, struct tmcb_params *args)
{
	result_ref_t *ref = *args->param;

	(void)cell;
	if(destroy_modules_phase())
		return;
	if(type == TMCB_DESTROY)
		shm_free(ref);
	else
		handlers.result(ref->owner_key, ref->cseq, args->code,
				args->rpl == FAKED_REPLY ? NULL : args->rpl);
}

al_str_t al_routes_take(al_str_t *routes)
{
	al_str_t uri;

	al_str_cut(routes, '<');
	uri = al_str_cut(routes, '>');
	al_str_cut(routes, ',');
	return uri;
}

static bool is_loose(al_str_t route)
{
	al_uri_t uri;
	al_err_t err;

	return al_uri_read(route, &uri, &err) < 0
		   || al_param_get(uri.params, "lr", NULL);
}

/* RFC 3261 12.2.1.1. tm is given no route set, for it would then ignore the
 * next hop. */
static void route(const al_outgoing_t *request, dlg_t *dialog, al_buf_t *out)
{
	al_str_t rest = request->routes;
	al_str_t first = al_routes_take(&rest);
	al_str_t next_hop = request->next_hop.len > 0 ? request->next_hop : first;

	dialog->rem_target = al_kamailio_str(request->target);
	if(next_hop.len > 0)
		dialog->dst_uri = al_kamailio_str(next_hop);
	if(first.len == 0)
		return;
	if(is_loose(first)) {
		al_header_write(out, "Route", request->routes);
		return;
	}
	dialog->rem_target = al_kamailio_str(first);
	al_buf_printf(out, "Route: %.*s%s<%.*s>\r\n", AL_FMT(rest),
			rest.len > 0 ? "," : "", AL_FMT(request->target));
}

int al_txn_send(const al_outgoing_t *request, al_txn_t *txn)
{
	str method = al_kamailio_str(al_str(request->method));
	str body = al_kamailio_str(request->body);
	dlg_t dialog = {
			.id.call_id = al_kamailio_str(request->call_id),
			.id.loc_tag = al_kamailio_str(request->local_tag),
			.id.rem_tag = al_kamailio_str(request->remote_tag),
			.loc_seq = {request->cseq, 1},
			.loc_uri = al_kamailio_str(request->local_uri),
			.rem_uri = al_kamailio_str(request->remote_uri),
			.state = DLG_CONFIRMED,
			.send_sock = (struct socket_info *)request->socket,
	};
	result_ref_t *ref = NULL;
	al_txn_t sent = {.set = true};
	uac_req_t uac;
	str headers;
	AL_BUF(text, HEADERS_SIZE);

	route(request, &dialog, &text);
	al_buf_add(&text, request->headers);
	/* tm would look a name up, in a process that has deadlines to keep. */
	if(text.full
			|| !al_hop_is_address(
					al_plain_str(dialog.dst_uri.len > 0 ? dialog.dst_uri
														: dialog.rem_target)))
		return -1;
	headers = al_kamailio_str(al_buf_str(&text));
	set_uac_req(&uac, &method, &headers, body.len > 0 ? &body : NULL, &dialog,
			TMCB_DONT_ACK, NULL, NULL);
	if(request->owner_key)
		ref = shm_malloc(sizeof(*ref));
	/* A BYE is worth sending even if its result cannot be had. */
	if(request->owner_key && !ref) {
		if(al_str_is(al_plain_str(method), "BYE"))
			(void)tm.t_uac(&uac);
		return -1;
	}
	if(ref) {
		*ref = (result_ref_t){request->owner_key, request->cseq};
		uac.cb_flags |= TMCB_LOCAL_COMPLETED | TMCB_DESTROY;
		uac.cb = on_result;
		uac.cbp = ref;
	}
	if(tm.t_uac_with_ids(&uac, &sent.index, &sent.label) <= 0) {
		if(ref)
			shm_free(ref);
		return -1;
	}
	if(txn)
		*txn = sent;
	return 0;
}

void al_txn_cancel(const al_txn_t *txn, bool proceeding)
{
	al_borrowed_t borrowed;

	if(!al_txn_borrow(txn, &borrowed))
		return;
	tm.cancel_all_uacs(borrowed.cell,
			F_CANCEL_B_FORCE_RETR | (proceeding ? F_CANCEL_B_FORCE_C : 0));
	al_txn_give_back(&borrowed);
}
