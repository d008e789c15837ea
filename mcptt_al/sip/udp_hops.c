/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/mem/shm.h"

#include "../base/table.h"
#include "udp_hops.h"

#define HOPS_MAX 64

/* It has no lock, as a lost update costs only another attempt at TCP. */
static struct
{
	volatile uint64_t key[HOPS_MAX];
	volatile unsigned next;
} * hops;

int al_udp_hops_init(void)
{
	hops = shm_mallocxz(sizeof(*hops));
	if(!hops)
		SHM_MEM_ERROR;
	return hops ? 0 : -1;
}

bool al_udp_hops_have(al_str_t uri)
{
	uint64_t key = al_key(uri);

	for(int i = 0; i < HOPS_MAX; i++)
		if(hops->key[i] == key)
			return true;
	return false;
}

void al_udp_hops_add(al_str_t uri)
{
	if(!al_udp_hops_have(uri))
		hops->key[hops->next++ % HOPS_MAX] = al_key(uri);
}

void al_udp_hops_remove(al_str_t uri)
{
	uint64_t key = al_key(uri);

	for(int i = 0; i < HOPS_MAX; i++)
		if(hops->key[i] == key)
			hops->key[i] = 0;
}
