/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which MCPTT ID each public user identity has (TS 24.379 7.3). */

#ifndef AL_STORE_BINDINGS_H
#define AL_STORE_BINDINGS_H

#include "../wire/uri.h"

typedef void al_binding_f(
		void *context, al_str_t impu, al_str_t id, int64_t seconds_left);

/* Identities are canonical. One MCPTT ID may be bound at several IMPUs. */
int al_bindings_init(void);
int al_bindings_set(al_str_t impu, al_str_t id, int64_t seconds);
bool al_bindings_remove(al_str_t impu);
bool al_bindings_id_of(al_str_t impu, al_id_t *id);
/* Milliseconds for which the IMPU stays bound to that ID; 0 if it is not. */
int64_t al_bindings_time_left(al_str_t impu, al_str_t id);
/* The IMPU that was bound last. */
bool al_bindings_impu_of(al_str_t id, al_id_t *impu);
/* `visit` runs under the lock. */
void al_bindings_each(al_binding_f *visit, void *context);
/* Frees the expired bindings in one more slice of the table. */
void al_bindings_sweep(void);

#endif
