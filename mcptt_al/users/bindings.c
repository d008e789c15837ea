/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/table.h"
#include "../util/clock.h"
#include "bindings.h"

#define SWEEP_SLICES 64

typedef struct member
{
	al_link_t link;
	struct binding *binding;
} member_t;

enum
{
	IMPU,
	ID,
	SET,
	REGISTRATION, /* as fields */
	SIGNER,
	CSK, /* the bytes of an al_csk_t before its signer, or none */
	TEXTS
};

typedef struct binding
{
	al_link_t by_impu;
	al_link_t by_id;
	int64_t bound;
	int64_t expires;
	al_grant_t grant;
	bool stored;
	al_str_t text[TEXTS]; /* which follow the members */
	int member_count;
	member_t member[]; /* the key, and the rest of the set */
} binding_t;

static struct
{
	gen_lock_t lock;
	al_table_t by_impu;
	al_table_t by_id;
	al_table_t by_member;
	size_t swept; /* slots, in this lap */
	/* No binding expires before the first, which a lap replaces by the second.
	 */
	int64_t soonest;
	int64_t soonest_in_lap;
} * bindings;

static bool (*watcher)(const al_binding_t *binding);

static al_str_t impu_in(const binding_t *binding)
{
	return binding->text[IMPU];
}

static al_str_t id_in(const binding_t *binding)
{
	return binding->text[ID];
}

static binding_t *find(al_str_t impu)
{
	for(al_link_t *link = al_table_find(&bindings->by_impu, al_key(impu)); link;
			link = al_table_find_next(link)) {
		binding_t *binding = AL_OWNER(link, binding_t, by_impu);

		if(al_str_eq(impu_in(binding), impu))
			return binding;
	}
	return NULL;
}

/* Walks the bindings in force that have an identity. *link starts as NULL. */
static const binding_t *next_with(al_str_t impu, const al_link_t **link)
{
	while((*link = *link ? al_table_find_next(*link)
						 : al_table_find(&bindings->by_member,
								 al_key(al_id_bare(impu))))) {
		const binding_t *binding = AL_OWNER(*link, member_t, link)->binding;

		if(binding->expires > al_wall_clock()
				&& (al_id_set_has(impu_in(binding), impu)
						|| al_id_set_has(binding->text[SET], impu)))
			return binding;
	}
	return NULL;
}

/* Nobody may get another user's rights through an identity that they share. */
static const binding_t *resolve(al_str_t impu)
{
	const al_link_t *link = NULL;
	const binding_t *best = NULL;
	const binding_t *binding;
	bool is_tied = false;
	int best_rank = -1;

	while((binding = next_with(impu, &link))) {
		int rank = 2 * (id_in(binding).len > 0)
				   + al_str_eq(impu_in(binding), impu);

		if(rank > best_rank) {
			best = binding;
			best_rank = rank;
			is_tied = false;
		} else if(rank == best_rank) {
			is_tied = is_tied || id_in(best).len == 0
					  || !al_str_eq(id_in(best), id_in(binding));
		}
	}
	return is_tied ? NULL : best;
}

static const binding_t *find_bound(al_str_t impu, al_str_t id)
{
	const al_link_t *link = NULL;
	const binding_t *binding;

	while((binding = next_with(impu, &link)))
		if(id.len > 0 && al_str_eq(id_in(binding), id))
			break;
	return binding;
}

static void unpack_csk(const binding_t *binding, al_csk_t *csk)
{
	memcpy(csk, binding->text[CSK].s, (size_t)binding->text[CSK].len);
	al_id_set(&csk->signer, binding->text[SIGNER]);
}

static bool unpack(const binding_t *binding, al_binding_t *copy)
{
	AL_BUF(space, sizeof(copy->registration));

	if(!binding)
		return false;
	*copy = (al_binding_t){.bound = binding->bound,
			.expires = binding->expires,
			.grant = binding->grant};
	al_id_set(&copy->impu, impu_in(binding));
	al_id_set(&copy->id, id_in(binding));
	unpack_csk(binding, &copy->csk);
	if(binding->text[REGISTRATION].len > 0)
		al_registration_fields(&copy->registration,
				&(al_fields_t){
						.text = binding->text[REGISTRATION], .space = &space});
	return true;
}

static binding_t *pack(al_binding_t *given, al_str_t members)
{
	al_str_t text[TEXTS] = {al_id_str(&given->impu), al_id_str(&given->id),
			al_str(given->registration.set)};
	size_t size = sizeof(binding_t);
	binding_t *binding;
	int count = 0;
	char *next;
	AL_BUF(fields, AL_REGISTRATION_FIELDS_SIZE);

	al_registration_fields(
			&given->registration, &(al_fields_t){.out = &fields});
	text[REGISTRATION] = al_buf_str(&fields);
	text[SIGNER] = al_id_str(&given->csk.signer);
	text[CSK] = (al_str_t){(const char *)&given->csk,
			given->csk.set ? (int)offsetof(al_csk_t, signer) : 0};
	while(al_str_word(&members).len > 0)
		count++;
	for(int i = 0; i < TEXTS; i++)
		size += (size_t)text[i].len;
	binding = shm_malloc(size + (size_t)count * sizeof(member_t));
	if(!binding)
		return NULL;
	*binding = (binding_t){.bound = given->bound,
			.expires = given->expires,
			.grant = given->grant,
			.member_count = count};
	next = (char *)&binding->member[count];
	for(int i = 0; i < TEXTS; i++) {
		memcpy(next, text[i].s, (size_t)text[i].len);
		binding->text[i] = (al_str_t){next, text[i].len};
		next += text[i].len;
	}
	return binding;
}

static void add_link(al_table_t *table, al_link_t *link, al_str_t name)
{
	al_table_make_room(table);
	al_table_add(table, link, al_key(name));
}

static void add(binding_t *binding, al_str_t members)
{
	bindings->soonest = al_earlier(bindings->soonest, binding->expires);
	bindings->soonest_in_lap =
			al_earlier(bindings->soonest_in_lap, binding->expires);
	add_link(&bindings->by_impu, &binding->by_impu, impu_in(binding));
	if(id_in(binding).len > 0)
		add_link(&bindings->by_id, &binding->by_id, id_in(binding));
	for(int i = 0; i < binding->member_count; i++) {
		binding->member[i].binding = binding;
		add_link(&bindings->by_member, &binding->member[i].link,
				al_id_bare(al_str_word(&members)));
	}
}

static void drop(binding_t *binding)
{
	al_table_remove(&bindings->by_impu, &binding->by_impu);
	al_table_remove(&bindings->by_id, &binding->by_id);
	for(int i = 0; i < binding->member_count; i++)
		al_table_remove(&bindings->by_member, &binding->member[i].link);
	explicit_bzero(
			(char *)binding->text[CSK].s, (size_t)binding->text[CSK].len);
	shm_free(binding);
}

static void end(binding_t *binding, int64_t lapsed, bool amends)
{
	al_binding_t told;

	unpack(binding, &told);
	told.expires = 0;
	told.lapsed = lapsed;
	told.stored = binding->stored;
	told.amends = amends;
	if(watcher)
		watcher(&told);
	drop(binding);
}

al_str_t al_binding_address(const al_binding_t *binding)
{
	al_str_t set = al_str(binding->registration.set);
	al_str_t rest = set;

	if(set.len == 0 || al_id_set_has(set, al_id_str(&binding->impu)))
		return al_id_str(&binding->impu);
	while(rest.len > 0) {
		al_str_t member = al_str_word(&rest);

		if(al_str_starts(member, "sip"))
			return member;
	}
	return al_str_word(&set);
}

void al_bindings_watch(bool (*changed)(const al_binding_t *binding))
{
	watcher = changed;
}

int al_bindings_init(void)
{
	bindings = shm_mallocxz(sizeof(*bindings));
	if(!bindings || !lock_init(&bindings->lock)
			|| al_table_init(&bindings->by_impu, 0) < 0
			|| al_table_init(&bindings->by_id, 0) < 0
			|| al_table_init(&bindings->by_member, 0) < 0) {
		SHM_MEM_ERROR;
		return -1;
	}
	return 0;
}

int al_bindings_put(const al_binding_t *given)
{
	al_binding_t told = *given;
	al_binding_t former;
	binding_t *binding = NULL;
	binding_t *old;
	AL_BUF(members, AL_ID_SET_SIZE + AL_ID_MAX + 1);

	al_id_set_add(&members, al_id_str(&given->impu));
	al_id_set_join(&members, al_str(given->registration.set));
	if(given->expires && !(binding = pack(&told, al_buf_str(&members)))) {
		SHM_MEM_ERROR;
		return -1;
	}
	lock_get(&bindings->lock);
	old = find(al_id_str(&given->impu));
	if(given->amends && (!old || old->bound != given->bound)) {
		if(binding)
			shm_free(binding);
	} else if(binding) {
		told.stored = old && old->stored;
		told.former = watcher && unpack(old, &former) ? &former : NULL;
		if(old)
			drop(old);
		add(binding, al_buf_str(&members));
		binding->stored = watcher ? watcher(&told) : given->stored;
	} else if(old) {
		end(old, 0, given->amends);
	}
	lock_release(&bindings->lock);
	return 0;
}

bool al_bindings_get(al_str_t impu, al_binding_t *binding)
{
	const binding_t *kept;
	bool found;

	lock_get(&bindings->lock);
	kept = find(impu);
	found = kept && kept->expires > al_wall_clock() && unpack(kept, binding);
	lock_release(&bindings->lock);
	return found;
}

bool al_bindings_find(al_str_t impu, al_binding_t *binding)
{
	bool found;

	lock_get(&bindings->lock);
	found = unpack(resolve(impu), binding);
	lock_release(&bindings->lock);
	return found;
}

void al_bindings_related(al_str_t impu, al_buf_t *set)
{
	const al_link_t *link = NULL;
	const binding_t *binding;

	al_id_set_add(set, impu);
	lock_get(&bindings->lock);
	while((binding = next_with(impu, &link))) {
		al_id_set_add(set, impu_in(binding));
		al_id_set_join(set, binding->text[SET]);
	}
	lock_release(&bindings->lock);
}

bool al_bindings_same(al_str_t a, al_str_t b)
{
	const binding_t *binding;
	bool same;

	if(al_str_eq(a, b))
		return true;
	lock_get(&bindings->lock);
	binding = resolve(a);
	same = binding && binding == resolve(b);
	lock_release(&bindings->lock);
	return same;
}

bool al_bindings_remove(al_str_t impu)
{
	binding_t *binding;
	bool found;

	lock_get(&bindings->lock);
	binding = find(impu);
	found = binding && binding->expires > al_wall_clock()
			&& id_in(binding).len > 0;
	if(binding)
		end(binding, 0, false);
	lock_release(&bindings->lock);
	return found;
}

void al_bindings_clear(void)
{
	lock_get(&bindings->lock);
	for(size_t i = 0; i < bindings->by_impu.size; i++)
		while(bindings->by_impu.slots[i])
			drop(AL_OWNER(bindings->by_impu.slots[i], binding_t, by_impu));
	lock_release(&bindings->lock);
}

bool al_bindings_id_of(al_str_t impu, al_id_t *id)
{
	const binding_t *binding;
	bool found;

	lock_get(&bindings->lock);
	binding = resolve(impu);
	found = binding && id_in(binding).len > 0;
	if(found)
		al_id_set(id, id_in(binding));
	lock_release(&bindings->lock);
	return found;
}

bool al_bindings_csk_of(al_str_t impu, al_csk_t *csk)
{
	const binding_t *binding;

	*csk = (al_csk_t){0};
	lock_get(&bindings->lock);
	binding = resolve(impu);
	if(binding)
		unpack_csk(binding, csk);
	lock_release(&bindings->lock);
	return csk->set;
}

bool al_bindings_share_csk(const al_binding_t *given, const al_csk_t *csk)
{
	uint64_t key = al_key(al_id_str(&given->id));
	bool shared = false;

	lock_get(&bindings->lock);
	for(al_link_t *link = al_table_find(&bindings->by_id, key); link && !shared;
			link = al_table_find_next(link)) {
		const binding_t *binding = AL_OWNER(link, binding_t, by_id);
		al_csk_t its = {0};

		unpack_csk(binding, &its);
		shared = its.set && binding->expires > al_wall_clock()
				 && !al_str_eq(impu_in(binding), al_id_str(&given->impu))
				 && al_str_eq(al_csk_secret(&its), al_csk_secret(csk));
		explicit_bzero(its.secret, sizeof(its.secret));
	}
	lock_release(&bindings->lock);
	return shared;
}

int64_t al_bindings_time_left(al_str_t impu, al_str_t id)
{
	const binding_t *binding;
	int64_t left = 0;

	lock_get(&bindings->lock);
	binding = find_bound(impu, id);
	if(binding)
		left = binding->expires - al_wall_clock();
	lock_release(&bindings->lock);
	return left > 0 ? left : 0;
}

al_grant_t al_bindings_grant_of(al_str_t impu, al_str_t id)
{
	const binding_t *binding;
	al_grant_t grant = {0};

	lock_get(&bindings->lock);
	binding = find_bound(impu, id);
	if(binding)
		grant = binding->grant;
	lock_release(&bindings->lock);
	return grant;
}

/* Another device may have registered another identity of the set. */
static bool is_shared(const al_binding_t *binding)
{
	const al_registration_t *known = &binding->registration;
	const al_link_t *link = NULL;
	const binding_t *kept;
	al_binding_t other;

	if(!known->watch)
		return false;
	if(known->shared_until > al_wall_clock())
		return true;
	while((kept = next_with(al_binding_address(binding), &link)))
		if(!al_str_eq(impu_in(kept), al_id_str(&binding->impu))
				&& unpack(kept, &other) && other.registration.watch
				&& !al_device_same(&other.registration.device, &known->device))
			return true;
	return false;
}

static void describe_reach(const al_binding_t *binding, al_reach_t *reach)
{
	const al_device_t *device = &binding->registration.device;

	*reach = (al_reach_t){0};
	al_id_set(&reach->address, al_binding_address(binding));
	if(binding->registration.watch)
		reach->instance = device->instance;
	/* A registrar may echo a client's own parameter, which could name another's
	 * radio. */
	for(al_str_t set = binding->registration.set[0]
							   ? al_str(binding->registration.set)
							   : al_id_str(&binding->impu);
			set.len > 0 && device->gruu.len > 0;)
		if(al_uri_same_address(al_str_word(&set), al_id_str(&device->gruu)))
			reach->gruu = device->gruu;
	reach->may_fork = reach->gruu.len == 0 && binding->shared;
}

bool al_bindings_reach(al_str_t id, al_reach_t *reach)
{
	al_binding_t copy;
	const binding_t *newest = NULL;
	int64_t now = al_wall_clock();

	lock_get(&bindings->lock);
	for(al_link_t *link = al_table_find(&bindings->by_id, al_key(id)); link;
			link = al_table_find_next(link)) {
		const binding_t *binding = AL_OWNER(link, binding_t, by_id);

		if(binding->expires > now && al_str_eq(id_in(binding), id)
				&& (!newest || binding->bound > newest->bound))
			newest = binding;
	}
	if(unpack(newest, &copy))
		copy.shared = is_shared(&copy);
	lock_release(&bindings->lock);
	if(newest)
		describe_reach(&copy, reach);
	return newest != NULL;
}

al_selection_t al_bindings_next_selection(al_str_t id, al_selection_t after)
{
	int64_t now = al_wall_clock();
	al_selection_t next = 0;

	lock_get(&bindings->lock);
	for(al_link_t *link = al_table_find(&bindings->by_id, al_key(id)); link;
			link = al_table_find_next(link)) {
		const binding_t *binding = AL_OWNER(link, binding_t, by_id);
		al_selection_t selection = binding->grant.selection;

		if(binding->expires > now && al_str_eq(id_in(binding), id)
				&& selection > after && (!next || selection < next))
			next = selection;
	}
	lock_release(&bindings->lock);
	return next;
}

bool al_bindings_impu_of(al_str_t id, al_id_t *impu)
{
	al_reach_t reach;

	if(!al_bindings_reach(id, &reach))
		return false;
	*impu = reach.address;
	return true;
}

void al_bindings_each(bool (*wanted)(void *context, al_str_t impu, al_str_t id),
		al_binding_f *visit, void *context)
{
	int64_t now = al_wall_clock();

	lock_get(&bindings->lock);
	for(size_t i = 0; i < bindings->by_impu.size; i++) {
		for(al_link_t *link = bindings->by_impu.slots[i]; link;
				link = link->next) {
			const binding_t *binding = AL_OWNER(link, binding_t, by_impu);
			al_binding_t copy;

			if(binding->expires <= now || id_in(binding).len == 0
					|| !wanted(context, impu_in(binding), id_in(binding)))
				continue;
			unpack(binding, &copy);
			copy.shared = is_shared(&copy);
			visit(context, &copy);
		}
	}
	lock_release(&bindings->lock);
}

static void sweep_slot(al_link_t *link, int64_t now)
{
	while(link) {
		binding_t *binding = AL_OWNER(link, binding_t, by_impu);

		link = link->next;
		if(binding->expires <= now)
			end(binding, binding->expires, false);
		else
			bindings->soonest_in_lap =
					al_earlier(bindings->soonest_in_lap, binding->expires);
	}
}

void al_bindings_sweep(void)
{
	const al_table_t *table = &bindings->by_impu;
	int64_t now = al_wall_clock();

	lock_get(&bindings->lock);
	if(bindings->soonest && bindings->soonest <= now)
		for(size_t n = table->size / SWEEP_SLICES;
				n > 0 && bindings->swept < table->size; n--)
			sweep_slot(table->slots[bindings->swept++], now);
	if(bindings->swept == table->size) {
		bindings->swept = 0;
		bindings->soonest = bindings->soonest_in_lap;
		bindings->soonest_in_lap = 0;
	}
	lock_release(&bindings->lock);
}
