/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include "fsm/session_table.h"

#define IN(state) (1U << AL_PES_##state)
#define ON(event) (1U << AL_PES_EV_##event)
#define DO(action) AL_PES_DO_##action
#define CARRYING (IN(CALLING) | IN(CONNECTING) | IN(IN_CALL))
#define ANY_END (ON(END) | ON(DIALOG_OVER))
#define ANY_DETACH (ON(DETACH) | ON(DETACH_WITH_REASON) | ON(DETACH_QUIETLY))

/* Each cell that is not here ignores its event. */
static const struct
{
	unsigned states;
	unsigned events;
	al_session_state_t next;
	unsigned actions;
} rules[] = {
		{IN(IDLE), ON(REFER), AL_PES_CALLING, 0},
		{IN(IDLE), ON(LEND), AL_PES_LENT, 0},
		{IN(IDLE), ANY_END, AL_PES_ENDED, DO(CLOSE) | DO(END_DIALOG)},
		{IN(CALLING), ON(ATTACH), AL_PES_CONNECTING,
				DO(OPEN_AUDIO) | DO(CONNECT)},
		{IN(CONNECTING), ON(ACCEPTED), AL_PES_IN_CALL, DO(TELL_CONNECTED)},
		{IN(CONNECTING), ON(NOT_ACCEPTED) | ON(SILENCE), AL_PES_IN_CALL,
				DO(END_CALL)},
		{CARRYING, ON(DETACH), AL_PES_DISCONNECTING,
				DO(DISCONNECT) | DO(PARK_AUDIO)},
		{CARRYING, ON(DETACH_WITH_REASON), AL_PES_INFORMING,
				DO(INFORM) | DO(PARK_AUDIO)},
		{CARRYING, ON(DETACH_QUIETLY), AL_PES_IDLE,
				DO(PARK_AUDIO) | DO(TELL_FREE)},
		{CARRYING, ANY_END, AL_PES_ENDED,
				DO(END_CALL) | DO(CLOSE) | DO(END_DIALOG) | DO(TELL_FREE)},
		{IN(INFORMING), ON(INFORMED) | ON(SILENCE), AL_PES_DISCONNECTING,
				DO(DISCONNECT)},
		{IN(INFORMING) | IN(DISCONNECTING), ANY_END, AL_PES_ENDED,
				DO(CLOSE) | DO(END_DIALOG) | DO(TELL_FREE)},
		{IN(DISCONNECTING), ON(ACCEPTED) | ON(NOT_ACCEPTED) | ON(SILENCE),
				AL_PES_IDLE, DO(TELL_FREE)},
		{IN(DISCONNECTING), ON(REFER), AL_PES_CALLING, DO(TELL_FREE)},
		{IN(DISCONNECTING), ON(LEND), AL_PES_LENT, DO(TELL_FREE)},
		{IN(LENT), ON(ATTACH), AL_PES_LENT, DO(OPEN_AUDIO)},
		{IN(LENT), ON(DETACH_QUIETLY), AL_PES_IDLE, DO(PARK_AUDIO)},
		{IN(LENT), ON(DIALOG_OVER), AL_PES_REPLACED, DO(END_DIALOG)},
		{IN(LENT), ON(END), AL_PES_ENDED,
				DO(END_CALL) | DO(CLOSE) | DO(END_DIALOG)},
		{IN(REPLACED), ON(ATTACH), AL_PES_REPLACED, DO(OPEN_AUDIO)},
		{IN(REPLACED), ON(DETACH_QUIETLY), AL_PES_ENDED, DO(CLOSE)},
		{IN(REPLACED), ON(END), AL_PES_ENDED, DO(END_CALL) | DO(CLOSE)},
		{IN(IDLE), ON(RESTORE_REPLACED), AL_PES_REPLACED, 0},
		{IN(IDLE) | IN(LENT) | IN(REPLACED), ON(RESTORE_CALLER), AL_PES_CALLING,
				0},
		{IN(IDLE) | IN(CALLING), ON(RESTORE_CALLEE), AL_PES_LENT, 0},
};

static void check_cell(al_session_state_t from, al_session_event_t event)
{
	al_session_state_t expected = from;
	al_session_state_t now = from;
	unsigned expected_actions = 0;
	unsigned actions = al_session_step(&now, event);

	for(int i = 0; i < AL_COUNT(rules); i++) {
		if((rules[i].states & (1U << from))
				&& (rules[i].events & (1U << event))) {
			expected = rules[i].next;
			expected_actions = rules[i].actions;
		}
	}
	if(now != expected || actions != expected_actions)
		fail_msg("state %d, event %d: state %d, actions %#x", from, event, now,
				actions);
}

static void every_cell_is_as_specified(void **state)
{
	(void)state;
	for(al_session_state_t from = AL_PES_IDLE; from < AL_PES_STATES; from++)
		for(al_session_event_t event = AL_PES_EV_REFER; event < AL_PES_EVENTS;
				event++)
			check_cell(from, event);
}

/* What the events and actions so far have left behind. */
enum
{
	AUDIO_OPEN = 1 << 0,
	CALL_RUNS = 1 << 1,	 /* neither detached nor told to end */
	CALL_WAITS = 1 << 2, /* a caller's call, for TELL_FREE */
	OWES_DISCONNECT = 1 << 3,
	CLOSED = 1 << 4,
	DIALOG_ENDED = 1 << 5,
	HISTORIES = 1 << 6
};

static unsigned release(
		unsigned past, al_session_event_t event, unsigned actions)
{
	if((actions & DO(END_CALL)) || (actions && (ANY_DETACH & (1U << event))))
		past &= ~(unsigned)CALL_RUNS;
	if(actions & (DO(PARK_AUDIO) | DO(CLOSE)))
		past &= ~(unsigned)AUDIO_OPEN;
	if((actions & (DO(DISCONNECT) | DO(END_DIALOG)))
			|| (actions && event == AL_PES_EV_DETACH_QUIETLY))
		past &= ~(unsigned)OWES_DISCONNECT;
	if(actions & DO(TELL_FREE)) {
		assert_true(past & CALL_WAITS);
		past &= ~(unsigned)CALL_WAITS;
	}
	return past;
}

static unsigned step(
		al_session_state_t *now, unsigned past, al_session_event_t event)
{
	al_session_state_t before = *now;
	unsigned actions = al_session_step(now, event);

	assert_false((past & CLOSED) && actions);
	assert_false((past & DIALOG_ENDED) && (actions & DO(END_DIALOG)));
	/* Only a caller's client is ever sent call control or a reason. */
	if(actions & (DO(CONNECT) | DO(INFORM) | DO(DISCONNECT)))
		assert_true(past & OWES_DISCONNECT);
	if(actions & DO(TELL_CONNECTED))
		assert_int_equal(
				past & (CALL_RUNS | AUDIO_OPEN), CALL_RUNS | AUDIO_OPEN);
	if(actions & DO(OPEN_AUDIO)) {
		assert_true(past & CALL_RUNS);
		past |= AUDIO_OPEN;
	}
	past = release(past, event, actions);
	if(*now != before
			&& (event == AL_PES_EV_REFER || event == AL_PES_EV_LEND)) {
		/* Nothing of one call is left when the next begins. */
		assert_int_equal(past, 0);
		past = event == AL_PES_EV_LEND
					   ? CALL_RUNS
					   : CALL_RUNS | CALL_WAITS | OWES_DISCONNECT;
	}
	return past | (actions & DO(CLOSE) ? CLOSED : 0)
		   | (actions & DO(END_DIALOG) ? DIALOG_ENDED : 0);
}

static void check_situation(al_session_state_t now, unsigned past)
{
	if(now == AL_PES_IDLE)
		assert_int_equal(past, 0);
	if(now == AL_PES_INFORMING || now == AL_PES_DISCONNECTING)
		assert_false(past & (AUDIO_OPEN | CALL_RUNS));
	/* One END always leaves nothing behind. */
	assert_int_equal(step(&now, past, AL_PES_EV_END), CLOSED | DIALOG_ENDED);
	assert_int_equal(now, AL_PES_ENDED);
}

static void no_order_of_events_breaks_an_invariant(void **state)
{
	bool seen[AL_PES_STATES][HISTORIES] = {[AL_PES_IDLE] = {true}};
	struct situation
	{
		al_session_state_t now;
		unsigned past;
	} queue[AL_PES_STATES * HISTORIES] = {{AL_PES_IDLE, 0}};
	unsigned reached = 0;
	int count = 1;

	(void)state;
	for(int i = 0; i < count; i++) {
		reached |= 1U << queue[i].now;
		check_situation(queue[i].now, queue[i].past);
		for(al_session_event_t event = AL_PES_EV_REFER; event <= AL_PES_EV_END;
				event++) {
			struct situation next = queue[i];

			next.past = step(&next.now, next.past, event);
			if(!seen[next.now][next.past])
				queue[count++] = next;
			seen[next.now][next.past] = true;
		}
	}
	assert_int_equal(reached, (1U << AL_PES_STATES) - IN(IDLE));
}

static void every_state_has_its_name(void **state)
{
	AL_BUF(names, 128);

	(void)state;
	for(al_session_state_t each = AL_PES_IDLE; each < AL_PES_STATES; each++)
		al_buf_printf(&names, "%s ", al_session_state_name(each));
	assert_str(al_buf_str(&names), "idle calling calling in-call disconnecting "
								   "disconnecting called replaced ended ");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(every_cell_is_as_specified),
			cmocka_unit_test(no_order_of_events_breaks_an_invariant),
			cmocka_unit_test(every_state_has_its_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
