/* SPDX-License-Identifier: GPL-2.0-or-later */
/* While calls come fast, lets UDP messages gather and serves them in batches.
 */

#ifndef AL_GATHER_H
#define AL_GATHER_H

/* As the module is loaded: the first callback to register is the last to run.
 */
int al_gather_register(void);
int al_gather_init(void);
void al_gather_init_child(int rank);
/* With each probe. The answers to a burst of them are gathered too. */
void al_gather_expect_answer(void);

#endif
