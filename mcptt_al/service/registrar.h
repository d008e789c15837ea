/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which binding a REGISTER is about, and what it tells of the device. Each
 * `until` is the end of that registration, or 0 for a de-registration. */

#ifndef AL_SERVICE_REGISTRAR_H
#define AL_SERVICE_REGISTRAR_H

#include "../users/bindings.h"

/* Copies the binding that the REGISTER is about, or begins one for its To. */
void al_registrar_find(
		const al_id_t *to, const al_register_t *said, al_binding_t *binding);
/* Tells whether a REGISTER without a token is another device's, and if so notes
 * that the identities are shared. */
bool al_registrar_take_other(
		al_binding_t *binding, const al_register_t *said, int64_t until);
/* Changes the copy by its own device's REGISTER. `core` is the third-party one,
 * or NULL. */
void al_registrar_take(al_binding_t *binding, const al_message_t *core,
		const al_register_t *said, bool has_token, int64_t until);
/* Changes the copy by a PUBLISH that brings a token. */
void al_registrar_take_publisher(
		al_binding_t *binding, const al_message_t *publish);
/* Stores what a core has told, and gives no right or time by that. Returns
 * false if nothing is stored. */
bool al_registrar_keep(al_binding_t *binding);

#endif
