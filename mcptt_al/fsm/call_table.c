/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "call_table.h"

#define STOP (AL_CALL_DO_CLOSE_MEDIA | AL_CALL_DO_FREE_PARTIES)
#define ABANDON (STOP | AL_CALL_DO_END_BOTH | AL_CALL_DO_REPORT_FAILURE)

static const struct cell
{
	al_call_state_t next; /* 0 where the event is ignored */
	unsigned actions;
} table[AL_CALL_STATES][AL_CALL_EVENTS] = {
		[AL_CALL_NEW][AL_CALL_EV_START] = {AL_CALL_RECORDING,
				AL_CALL_DO_RECORD},
		[AL_CALL_NEW][AL_CALL_EV_END] = {AL_CALL_CLOSING, ABANDON},
		[AL_CALL_NEW][AL_CALL_EV_RESTORE_UNANSWERED] = {AL_CALL_INVITING, 0},
		[AL_CALL_NEW][AL_CALL_EV_RESTORE_ANSWERED] = {AL_CALL_ACTIVE, 0},

		[AL_CALL_RECORDING][AL_CALL_EV_SAVED] = {AL_CALL_INVITING,
				AL_CALL_DO_INVITE},
		[AL_CALL_RECORDING][AL_CALL_EV_END] = {AL_CALL_CLOSING, ABANDON},

		[AL_CALL_INVITING][AL_CALL_EV_PROGRESS] = {AL_CALL_INVITING,
				AL_CALL_DO_PASS_PROGRESS},
		[AL_CALL_INVITING][AL_CALL_EV_ANSWER] = {AL_CALL_ANSWERING,
				AL_CALL_DO_TAKE_ANSWER},
		[AL_CALL_INVITING][AL_CALL_EV_END] = {AL_CALL_CLOSING, ABANDON},

		[AL_CALL_ANSWERING][AL_CALL_EV_SAVED] = {AL_CALL_CONNECTING,
				AL_CALL_DO_CONNECT},
		[AL_CALL_ANSWERING][AL_CALL_EV_END] = {AL_CALL_CLOSING, ABANDON},

		[AL_CALL_CONNECTING][AL_CALL_EV_CONNECTED] = {AL_CALL_ACTIVE,
				AL_CALL_DO_OPEN_FLOOR | AL_CALL_DO_REPORT_START},
		[AL_CALL_CONNECTING][AL_CALL_EV_END] = {AL_CALL_CLOSING, ABANDON},

		/* 11.1.6.4.3: the media plane, then one party, then the other. */
		[AL_CALL_ACTIVE][AL_CALL_EV_END] = {AL_CALL_RELEASING,
				STOP | AL_CALL_DO_END_FIRST | AL_CALL_DO_REPORT_END},
		[AL_CALL_RELEASING][AL_CALL_EV_FIRST_DONE] = {AL_CALL_CLOSING,
				AL_CALL_DO_END_BOTH},

		[AL_CALL_CLOSING][AL_CALL_EV_ALL_DONE] = {AL_CALL_ENDED, 0},
};

const char *al_call_state_name(al_call_state_t state)
{
	static const char *const names[AL_CALL_STATES] = {
			[AL_CALL_NEW] = "inviting",
			[AL_CALL_RECORDING] = "inviting",
			[AL_CALL_INVITING] = "inviting",
			[AL_CALL_ANSWERING] = "inviting",
			/* The caller may have its 200 already. */
			[AL_CALL_CONNECTING] = "active",
			[AL_CALL_ACTIVE] = "active",
			[AL_CALL_RELEASING] = "releasing",
			[AL_CALL_CLOSING] = "releasing",
			[AL_CALL_ENDED] = "ended",
	};

	return names[state];
}

const char *const al_call_states[] = {"", "NEW", "RECORDING", "INVITING",
		"ANSWERING", "CONNECTING", "ACTIVE", "RELEASING", "CLOSING", "ENDED"};
const char *const al_call_events[] = {"END", "START", "SAVED", "PROGRESS",
		"ANSWER", "CONNECTED", "FIRST_DONE", "ALL_DONE", "RESTORE_UNANSWERED",
		"RESTORE_ANSWERED"};

unsigned al_call_step(al_call_state_t *state, al_call_event_t event)
{
	const struct cell *cell = &table[*state][event];

	if(cell->next)
		*state = cell->next;
	return cell->actions;
}
