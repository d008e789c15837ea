/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs the events of one call or session one at a time, in whichever process.
 */

#ifndef AL_ACTOR_ACTOR_H
#define AL_ACTOR_ACTOR_H

#include "../base/table.h"
#include "../fsm/cause.h"
#include "../policy/refusal.h"
#include "../sip/transaction.h"
#include "../util/clock.h"

/* The process that posts to an idle actor becomes its owner, and handles that
 * event and all that queue up meanwhile. The owner holds no lock, so it may
 * block on the network, and tm may call back into us at any moment. Everyone
 * else knows an actor only by a key. */

typedef enum al_event_kind
{
	AL_EV_START,
	AL_EV_REQUEST, /* inside a dialog; its transaction is held */
	AL_EV_ACK,
	AL_EV_CANCEL,
	AL_EV_RESPONSE, /* a 1xx or 2xx to an INVITE, repeats included */
	AL_EV_RESULT,	/* any other end of a request of ours */
	AL_EV_PACKET,
	AL_EV_TIMER,
	AL_EV_END,
	AL_EV_RECHECK, /* a binding or a right has changed */
	AL_EV_SAVED,
	AL_EV_PROBE, /* from a call to its session */
	/* To a call: a REFER with method=BYE, by the user in `data`. */
	AL_EV_RELEASE_REFER,
	/* From a call to its session, with an al_notice_t in `data`. */
	AL_EV_ATTACH,
	AL_EV_DETACH,
	/* From a session to its call. */
	AL_EV_CONNECTED,
	AL_EV_DETACHED
} al_event_kind_t;

typedef struct al_event
{
	al_event_kind_t kind;
	int side; /* of the alias through which it came */
	al_txn_t txn;
	sip_msg_t *raw; /* set whenever `message` is */
	const al_message_t *message;
	int status;			  /* AL_EV_RESULT */
	uint32_t cseq;		  /* AL_EV_RESULT */
	al_cause_t cause;	  /* AL_EV_END */
	al_refusal_t refusal; /* AL_EV_SAVED: of the write or the claim */
	al_str_t data;		  /* AL_EV_PACKET; the proven sender of AL_EV_REQUEST */
	al_endpoint_t from;	  /* AL_EV_PACKET */
	const void *context;  /* AL_EV_START, which is never queued */
} al_event_t;

typedef struct al_actor al_actor_t;

typedef struct al_actor_class
{
	const char *uri_prefix; /* starts the user part of its URI */
	const char *kind;		/* of its row in mcptt_al_state */
	/* Returns false once the actor has nothing left to do. */
	bool (*handle)(al_actor_t *actor, const al_event_t *event);
	/* The earliest deadline, or 0. */
	int64_t (*due)(const al_actor_t *actor);
	/* Drops the actor's aliases and frees it. */
	void (*destroy)(al_actor_t *actor);
} al_actor_class_t;

/* A key under which an actor can be found. */
typedef struct al_alias
{
	al_link_t link;
	al_actor_t *actor; /* NULL while it is not registered */
	int side;
} al_alias_t;

struct al_actor
{
	const al_actor_class_t *class;
	uint64_t id;
	al_alias_t by_id;
	bool restored;
	bool taken_over; /* from a lost node, to be ended */
	/* The rest is under the lock. */
	struct al_queued *first;
	struct al_queued **last;
	int queued;
	al_cause_t end_cause;
	bool timer_fired;
	bool recheck;
	bool detached;
	bool busy;
	bool dead;
	bool held; /* restored, and not yet woken */
	int64_t tick;
	al_actor_t *wheel_next;
	al_actor_t **wheel_link;
};

/* Makes the registry for about that many keys, before the fork. */
int al_actors_init(size_t expected);
/* Registers a zeroed actor that has its class and id, and runs `event`. */
void al_actor_start(al_actor_t *actor, const al_event_t *event);

/* Registers a restored actor, whose events wait until al_actors_wake. */
void al_actor_adopt(al_actor_t *actor);
/* Hands all adopted actors of a class to the timer process. */
void al_actors_wake(const al_actor_class_t *class);

/* Runs the event now, or queues a copy if the actor is busy. Returns false if
 * nobody has the key, or the event could not be delivered. */
bool al_actor_post(uint64_t key, const al_event_t *event);
/* Queues a copy for the timer process. Returns false if it cannot. */
bool al_actor_post_later(uint64_t key, const al_event_t *event);
/* Posts AL_EV_END, which cannot be lost. Returns false if nobody has the
 * key. */
bool al_actor_end(uint64_t key, al_cause_t cause);
/* Has the timer process end the actor of that key. */
void al_actor_end_later(uint64_t key, al_cause_t cause);
/* Has the timer process end every actor of the class. */
void al_actors_end_class(const al_actor_class_t *class, al_cause_t cause);

/* Posts AL_EV_DETACHED, after what is queued. It cannot be lost. */
void al_actor_detach(uint64_t id);

/* Posts AL_EV_RECHECK, which needs no memory and so cannot be lost. */
void al_actor_recheck(uint64_t id);
/* Has the timer process recheck every actor that has the key. */
void al_actors_recheck(uint64_t key);
/* Has the timer process recheck every actor of the class. */
void al_actors_recheck_class(const al_actor_class_t *class);

/* Makes the caller the owner, waiting a moment for another to finish. NULL if
 * there is no such actor or it stays busy. The borrower must not end it. */
al_actor_t *al_actor_borrow(uint64_t key);
/* Handles the events that have queued up, and gives up a borrowed actor. */
void al_actor_give_back(al_actor_t *actor);

/* Returns how many have the key, and stores the ids of the first `size`. */
int al_actor_ids(uint64_t key, uint64_t *ids, int size);
/* Returns how many actors have the key: 0, 1, or 2 for several. */
int al_actor_count(uint64_t key);
/* The visitor runs under the lock, and may read what never changes. */
typedef void al_visit_f(const al_alias_t *alias, void *context);
/* Visits the newest actor with the key. Returns false if there is none. */
bool al_actor_visit(uint64_t key, al_visit_f *visit, void *context);
/* Visits every actor of the class. */
void al_actors_visit(
		const al_actor_class_t *class, al_visit_f *visit, void *context);

/* Registers an alias under a key, in place of its last. Only the owner may. */
void al_alias_add(al_alias_t *alias, al_actor_t *actor, int side, uint64_t key);
/* Unregisters an alias, if it is registered. Only the owner may. */
void al_alias_drop(al_alias_t *alias);

#define AL_TICK_MS 50
/* Runs every actor whose deadline has come, in the timer process. */
void al_actors_tick(void);

#endif
