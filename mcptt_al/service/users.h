/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What follows from a change to a user's binding or rights. */

#ifndef AL_SERVICE_USERS_H
#define AL_SERVICE_USERS_H

#include "../users/bindings.h"

/* Loads the stored bindings, and stores each change from then on. */
int al_users_restore(void);
/* Puts a binding in force for that long, from now. */
int al_user_bind(al_binding_t *binding, int64_t seconds);
/* Stores a changed copy of a binding, or ends it if `expires` is 0, unless it
 * has been renewed or removed since. This never waits. */
void al_user_amend(al_binding_t *binding);
/* Copies a cluster's row into memory. `data` is empty if the row has gone. */
void al_user_copy_binding(al_str_t impu, al_str_t data);
/* Replaces all bindings in memory by the cluster's rows. */
int al_users_copy_all(void);
/* Ends a binding and what rests on it. Returns false if there was none. */
bool al_user_unbind(al_str_t impu);

#endif
