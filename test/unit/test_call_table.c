/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "fsm/call_table.h"

#define STOP (AL_CALL_DO_CLOSE_MEDIA | AL_CALL_DO_FREE_PARTIES)
#define FAIL (STOP | AL_CALL_DO_END_BOTH | AL_CALL_DO_REPORT_FAILURE)
#define CELL(state, event, next, actions)                              \
	{                                                                  \
		AL_CALL_##state, AL_CALL_EV_##event, AL_CALL_##next, (actions) \
	}

/* Any other cell changes nothing and does nothing. */
static const struct
{
	al_call_state_t state;
	al_call_event_t event;
	al_call_state_t next;
	unsigned actions;
} cells[] = {
		CELL(NEW, START, RECORDING, AL_CALL_DO_RECORD),
		CELL(RECORDING, SAVED, INVITING, AL_CALL_DO_INVITE),
		CELL(INVITING, PROGRESS, INVITING, AL_CALL_DO_PASS_PROGRESS),
		CELL(INVITING, ANSWER, ANSWERING, AL_CALL_DO_TAKE_ANSWER),
		CELL(ANSWERING, SAVED, CONNECTING, AL_CALL_DO_CONNECT),
		CELL(CONNECTING, CONNECTED, ACTIVE,
				AL_CALL_DO_OPEN_FLOOR | AL_CALL_DO_REPORT_START),
		CELL(NEW, END, CLOSING, FAIL),
		CELL(RECORDING, END, CLOSING, FAIL),
		CELL(CONNECTING, END, CLOSING, FAIL),
		CELL(INVITING, END, CLOSING, FAIL),
		CELL(ANSWERING, END, CLOSING, FAIL),
		CELL(ACTIVE, END, RELEASING,
				STOP | AL_CALL_DO_END_FIRST | AL_CALL_DO_REPORT_END),
		CELL(RELEASING, FIRST_DONE, CLOSING, AL_CALL_DO_END_BOTH),
		CELL(CLOSING, ALL_DONE, ENDED, 0),
		CELL(NEW, RESTORE_UNANSWERED, INVITING, 0),
		CELL(NEW, RESTORE_ANSWERED, ACTIVE, 0),
};

static void every_cell(void **unused)
{
	(void)unused;
	for(al_call_state_t from = AL_CALL_NEW; from < AL_CALL_STATES; from++) {
		for(al_call_event_t event = 0; event < AL_CALL_EVENTS; event++) {
			al_call_state_t state = from;
			al_call_state_t next = from;
			unsigned actions = 0;

			for(int i = 0; i < AL_COUNT(cells); i++) {
				if(cells[i].state == from && cells[i].event == event) {
					next = cells[i].next;
					actions = cells[i].actions;
				}
			}
			if(al_call_step(&state, event) != actions || state != next)
				fail_msg("state %d, event %d", from, event);
		}
	}
}

/* `done` is all that the path did before this step. */
static void check_step(al_call_state_t state, al_call_event_t event,
		unsigned done, unsigned actions)
{
	unsigned all = done | actions;

	assert_false(done & actions & ~AL_CALL_DO_PASS_PROGRESS);
	if(event == AL_CALL_EV_END)
		assert_int_equal(all & STOP, STOP);
	assert_int_equal(!(actions & AL_CALL_DO_CLOSE_MEDIA),
			!(actions & (AL_CALL_DO_REPORT_END | AL_CALL_DO_REPORT_FAILURE)));
	if(all & STOP)
		assert_false(actions
					 & (AL_CALL_DO_INVITE | AL_CALL_DO_PASS_PROGRESS
							 | AL_CALL_DO_TAKE_ANSWER | AL_CALL_DO_CONNECT
							 | AL_CALL_DO_OPEN_FLOOR));
	/* No microphone opens before a commit. */
	if(actions & (AL_CALL_DO_INVITE | AL_CALL_DO_CONNECT)) {
		assert_int_equal(event, AL_CALL_EV_SAVED);
		assert_true(done & AL_CALL_DO_RECORD);
	}
	if(actions & AL_CALL_DO_TAKE_ANSWER)
		assert_true(done & AL_CALL_DO_INVITE);
	if(actions & AL_CALL_DO_OPEN_FLOOR) {
		assert_true(done & AL_CALL_DO_CONNECT);
		assert_true(all & AL_CALL_DO_REPORT_START);
	}
	/* 11.1.6.4.3: in an established call, one party is told first. */
	if((actions & AL_CALL_DO_END_BOTH) && (all & AL_CALL_DO_REPORT_START))
		assert_true(done & AL_CALL_DO_END_FIRST);
	if(state != AL_CALL_ENDED)
		return;
	assert_int_equal(all & STOP, STOP);
	assert_true(all & AL_CALL_DO_END_BOTH);
	assert_int_equal(all & AL_CALL_DO_REPORT,
			all & AL_CALL_DO_OPEN_FLOOR
					? AL_CALL_DO_REPORT_START | AL_CALL_DO_REPORT_END
					: AL_CALL_DO_REPORT_FAILURE);
}

/* Stops where a step changes nothing, so it covers sequences of any length.
 * A restored call joins one of these paths. */
static void explore(al_call_state_t from, unsigned done, bool *reached)
{
	al_call_state_t end = from;

	reached[from] = true;
	al_call_step(&end, AL_CALL_EV_END);
	al_call_step(&end, AL_CALL_EV_FIRST_DONE);
	al_call_step(&end, AL_CALL_EV_ALL_DONE);
	assert_int_equal(end, AL_CALL_ENDED);
	for(al_call_event_t event = 0; event <= AL_CALL_EV_ALL_DONE; event++) {
		al_call_state_t state = from;
		unsigned actions = al_call_step(&state, event);

		assert_true(state >= from);
		check_step(state, event, done, actions);
		if(state != from || (actions & ~done))
			explore(state, done | actions, reached);
	}
}

static void every_path_closes_frees_and_reports_once(void **unused)
{
	bool reached[AL_CALL_STATES] = {false};

	(void)unused;
	explore(AL_CALL_NEW, 0, reached);
	for(int state = AL_CALL_NEW; state < AL_CALL_STATES; state++)
		assert_true(reached[state]);
}

static void the_end_goes_first_and_media_before_any_bye(void **unused)
{
	(void)unused;
	assert_int_equal(AL_CALL_EV_END, 0);
	assert_in_range(AL_CALL_DO_CLOSE_MEDIA, 1, AL_CALL_DO_END_FIRST - 1);
	assert_in_range(AL_CALL_DO_CLOSE_MEDIA, 1, AL_CALL_DO_END_BOTH - 1);
}

static void states_have_the_operators_names(void **unused)
{
	static const char *const names[AL_CALL_STATES] = {
			[AL_CALL_NEW] = "inviting",
			[AL_CALL_RECORDING] = "inviting",
			[AL_CALL_CONNECTING] = "active",
			[AL_CALL_INVITING] = "inviting",
			[AL_CALL_ANSWERING] = "inviting",
			[AL_CALL_ACTIVE] = "active",
			[AL_CALL_RELEASING] = "releasing",
			[AL_CALL_CLOSING] = "releasing",
			[AL_CALL_ENDED] = "ended"};

	(void)unused;
	for(al_call_state_t state = AL_CALL_NEW; state < AL_CALL_STATES; state++)
		assert_string_equal(al_call_state_name(state), names[state]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(every_cell),
			cmocka_unit_test(every_path_closes_frees_and_reports_once),
			cmocka_unit_test(the_end_goes_first_and_media_before_any_bye),
			cmocka_unit_test(states_have_the_operators_names),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
