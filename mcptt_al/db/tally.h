/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a peer can cause without end: refusals, and changes of bindings. They
 * are stored one by one up to a rate, and beyond that only counted. */

#ifndef AL_DB_TALLY_H
#define AL_DB_TALLY_H

#include "../fsm/summary.h"

/* Makes the shared counts, before the fork. */
int al_tallies_init(void);
/* Queues a refusal's record or, past audit_refusal_rate, only counts it. */
void al_tally_refusal(const al_summary_t *refused);
/* Tells whether a change to a binding of that user is to be logged, or else
 * counts it. */
bool al_tally_admit_binding(al_str_t mcptt_id);
/* Stores the counts when that is due, in the writer process. Returns the time
 * at which it should be called again. */
int64_t al_tallies_record(void);

#endif
