/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Call-IDs that we can recognise after their call has been freed. */

#ifndef AL_SIP_CALL_ID_H
#define AL_SIP_CALL_ID_H

#include "../util/text.h"

void al_call_id_init(void);
/* Its two halves, for storing and restoring at start-up. */
uint64_t *al_call_id_secret(void);
void al_call_id_write(al_buf_t *out);
bool al_call_id_is_ours(al_str_t call_id);
/* Likewise, for the secret of another node. */
bool al_call_id_has_seal(al_str_t call_id, const uint64_t key[2]);

#endif
