/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The only code that touches tm. */

#ifndef AL_SIP_TRANSACTION_H
#define AL_SIP_TRANSACTION_H

#include "message.h"

/* Names a transaction that may have gone since. */
typedef struct al_txn
{
	unsigned index;
	unsigned label;
	bool set;
} al_txn_t;

struct action;

/* Looking a transaction up overwrites the process's current one. */
typedef struct al_borrowed
{
	struct cell *cell;
	struct cell *outer;
	int outer_branch;
} al_borrowed_t;

typedef struct al_reply
{
	int status;
	al_str_t headers;
	al_str_t body;
} al_reply_t;

typedef struct al_outgoing
{
	const char *method;
	al_str_t call_id;
	al_str_t local_uri;
	al_str_t local_tag;
	al_str_t remote_uri;
	al_str_t remote_tag;
	uint32_t cseq;
	al_str_t target;
	al_str_t routes;   /* "<a>,<b>" */
	al_str_t next_hop; /* empty for the first route, or else the target */
	const void *socket;
	al_str_t headers;
	al_str_t body;
	uint64_t owner_key; /* given back with the result; 0 if none is wanted */
} al_outgoing_t;

typedef struct al_txn_handlers
{
	/* The final response, or NULL after a time-out. May come more than once. */
	void (*result)(
			uint64_t owner_key, uint32_t cseq, int status, sip_msg_t *reply);
	/* An ACK or a CANCEL for an INVITE that is or was held. */
	void (*follow_up)(sip_msg_t *request);
} al_txn_handlers_t;

/* Binds tm and sl, and keeps a copy of the handlers. */
int al_txn_init(const al_txn_handlers_t *wanted);

/* Begins the transaction of the script's request. Returns 1 if it must now be
 * answered or held, 0 for a retransmission that is dealt with, or -1. */
int al_txn_begin(sip_msg_t *request);
/* Tells whether the script's request has a transaction, or repeats one. */
bool al_txn_exists(sip_msg_t *request);
/* Longer than the relay or release_wait can keep a request waiting. */
#define AL_TXN_HOLD_MS 30000
/* Keeps that transaction for a later answer, for `milliseconds` at most. On
 * failure, or if it is already cancelled, it is answered here. */
int al_txn_hold(sip_msg_t *request, unsigned milliseconds, al_txn_t *txn);
/* Makes a transaction the script's own, until it is given back. Returns false
 * if it has gone. */
bool al_txn_borrow(const al_txn_t *txn, al_borrowed_t *borrowed);
/* Restores the transaction that the script had before. */
void al_txn_give_back(const al_borrowed_t *borrowed);
/* Runs a route for a held request, or without one a KEMI function. tm answers
 * 500 if that neither answers nor relays. */
void al_txn_continue(
		const al_txn_t *txn, struct action *route, const char *callback);
/* Tells whether the transaction has been cancelled, or has gone. */
bool al_txn_is_cancelled(const al_txn_t *txn);
/* Offers an ACK to tm. Returns true if tm knew it and passed it to
 * follow_up. */
bool al_txn_absorb_ack(sip_msg_t *ack);
/* Returns the To tag that tm will put in the answers to a request. */
al_str_t al_txn_tag(sip_msg_t *request);

/* Answers a transaction, or the script's for NULL. Fails after a final
 * reply. */
int al_txn_reply(const al_txn_t *txn, const al_reply_t *reply);
/* Answers the script's request without making a transaction, which would cost
 * memory just when there is none to spare. */
void al_txn_reply_stateless(sip_msg_t *request, const al_reply_t *reply);
/* Answers with a status alone, and ignores a failure. */
void al_txn_reply_plain(const al_txn_t *txn, int status);

/* tm repeats a 2xx only for its wt_timer. A copy can be repeated for longer. */
typedef struct al_repeat al_repeat_t;
/* Copies the last response to shared memory for the caller, or returns NULL. */
al_repeat_t *al_repeat_new(const al_txn_t *txn);
/* Sends the copy to where the response went. */
void al_repeat_send(al_repeat_t *repeat);
/* Frees the copy, if there is one, and sets *repeat to NULL. */
void al_repeat_free(al_repeat_t **repeat);

/* Sends a request, and names it in *txn unless that is NULL. A 2xx to an INVITE
 * is left to us to acknowledge. */
int al_txn_send(const al_outgoing_t *request, al_txn_t *txn);
/* Cancels our INVITE. Until a provisional response the CANCEL is held back (RFC
 * 3261 9.1). If that has come, say so by `proceeding`. Calling this again sends
 * no second CANCEL. */
void al_txn_cancel(const al_txn_t *txn, bool proceeding);
/* Takes the first URI off a route set, and returns it. */
al_str_t al_routes_take(al_str_t *routes);

#endif
