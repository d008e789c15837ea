/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "csk.h"

bool al_csk_is_of(const al_csk_t *csk, al_str_t mcptt_id)
{
	al_id_t signer;
	al_err_t unused;

	return csk->set
		   && al_id_read(al_id_str(&csk->signer), &signer, &unused) == 0
		   && al_str_eq(al_id_str(&signer), mcptt_id);
}
