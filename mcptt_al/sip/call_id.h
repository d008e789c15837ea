/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Call-IDs that we can recognise after their call has been freed. */

#ifndef AL_SIP_CALL_ID_H
#define AL_SIP_CALL_ID_H

#include "../util/text.h"

/* Draws the secret that seals our Call-IDs. Fails only without memory. */
int al_call_id_init(void);
/* Returns the secret's two halves, to be stored or overwritten at start-up. */
uint64_t *al_call_id_secret(void);
/* Writes a new Call-ID: a random part and its seal. */
void al_call_id_write(al_buf_t *out);
/* Tells whether the Call-ID was sealed lately with this node's secret. */
bool al_call_id_is_ours(al_str_t call_id);
/* Tells whether the Call-ID was sealed with a lost node's secret, lately or by
 * the first release. */
bool al_call_id_has_seal(al_str_t call_id, const uint64_t key[2]);
/* Tells whether one more unwanted 2xx with that Call-ID may be dismissed now. A
 * flood uses up only the allowance of its own Call-ID and of a few others. */
bool al_call_id_take_turn(al_str_t call_id);

#endif
