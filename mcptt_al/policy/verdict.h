/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the checks have decided, as a sentence for a person. */

#ifndef AL_POLICY_VERDICT_H
#define AL_POLICY_VERDICT_H

#include "roles.h"

#define AL_VERDICT_SIZE (4 * AL_ID_MAX + 512)

/* Writes "Yes: ..." or "No: ..., because ..." for a case that al_case_decide
 * has run. `caller` names the caller, who may have no binding. */
void al_verdict_write(const al_case_t *c, const al_id_t *caller, al_buf_t *out);

#endif
