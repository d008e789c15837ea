/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/locking.h"
#include "core/mem/shm.h"

#include "../call/call.h"
#include "../users/bindings.h"
#include "../users/parties.h"
#include "cluster.h"
#include "preemption.h"

/* The queue is emptied at each round of notifications. */
#define PENDING_MAX 256

typedef struct al_pending_call
{
	struct al_pending_call *next;
	int unbound;
	al_other_call_t other;
} pending_t;

/* Ends a call of this node, and tells whether there was one. */
typedef bool end_f(uint64_t key, al_cause_t cause, al_str_t sender);

static struct
{
	gen_lock_t lock;
	pending_t *first;
	int count;
} * queue;

int al_preemption_init(void)
{
	if(!al_node)
		return 0;
	queue = shm_mallocxz(sizeof(*queue));
	if(!queue || !lock_init(&queue->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	return 0;
}

static bool end_call_of(
		end_f *end, al_str_t talker, al_cause_t cause, al_str_t sender)
{
	uint64_t call = talker.len > 0 ? al_parties_call_of(talker) : 0;

	if(!call && talker.len > 0)
		al_cluster_preempt(talker, cause, sender);
	return end(call, cause, sender);
}

static bool end_call_at(
		end_f *end, const al_id_t *impu, al_cause_t cause, al_str_t sender)
{
	al_str_t called = al_id_str(impu);
	bool ended = false;
	AL_BUF(related, AL_RELATED_SIZE);

	/* An identity that several users share rings at each of them. */
	al_bindings_related(called, &related);
	for(al_str_t rest = al_buf_str(&related); rest.len > 0;) {
		al_str_t name = al_str_word(&rest);
		al_binding_t binding;

		if(al_bindings_get(name, &binding)
				&& (al_str_eq(name, called)
						|| al_id_set_has(
								al_str(binding.registration.set), called)))
			ended |= end_call_of(end, al_id_str(&binding.id), cause, sender);
	}
	return ended || end(al_call_user_key(called, true), cause, sender);
}

static bool end_calls(end_f *end, const al_other_call_t *other)
{
	const al_cause_t cause = AL_CAUSE_CALL_TO_TALKER;
	const al_list_t *called = &other->called;
	bool is_bound = false;
	bool ended = false;
	al_str_t sender;
	al_id_t id;

	for(int i = 0; i < other->senders.count; i++) {
		const al_id_t *impu = &other->senders.item[i];

		ended |= end_call_at(end, impu, AL_CAUSE_CALL_BY_TALKER, AL_STR_NONE);
		is_bound = is_bound || al_bindings_id_of(al_id_str(impu), &id);
	}
	sender = al_id_str(is_bound ? &id : &other->sender_name);
	if(other->address.len > 0)
		ended |= end_call_at(end, &other->address, cause, sender);
	if(!is_bound && !other->from_peer)
		return ended;
	for(int i = 0; i < called->count && i < AL_LIST_ENTRIES_MAX; i++)
		ended |= end_call_of(end, al_id_str(&called->entry[i]), cause, sender);
	return end_call_of(end, al_id_str(&other->request_uri), cause, sender)
		   || ended;
}

static int count_unbound(const al_other_call_t *other)
{
	al_id_t id;
	int count = other->address.len > 0
				&& !al_bindings_id_of(al_id_str(&other->address), &id);

	for(int i = 0; i < other->senders.count; i++)
		count += !al_bindings_id_of(al_id_str(&other->senders.item[i]), &id);
	return count;
}

static void add_pending(const al_other_call_t *other, int unbound)
{
	pending_t *pending = NULL;

	lock_get(&queue->lock);
	if(queue->count < PENDING_MAX)
		pending = shm_malloc(sizeof(*pending));
	if(pending) {
		*pending = (pending_t){queue->first, unbound, *other};
		queue->first = pending;
		queue->count++;
	}
	lock_release(&queue->lock);
}

bool al_preempt(const al_other_call_t *other)
{
	/* It is counted first, so that a binding which comes meanwhile is new. */
	int unbound = queue ? count_unbound(other) : 0;
	bool ended = end_calls(al_call_preempt, other);

	if(unbound > 0)
		add_pending(other, unbound);
	return ended;
}

pending_t *al_preemption_take(void)
{
	pending_t *first;

	lock_get(&queue->lock);
	first = queue->first;
	queue->first = NULL;
	queue->count = 0;
	lock_release(&queue->lock);
	return first;
}

/* The process that reads the notifications must run no call. */
static bool end_later(uint64_t key, al_cause_t cause, al_str_t sender)
{
	if(key && cause == AL_CAUSE_CALL_TO_TALKER)
		al_call_note_preemption(key, sender);
	if(key)
		al_actor_end_later(key, cause);
	return false;
}

void al_preemption_finish(pending_t *pending)
{
	while(pending) {
		pending_t *next = pending->next;

		if(count_unbound(&pending->other) < pending->unbound)
			end_calls(end_later, &pending->other);
		shm_free(pending);
		pending = next;
	}
}
