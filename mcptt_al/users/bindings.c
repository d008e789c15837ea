/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/table.h"
#include "../util/clock.h"
#include "bindings.h"

#define SWEEP_SLICES 64

typedef struct binding
{
	al_link_t by_impu;
	al_link_t by_id;
	int64_t bound;
	int64_t expires;
	al_grant_t grant;
	bool stored;
	int impu_len;
	int id_len;
	char text[];
} binding_t;

static struct
{
	gen_lock_t lock;
	al_table_t by_impu;
	al_table_t by_id;
	size_t swept; /* slots, in this lap */
	/* No binding expires before the first, which a lap replaces by the second.
	 */
	int64_t soonest;
	int64_t soonest_in_lap;
} * bindings;

static bool (*watcher)(const al_binding_t *binding);

static al_str_t impu_in(const binding_t *binding)
{
	return (al_str_t){binding->text, binding->impu_len};
}

static al_str_t id_in(const binding_t *binding)
{
	return (al_str_t){binding->text + binding->impu_len, binding->id_len};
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

static void drop(binding_t *binding)
{
	al_table_remove(&bindings->by_impu, &binding->by_impu);
	al_table_remove(&bindings->by_id, &binding->by_id);
	shm_free(binding);
}

static void end(binding_t *binding, int64_t lapsed)
{
	if(watcher)
		watcher(&(al_binding_t){.impu = impu_in(binding),
				.lapsed = lapsed,
				.stored = binding->stored});
	drop(binding);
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
			|| al_table_init(&bindings->by_id, 0) < 0) {
		SHM_MEM_ERROR;
		return -1;
	}
	return 0;
}

int al_bindings_put(const al_binding_t *given)
{
	al_str_t impu = given->impu;
	al_str_t id = given->id;
	binding_t *binding =
			shm_malloc(sizeof(*binding) + (size_t)impu.len + (size_t)id.len);
	al_binding_t told = *given;
	binding_t *old;

	if(!binding) {
		SHM_MEM_ERROR;
		return -1;
	}
	binding->grant = given->grant;
	binding->bound = given->bound;
	binding->expires = given->expires;
	binding->impu_len = impu.len;
	binding->id_len = id.len;
	memcpy(binding->text, impu.s, (size_t)impu.len);
	memcpy(binding->text + impu.len, id.s, (size_t)id.len);

	lock_get(&bindings->lock);
	old = find(impu);
	bindings->soonest = al_earlier(bindings->soonest, given->expires);
	bindings->soonest_in_lap =
			al_earlier(bindings->soonest_in_lap, given->expires);
	told.stored = old && old->stored;
	if(old)
		drop(old);
	al_table_make_room(&bindings->by_impu);
	al_table_make_room(&bindings->by_id);
	al_table_add(&bindings->by_impu, &binding->by_impu, al_key(impu));
	al_table_add(&bindings->by_id, &binding->by_id, al_key(id));
	binding->stored = watcher ? watcher(&told) : given->stored;
	lock_release(&bindings->lock);
	return 0;
}

bool al_bindings_remove(al_str_t impu)
{
	binding_t *binding;
	bool found;

	lock_get(&bindings->lock);
	binding = find(impu);
	found = binding && binding->expires > al_wall_clock();
	if(binding)
		end(binding, 0);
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
	binding = find(impu);
	found = binding && binding->expires > al_wall_clock();
	if(found)
		al_id_set(id, id_in(binding));
	lock_release(&bindings->lock);
	return found;
}

int64_t al_bindings_time_left(al_str_t impu, al_str_t id)
{
	const binding_t *binding;
	int64_t left = 0;

	lock_get(&bindings->lock);
	binding = find(impu);
	if(binding && al_str_eq(id_in(binding), id))
		left = binding->expires - al_wall_clock();
	lock_release(&bindings->lock);
	return left > 0 ? left : 0;
}

al_grant_t al_bindings_grant_of(al_str_t impu, al_str_t id)
{
	const binding_t *binding;
	al_grant_t grant = {0};

	lock_get(&bindings->lock);
	binding = find(impu);
	if(binding && binding->expires > al_wall_clock()
			&& al_str_eq(id_in(binding), id))
		grant = binding->grant;
	lock_release(&bindings->lock);
	return grant;
}

bool al_bindings_impu_of(al_str_t id, al_id_t *impu)
{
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
	if(newest)
		al_id_set(impu, impu_in(newest));
	lock_release(&bindings->lock);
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

void al_bindings_each(al_binding_f *visit, void *context)
{
	int64_t now = al_wall_clock();

	lock_get(&bindings->lock);
	for(size_t i = 0; i < bindings->by_impu.size; i++) {
		for(al_link_t *link = bindings->by_impu.slots[i]; link;
				link = link->next) {
			const binding_t *binding = AL_OWNER(link, binding_t, by_impu);

			if(binding->expires > now)
				visit(context, impu_in(binding), id_in(binding),
						(binding->expires - now + 999) / 1000);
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
			end(binding, binding->expires);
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
