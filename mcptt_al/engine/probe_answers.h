/* SPDX-License-Identifier: GPL-2.0-or-later */
/* With `gather`: takes the 200s to a burst of probes before Kamailio's parser,
 * and in one go. */

#ifndef AL_ENGINE_PROBE_ANSWERS_H
#define AL_ENGINE_PROBE_ANSWERS_H

int al_probe_answers_init(void);
void al_probe_answers_init_child(int rank);
/* With each probe that has no transaction. */
void al_probe_answers_expect(void);

#endif
