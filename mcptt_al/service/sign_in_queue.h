/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sign-ins that wait for a key process, in shared memory. Those of one
 * identity are handed out one at a time, in the order of their arrival. */

#ifndef AL_SERVICE_SIGN_IN_QUEUE_H
#define AL_SERVICE_SIGN_IN_QUEUE_H

#include <sys/queue.h>

#include "../base/table.h"
#include "../sip/transaction.h"
#include "../wire/uri.h"

typedef enum al_sign_in_kind
{
	AL_SIGN_IN_DIRECT, /* a client's own REGISTER */
	AL_SIGN_IN_THIRD_PARTY,
	AL_SIGN_IN_PUBLISH
} al_sign_in_kind_t;

/* What the script's worker has found out about a request. */
typedef struct al_sign_in_head
{
	al_sign_in_kind_t kind;
	al_id_t impu;
	bool is_proven; /* the script or the core vouches for that identity */
	bool passes_on; /* another server answers, with entity tags of its own */
} al_sign_in_head_t;

typedef struct al_waiting
{
	al_link_t link;
	TAILQ_ENTRY(al_waiting) turn;
	al_sign_in_head_t head;
	al_txn_t txn;	 /* not set if the answer is not ours to give */
	int64_t arrived; /* by the wall clock */
	struct receive_info received;
	int len;
	char bytes[];
} al_waiting_t;

/* Makes the queue before the fork, if kms_keys is set. */
int al_sign_in_queue_init(void);
/* Tells whether a request of that identity is waiting or being served. */
bool al_sign_in_queue_has(al_str_t impu);
/* Copies a request for the caller to put, or returns NULL if there is no room.
 * `is_held` says that its sender will wait for our answer. */
al_waiting_t *al_waiting_new(const al_sign_in_head_t *head,
		const sip_msg_t *msg, bool has_upload, bool is_held);
/* Frees a request that has not been put. */
void al_waiting_free(al_waiting_t *waiting);
/* Takes the request over, and wakes a key process. */
void al_sign_in_queue_put(al_waiting_t *waiting);
/* Returns the next request, or NULL after waiting a while for one. */
al_waiting_t *al_sign_in_queue_take(void);
/* Frees a request that was taken, which lets its identity's next one go. */
void al_sign_in_queue_done(al_waiting_t *waiting);
/* Returns the seconds after which a sender that found no room is to return. */
int al_sign_in_queue_retry_after(void);

#endif
