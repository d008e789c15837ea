/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"
#include "core/msg_translator.h"
#include "core/receive.h"

#include "actor.h"

#define WHEEL_SLOTS 8192
/* Bounds what a flood can pile up while the owner waits for the relay. */
#define QUEUE_MAX 256
#define QUEUE_PACKETS_MAX 32
#define PARSE_TRIES 3
#define BORROW_WAIT_MS 200

typedef struct al_queued
{
	struct al_queued *next;
	al_event_t event;
	struct receive_info received;
	al_lookup_t lookup;
	int raw_len;
	char bytes[]; /* the message, a NUL, then the data */
} queued_t;

static struct
{
	gen_lock_t lock;
	al_table_t aliases;
	int64_t tick; /* the last one that the timer process has begun */
	al_actor_t *wheel[WHEEL_SLOTS];
} * registry;


int al_actors_init(size_t expected)
{
	registry = shm_mallocxz(sizeof(*registry));
	if(!registry || !lock_init(&registry->lock)
			|| al_table_init(&registry->aliases, expected) < 0) {
		SHM_MEM_ERROR;
		return -1;
	}
	registry->tick = al_now() / AL_TICK_MS;
	return 0;
}

static void unschedule(al_actor_t *actor)
{
	if(!actor->wheel_link)
		return;
	*actor->wheel_link = actor->wheel_next;
	if(actor->wheel_next)
		actor->wheel_next->wheel_link = actor->wheel_link;
	actor->wheel_link = NULL;
}

static void schedule(al_actor_t *actor, int64_t due)
{
	int64_t tick = (due + AL_TICK_MS - 1) / AL_TICK_MS;
	al_actor_t **slot;

	if(actor->wheel_link && actor->tick == tick)
		return;
	unschedule(actor);
	if(due == 0)
		return;
	actor->tick = tick > registry->tick ? tick : registry->tick + 1;
	slot = &registry->wheel[actor->tick % WHEEL_SLOTS];
	actor->wheel_next = *slot;
	if(*slot)
		(*slot)->wheel_link = &actor->wheel_next;
	actor->wheel_link = slot;
	*slot = actor;
}

static al_alias_t *first_living(al_link_t *link)
{
	while(link && AL_OWNER(link, al_alias_t, link)->actor->dead)
		link = al_table_find_next(link);
	return link ? AL_OWNER(link, al_alias_t, link) : NULL;
}

static al_alias_t *find(uint64_t key)
{
	return first_living(al_table_find(&registry->aliases, key));
}

static queued_t *copy_event(const al_event_t *event)
{
	int raw_len = event->raw ? (int)event->raw->len : 0;
	queued_t *queued = shm_malloc(
			sizeof(*queued) + (size_t)raw_len + 1 + (size_t)event->data.len);

	if(!queued) {
		SHM_MEM_ERROR;
		return NULL;
	}
	*queued = (queued_t){.event = *event, .raw_len = raw_len};
	if(event->raw) {
		queued->received = event->raw->rcv;
		queued->lookup = event->message->lookup;
		memcpy(queued->bytes, event->raw->buf, (size_t)raw_len);
	}
	queued->bytes[raw_len] = '\0';
	queued->event.data.s = queued->bytes + raw_len + 1;
	if(event->data.len > 0)
		memcpy(queued->bytes + raw_len + 1, event->data.s,
				(size_t)event->data.len);
	return queued;
}

/* Returns false if private memory is too short to parse the message again. */
static bool handle_parsed(al_actor_t *actor, queued_t *queued, bool *alive)
{
	al_event_t event = queued->event;
	al_message_t message;
	sip_msg_t raw;
	bool parsed = build_sip_msg_from_buf(
						  &raw, queued->bytes, queued->raw_len, inc_msg_no())
				  == 0;

	raw.rcv = queued->received;
	parsed = parsed && al_message_view(&raw, &message) == 0;
	message.lookup = queued->lookup;
	event.raw = &raw;
	event.message = &message;
	if(parsed)
		*alive = actor->class->handle(actor, &event);
	free_sip_msg(&raw);
	return parsed;
}

static void handle_queued(al_actor_t *actor, queued_t *queued, bool *alive)
{
	if(queued->raw_len == 0) {
		*alive = actor->class->handle(actor, &queued->event);
		return;
	}
	for(int tries = 0; tries < PARSE_TRIES; tries++)
		if(handle_parsed(actor, queued, alive))
			return;
	/* It may have been a BYE. */
	*alive = actor->class->handle(
			actor, &(al_event_t){.kind = AL_EV_END, .cause = AL_CAUSE_FAILURE});
}

/* Takes the next piece of work, or gives the actor up. */
static bool take_work(
		al_actor_t *actor, bool alive, al_event_t *signal, queued_t **queued)
{
	int64_t due = alive ? actor->class->due(actor) : 0;
	bool found = true;

	*queued = NULL;
	lock_get(&registry->lock);
	if(actor->end_cause) {
		*signal = (al_event_t){.kind = AL_EV_END, .cause = actor->end_cause};
		actor->end_cause = AL_CAUSE_NONE;
	} else if(actor->recheck) {
		*signal = (al_event_t){.kind = AL_EV_RECHECK};
		actor->recheck = false;
	} else if(actor->first) {
		*queued = actor->first;
		actor->first = actor->first->next;
		if(--actor->queued == 0)
			actor->last = &actor->first;
	} else if(actor->detached) {
		*signal = (al_event_t){.kind = AL_EV_DETACHED};
		actor->detached = false;
	} else if(actor->timer_fired) {
		*signal = (al_event_t){.kind = AL_EV_TIMER};
		actor->timer_fired = false;
	} else {
		schedule(actor, due);
		actor->dead = !alive;
		actor->busy = false;
		found = false;
	}
	lock_release(&registry->lock);
	return found;
}

/* The caller has set `busy`. */
static void run(al_actor_t *actor, const al_event_t *event)
{
	bool alive = !event || actor->class->handle(actor, event);
	al_event_t signal;
	queued_t *queued;

	while(take_work(actor, alive, &signal, &queued)) {
		if(queued) {
			handle_queued(actor, queued, &alive);
			shm_free(queued);
		} else {
			alive = actor->class->handle(actor, &signal);
		}
	}
	if(!alive) {
		al_alias_drop(&actor->by_id);
		actor->class->destroy(actor);
	}
}

void al_actor_start(al_actor_t *actor, const al_event_t *event)
{
	actor->last = &actor->first;
	actor->busy = true;
	al_alias_add(&actor->by_id, actor, 0, actor->id);
	run(actor, event);
}

void al_actor_adopt(al_actor_t *actor)
{
	actor->last = &actor->first;
	actor->busy = true;
	actor->held = true;
	al_alias_add(&actor->by_id, actor, 0, actor->id);
}

static void wake(const al_alias_t *alias, void *context)
{
	(void)context;
	if(!alias->actor->held)
		return;
	alias->actor->held = false;
	alias->actor->busy = false;
	schedule(alias->actor, 1);
}

void al_actors_wake(const al_actor_class_t *class)
{
	al_actors_visit(class, wake, NULL);
}

/* Returns the actor if the caller, who holds the lock, is now its owner. */
static al_actor_t *claim(al_actor_t *actor)
{
	if(actor->busy)
		return NULL;
	actor->busy = true;
	return actor;
}

static bool enqueue(uint64_t key, const al_event_t *event, bool later)
{
	int limit = event->kind == AL_EV_PACKET ? QUEUE_PACKETS_MAX : QUEUE_MAX;
	queued_t *queued = copy_event(event);
	al_actor_t *owned = NULL;
	const al_alias_t *alias;
	bool taken;

	if(!queued)
		return false;
	lock_get(&registry->lock);
	alias = find(key);
	taken = alias && alias->actor->queued < limit;
	if(taken) {
		al_actor_t *actor = alias->actor;

		queued->event.side = alias->side;
		*actor->last = queued;
		actor->last = &queued->next;
		actor->queued++;
		if(!later)
			owned = claim(actor);
		else if(!actor->busy)
			schedule(actor, 1);
	}
	lock_release(&registry->lock);
	if(!taken)
		shm_free(queued);
	if(owned)
		run(owned, NULL);
	return taken;
}

/* Returns NULL if the actor is busy or, as *found tells, does not exist. */
static al_actor_t *try_claim(uint64_t key, bool in_turn, int *side, bool *found)
{
	al_actor_t *owned = NULL;
	const al_alias_t *alias;

	lock_get(&registry->lock);
	alias = find(key);
	if(alias && !(in_turn && alias->actor->first)) {
		owned = claim(alias->actor);
		*side = alias->side;
	}
	lock_release(&registry->lock);
	*found = alias != NULL;
	return owned;
}

static al_actor_t *await_claim(uint64_t key, int *side)
{
	al_actor_t *owned = NULL;
	bool found = true;

	for(int waited = 0; !owned && found && waited < BORROW_WAIT_MS; waited++) {
		if(waited)
			al_pause(1);
		owned = try_claim(key, false, side, &found);
	}
	return owned;
}

bool al_actor_post(uint64_t key, const al_event_t *event)
{
	al_event_t addressed = *event;
	bool found;
	al_actor_t *owned = try_claim(key, true, &addressed.side, &found);

	if(!owned && (!found || enqueue(key, event, false)))
		return found;
	/* It cannot be queued, and it may be a BYE: wait for the actor instead. */
	if(!owned && event->kind != AL_EV_PACKET)
		owned = await_claim(key, &addressed.side);
	if(owned)
		run(owned, &addressed);
	return owned != NULL;
}

bool al_actor_post_later(uint64_t key, const al_event_t *event)
{
	return enqueue(key, event, true);
}

bool al_actor_end(uint64_t key, al_cause_t cause)
{
	al_actor_t *owned = NULL;
	const al_alias_t *alias;

	lock_get(&registry->lock);
	alias = find(key);
	if(alias) {
		if(!alias->actor->end_cause)
			alias->actor->end_cause = cause;
		owned = claim(alias->actor);
	}
	lock_release(&registry->lock);
	if(owned)
		run(owned, NULL);
	return alias != NULL;
}

static void plan_end(const al_alias_t *alias, void *cause)
{
	if(!alias->actor->end_cause)
		alias->actor->end_cause = *(const al_cause_t *)cause;
	if(!alias->actor->busy)
		schedule(alias->actor, 1);
}

void al_actor_end_later(uint64_t key, al_cause_t cause)
{
	al_actor_visit(key, plan_end, &cause);
}

void al_actors_end_class(const al_actor_class_t *class, al_cause_t cause)
{
	al_actors_visit(class, plan_end, &cause);
}

static void raise_flag(uint64_t id, al_event_kind_t kind)
{
	al_actor_t *owned = NULL;
	const al_alias_t *alias;

	lock_get(&registry->lock);
	alias = find(id);
	if(alias) {
		alias->actor->recheck |= kind == AL_EV_RECHECK;
		alias->actor->detached |= kind == AL_EV_DETACHED;
		owned = claim(alias->actor);
	}
	lock_release(&registry->lock);
	if(owned)
		run(owned, NULL);
}

void al_actor_detach(uint64_t id)
{
	raise_flag(id, AL_EV_DETACHED);
}

void al_actor_recheck(uint64_t id)
{
	raise_flag(id, AL_EV_RECHECK);
}

static void plan_recheck(const al_alias_t *alias, void *context)
{
	(void)context;
	alias->actor->recheck = true;
	if(!alias->actor->busy)
		schedule(alias->actor, 1);
}

void al_actors_recheck(uint64_t key)
{
	lock_get(&registry->lock);
	for(const al_alias_t *alias = find(key); alias;
			alias = first_living(al_table_find_next(&alias->link)))
		plan_recheck(alias, NULL);
	lock_release(&registry->lock);
}

void al_actors_recheck_class(const al_actor_class_t *class)
{
	al_actors_visit(class, plan_recheck, NULL);
}

al_actor_t *al_actor_borrow(uint64_t key)
{
	int side;

	return await_claim(key, &side);
}

void al_actor_give_back(al_actor_t *actor)
{
	run(actor, NULL);
}

int al_actor_ids(uint64_t key, uint64_t *ids, int size)
{
	int count = 0;

	lock_get(&registry->lock);
	for(const al_alias_t *alias = find(key); alias;
			alias = first_living(al_table_find_next(&alias->link))) {
		if(count < size)
			ids[count] = alias->actor->id;
		count++;
	}
	lock_release(&registry->lock);
	return count;
}

int al_actor_count(uint64_t key)
{
	const al_alias_t *alias;
	int count = 0;

	lock_get(&registry->lock);
	alias = find(key);
	if(alias)
		count = first_living(al_table_find_next(&alias->link)) ? 2 : 1;
	lock_release(&registry->lock);
	return count;
}

bool al_actor_visit(uint64_t key, al_visit_f *visit, void *context)
{
	const al_alias_t *alias;

	lock_get(&registry->lock);
	alias = find(key);
	if(alias)
		visit(alias, context);
	lock_release(&registry->lock);
	return alias != NULL;
}

void al_actors_visit(
		const al_actor_class_t *class, al_visit_f *visit, void *context)
{
	/* Slot by slot, so that calls are not held up for long. */
	for(size_t i = 0; i < registry->aliases.size; i++) {
		if(!registry->aliases.slots[i])
			continue;
		lock_get(&registry->lock);
		for(al_link_t *link = registry->aliases.slots[i]; link;
				link = link->next) {
			const al_alias_t *alias = AL_OWNER(link, al_alias_t, link);
			const al_actor_t *actor = alias->actor;

			if(alias == &actor->by_id && actor->class == class && !actor->dead)
				visit(alias, context);
		}
		lock_release(&registry->lock);
	}
}

void al_alias_add(al_alias_t *alias, al_actor_t *actor, int side, uint64_t key)
{
	al_alias_drop(alias);
	lock_get(&registry->lock);
	alias->actor = actor;
	alias->side = side;
	al_table_add(&registry->aliases, &alias->link, key);
	lock_release(&registry->lock);
}

void al_alias_drop(al_alias_t *alias)
{
	if(!alias->actor)
		return;
	lock_get(&registry->lock);
	al_table_remove(&registry->aliases, &alias->link);
	alias->actor = NULL;
	lock_release(&registry->lock);
}

/* Returns false if no actor is due. *owned is NULL if that actor is busy. */
static bool take_due(int64_t tick, al_actor_t **owned)
{
	al_actor_t *actor;

	lock_get(&registry->lock);
	for(;;) {
		actor = registry->wheel[registry->tick % WHEEL_SLOTS];
		while(actor && actor->tick > registry->tick)
			actor = actor->wheel_next;
		if(actor || registry->tick >= tick)
			break;
		registry->tick++;
	}
	if(actor) {
		unschedule(actor);
		actor->timer_fired = true;
		*owned = claim(actor);
	}
	lock_release(&registry->lock);
	return actor != NULL;
}

void al_actors_tick(void)
{
	int64_t tick = al_now() / AL_TICK_MS;
	al_actor_t *owned = NULL;

	while(take_due(tick, &owned))
		if(owned)
			run(owned, NULL);
}
