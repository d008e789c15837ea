/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who is talking and who is listening, so that limits hold in a race. */

#ifndef AL_USERS_PARTIES_H
#define AL_USERS_PARTIES_H

#include "../util/text.h"

typedef struct al_claim
{
	uint64_t call;
	al_str_t talker;
	al_str_t listener;
	bool by_talker; /* the talker asks, and so may displace a call of theirs */
	/* A party beyond a controlling function elsewhere is not claimed: the same
	 * call may come back to this node on its way there. */
	bool has_talker;
	bool has_listener;
} al_claim_t;

typedef enum al_claim_result
{
	AL_CLAIMED,
	AL_CLAIM_NO_ROOM,
	AL_CLAIM_TALKER_BUSY,
	AL_CLAIM_LISTENER_FULL
} al_claim_result_t;

/* Makes the table of parties, before the fork. */
int al_parties_init(void);
/* Counts a call and its parties, if the limits allow. *displaced is the
 * talker's former call, which the caller must end, or 0. */
al_claim_result_t al_parties_claim(
		const al_claim_t *claim, uint64_t *displaced);
/* Gives back what a successful claim has taken. */
void al_parties_free(const al_claim_t *claim);
/* Returns the call in which the user is the talker, or 0. */
uint64_t al_parties_call_of(al_str_t talker);
/* Tells whether the user is the talker of a remote-init call, which no other
 * listener may displace. */
bool al_parties_is_held(al_str_t talker);
/* Returns the number of calls in which the user listens. */
int al_parties_heard_by(al_str_t listener);
/* Returns the number of calls that hold a claim. */
int al_parties_calls(void);

#endif
