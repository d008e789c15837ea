/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "id_set.h"

bool al_id_set_has(al_str_t set, al_str_t id)
{
	while(set.len > 0)
		if(al_str_eq(al_id_bare(al_str_word(&set)), al_id_bare(id)))
			return true;
	return false;
}

void al_id_set_add(al_buf_t *set, al_str_t id)
{
	if(id.len == 0 || set->len + 1 + id.len >= set->size
			|| al_id_set_has(al_buf_str(set), id))
		return;
	if(set->len > 0)
		al_buf_char(set, ' ');
	al_buf_add(set, id);
}

void al_id_set_join(al_buf_t *set, al_str_t more)
{
	while(more.len > 0)
		al_id_set_add(set, al_str_word(&more));
}
