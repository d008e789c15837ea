/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "protect.h"

int al_part_open(al_part_t *part, al_protection_t *protection, al_buf_t *space,
		al_err_t *err)
{
	(void)part;
	(void)protection;
	(void)space;
	(void)err;
	return 0;
}

int al_part_seal(al_part_t *part, const al_xml_key_t *key, al_buf_t *space)
{
	(void)part;
	(void)space;
	return key->set ? -1 : 0;
}
