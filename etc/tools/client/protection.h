/* SPDX-License-Identifier: GPL-2.0-or-later */
/* XML bodies under the key that we have uploaded (TS 24.379 6.6). */

#ifndef AL_CLIENT_PROTECTION_H
#define AL_CLIENT_PROTECTION_H

#include "stack.h"

/* Writes a body as al_parts_write does, encrypted and signed if we have a key.
 * Any failure sets body->full. The parts' Content-IDs last until the next call.
 */
void al_write_body(al_parts_t *parts, al_buf_t *headers, al_buf_t *body);
/* Reads the SDP and the mcptt-info. With a key, XML is read only if it is
 * signed; body->protection says what has failed. */
int al_view_body(const struct sip_msg *msg, al_body_t *body, al_err_t *err);
/* Answers 403 if the body failed to verify or to decrypt, and tells whether it
 * did. */
bool al_refuse_unprotected(
		const struct sip_msg *request, const al_body_t *body);

#endif
