/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "fsm/leg_table.h"

#define CELL(state, event, next, actions)                           \
	{                                                               \
		AL_LEG_##state, AL_LEG_EV_##event, AL_LEG_##next, (actions) \
	}

/* By event. Any other cell changes nothing and does nothing. */
static const struct
{
	al_leg_state_t state;
	al_leg_event_t event;
	al_leg_state_t next;
	unsigned actions;
} cells[] = {
		CELL(UNUSED, RX_INVITE, OFFERED, 0),
		CELL(UNUSED, TX_INVITE, INVITING, 0),
		CELL(OFFERED, TX_ANSWER, ANSWERED, 0),
		CELL(OFFERED, RX_CANCEL, CLOSED, AL_LEG_LEFT),

		CELL(INVITING, RX_ANSWER, CONFIRMED, AL_LEG_JOINED),
		CELL(CANCELLING, RX_ANSWER, BYE_SENT, AL_LEG_DO_BYE),
		CELL(INVITING, RX_FAILURE, CLOSED, AL_LEG_LEFT),
		CELL(CANCELLING, RX_FAILURE, CLOSED, 0),

		CELL(ANSWERED, RX_ACK, CONFIRMED, AL_LEG_JOINED),
		CELL(BYE_DUE, RX_ACK, BYE_SENT, AL_LEG_DO_BYE),
		CELL(ANSWERED, NO_ACK, CONFIRMED, AL_LEG_LEFT),
		CELL(CONFIRMED, NO_ACK, CONFIRMED, AL_LEG_LEFT),
		CELL(BYE_DUE, NO_ACK, BYE_SENT, AL_LEG_DO_BYE),

		CELL(OFFERED, RX_BYE, CLOSED,
				AL_LEG_DO_ACCEPT_BYE | AL_LEG_DO_REFUSE | AL_LEG_LEFT),
		CELL(ANSWERED, RX_BYE, BYE_HELD, AL_LEG_DO_HOLD_BYE | AL_LEG_LEFT),
		CELL(CONFIRMED, RX_BYE, BYE_HELD, AL_LEG_DO_HOLD_BYE | AL_LEG_LEFT),
		CELL(BYE_HELD, RX_BYE, BYE_HELD, AL_LEG_DO_ACCEPT_BYE),
		CELL(BYE_DUE, RX_BYE, CLOSED, AL_LEG_DO_ACCEPT_BYE),
		CELL(BYE_SENT, RX_BYE, CLOSED, AL_LEG_DO_ACCEPT_BYE),
		CELL(BYE_SENT, BYE_DONE, CLOSED, 0),

		CELL(UNUSED, END, CLOSED, 0),
		CELL(OFFERED, END, CLOSED, AL_LEG_DO_REFUSE),
		CELL(INVITING, END, CANCELLING, AL_LEG_DO_CANCEL),
		CELL(ANSWERED, END, BYE_DUE, 0),
		CELL(CONFIRMED, END, BYE_SENT, AL_LEG_DO_BYE),
		CELL(BYE_HELD, END, CLOSED, AL_LEG_DO_ANSWER_HELD),

		CELL(UNUSED, RESTORE, CONFIRMED, 0),
		CELL(ANSWERED, DETACH, BYE_SENT, 0),
		CELL(CONFIRMED, DETACH, BYE_SENT, 0),
		CELL(OFFERED, DETACHED, CLOSED, 0),
		CELL(ANSWERED, DETACHED, CLOSED, 0),
		CELL(CONFIRMED, DETACHED, CLOSED, 0),
		CELL(BYE_SENT, DETACHED, CLOSED, 0),
};

static void every_cell(void **unused)
{
	(void)unused;
	for(al_leg_state_t from = AL_LEG_UNUSED; from < AL_LEG_STATES; from++) {
		for(al_leg_event_t event = 0; event < AL_LEG_EVENTS; event++) {
			al_leg_state_t state = from;
			al_leg_state_t next = from;
			unsigned actions = 0;

			for(int i = 0; i < AL_COUNT(cells); i++) {
				if(cells[i].state == from && cells[i].event == event) {
					next = cells[i].next;
					actions = cells[i].actions;
				}
			}
			if(al_leg_step(&state, event) != actions || state != next)
				fail_msg("state %d, event %d", from, event);
		}
	}
}

/* What RFC 3261 says is open on the wire, kept apart from the leg's state. */
enum
{
	STARTED = 1 << 0,
	WE_OWE_FINAL = 1 << 1,
	THEY_OWE_FINAL = 1 << 2,
	THEY_OWE_ACK = 1 << 3,
	DIALOG = 1 << 4,
	WE_OWE_BYE_ANSWER = 1 << 5,
	THEY_OWE_BYE_ANSWER = 1 << 6,
	CANCELLED = 1 << 7,
	ENDED = 1 << 8,
	WIRES = 1 << 9,
	THEY_OWE = THEY_OWE_FINAL | THEY_OWE_ACK | THEY_OWE_BYE_ANSWER,
	WE_OWE = WE_OWE_FINAL | WE_OWE_BYE_ANSWER
};

/* An event counts if the wire has all that it needs and nothing that bars it.
 * One that does not count is a stray. */
static const struct effect
{
	unsigned needs;
	unsigned bars;
	unsigned opens;
	unsigned closes;
} effects[AL_LEG_EVENTS] = {
		[AL_LEG_EV_RX_INVITE] = {.bars = STARTED | ENDED,
				.opens = STARTED | WE_OWE_FINAL},
		[AL_LEG_EV_TX_INVITE] = {.bars = STARTED | ENDED,
				.opens = STARTED | THEY_OWE_FINAL},
		[AL_LEG_EV_TX_ANSWER] = {.needs = WE_OWE_FINAL,
				.opens = DIALOG | THEY_OWE_ACK,
				.closes = WE_OWE_FINAL},
		[AL_LEG_EV_RX_ANSWER] = {.needs = THEY_OWE_FINAL,
				.opens = DIALOG,
				.closes = THEY_OWE_FINAL},
		[AL_LEG_EV_RX_FAILURE] = {.needs = THEY_OWE_FINAL,
				.closes = THEY_OWE_FINAL},
		[AL_LEG_EV_RX_CANCEL] = {.needs = WE_OWE_FINAL, .closes = WE_OWE_FINAL},
		[AL_LEG_EV_RX_ACK] = {.needs = THEY_OWE_ACK, .closes = THEY_OWE_ACK},
		[AL_LEG_EV_NO_ACK] = {.needs = DIALOG, .closes = THEY_OWE_ACK},
		[AL_LEG_EV_RX_BYE] = {.closes = DIALOG | THEY_OWE_ACK
										| THEY_OWE_BYE_ANSWER},
		[AL_LEG_EV_BYE_DONE] = {.needs = THEY_OWE_BYE_ANSWER,
				.closes = THEY_OWE_BYE_ANSWER},
		[AL_LEG_EV_END] = {.opens = ENDED},
		[AL_LEG_EV_RESTORE] = {.bars = STARTED | ENDED,
				.opens = STARTED | DIALOG},
};

static unsigned perform(unsigned wire, unsigned actions)
{
	if(actions & AL_LEG_DO_HOLD_BYE) {
		assert_false(wire & WE_OWE_BYE_ANSWER);
		wire |= WE_OWE_BYE_ANSWER;
	}
	if(actions & AL_LEG_DO_ANSWER_HELD) {
		assert_true(wire & WE_OWE_BYE_ANSWER);
		wire ^= WE_OWE_BYE_ANSWER;
	}
	if(actions & AL_LEG_DO_REFUSE) {
		assert_true(wire & WE_OWE_FINAL);
		wire ^= WE_OWE_FINAL;
	}
	if(actions & AL_LEG_DO_CANCEL) {
		assert_int_equal(wire & (THEY_OWE_FINAL | CANCELLED), THEY_OWE_FINAL);
		wire |= CANCELLED;
	}
	if(actions & AL_LEG_DO_BYE) {
		assert_int_equal(
				wire & (DIALOG | ENDED | THEY_OWE_ACK), DIALOG | ENDED);
		wire ^= DIALOG | THEY_OWE_BYE_ANSWER;
	}
	if(actions & AL_LEG_JOINED)
		assert_int_equal(wire & (DIALOG | ENDED), DIALOG);
	return wire;
}

static void check_rest(al_leg_state_t state, unsigned wire)
{
	if(state == AL_LEG_CLOSED) {
		assert_false(wire & (DIALOG | WE_OWE | THEY_OWE));
	} else if(wire & ENDED) {
		/* It waits only for what comes or times out, and owes nothing. */
		assert_true(wire & THEY_OWE);
		assert_false(wire & WE_OWE);
		assert_true(!(wire & DIALOG) || (wire & THEY_OWE_ACK));
		assert_true(!(wire & THEY_OWE_FINAL) || (wire & CANCELLED));
	}
}

static bool seen[AL_LEG_STATES][WIRES];

static void explore(al_leg_state_t from, unsigned wire)
{
	const unsigned live = DIALOG | WE_OWE_FINAL | THEY_OWE_FINAL;

	if(seen[from][wire])
		return;
	seen[from][wire] = true;
	check_rest(from, wire);
	/* The later events are for a leg that has no dialog of its own. */
	for(al_leg_event_t event = 0; event <= AL_LEG_EV_RESTORE; event++) {
		const struct effect *effect = &effects[event];
		al_leg_state_t state = from;
		unsigned actions = al_leg_step(&state, event);
		unsigned after;

		if((effect->needs & ~wire) || (effect->bars & wire)) {
			assert_int_equal(actions, 0);
			assert_int_equal(state, from);
			continue;
		}
		after = perform((wire | effect->opens) & ~effect->closes, actions);
		if(event == AL_LEG_EV_RX_BYE
				&& (wire & (DIALOG | WE_OWE | THEY_OWE_BYE_ANSWER)))
			assert_true(!(actions & AL_LEG_DO_ACCEPT_BYE)
						!= !(actions & AL_LEG_DO_HOLD_BYE));
		/* Unless the owner hears of it, the other leg stays open. */
		if((wire & live) && !(after & (live | ENDED)))
			assert_true(actions & AL_LEG_LEFT);
		explore(state, after);
	}
}

static void no_sequence_leaves_a_dialog_or_a_request_open(void **unused)
{
	(void)unused;
	explore(AL_LEG_UNUSED, 0);
	for(int state = AL_LEG_UNUSED; state < AL_LEG_STATES; state++)
		assert_non_null(memchr(seen[state], 1, sizeof(seen[state])));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(every_cell),
			cmocka_unit_test(no_sequence_leaves_a_dialog_or_a_request_open),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
