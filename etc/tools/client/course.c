/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <unistd.h>

#include "output.h"
#include "registration.h"
#include "session.h"
#include "shell.h"

#define LEAVING_MS 3000

static struct tmr review;
static struct tmr deadline;
static bool ready;
static bool stopping;
static unsigned calls_taken;
static al_exit_t exit_code;

al_type_t al_course_call_type(void)
{
	if(al_options.command == AL_COMMAND_LISTEN)
		return AL_TYPE_REMOTE_INIT;
	return al_options.command == AL_COMMAND_TALK ? AL_TYPE_LOCAL_INIT
												 : AL_TYPE_NONE;
}

static void leave(void)
{
	if(al_calls_ending())
		return;
	if(al_session_phase() != AL_DOWN)
		al_session_end();
	else if(al_registration_phase() == AL_UP)
		al_registration_end();
	/* A call that we may not release ends with our binding, by a BYE. */
	else if(al_registration_phase() == AL_DOWN && !al_calls_exist())
		re_cancel();
}

static void begin(void)
{
	ready = true;
	al_trace("client ready");
	if(al_options.ready_fd) {
		int fd = (int)al_options.ready_fd;

		if(write(fd, "ready\n", 6) < 0)
			al_complain("--ready-fd: cannot write to %d", fd);
		if(fd > STDERR_FILENO)
			close(fd);
	}
	if(al_course_call_type())
		al_call_place(al_course_call_type(), &al_options.target);
}

bool al_course_settled(void)
{
	return !stopping && al_registration_phase() == AL_UP && !al_calls_ending()
		   && (al_session_phase() == AL_UP || al_session_phase() == AL_DOWN);
}

static void on_review(void *arg)
{
	(void)arg;
	if(stopping)
		leave();
	if(al_course_settled() && al_session_wanted() && !al_calls_exist())
		al_session_start();
	if(al_course_settled() && !ready)
		begin();
	if(al_course_settled() && al_options.command == AL_COMMAND_SHELL)
		al_shell_resume();
}

void al_course_review(void)
{
	tmr_start(&review, 0, on_review, NULL);
}

static void on_deadline(void *arg)
{
	(void)arg;
	if(exit_code == AL_EXIT_DONE && al_registration_phase() != AL_DOWN) {
		al_complain(
				"server %s is unreachable or slow: left without unregistering",
				al_stack.server);
		exit_code = AL_EXIT_UNREACHABLE;
	}
	re_cancel();
}

void al_course_stop(al_exit_t code)
{
	if(exit_code == AL_EXIT_DONE)
		exit_code = code;
	if(stopping)
		return;
	stopping = true;
	tmr_start(&deadline, MIN(LEAVING_MS, al_options.timeout_ms), on_deadline,
			NULL);
	al_calls_leave();
	al_course_review();
}

static void on_last_call(void *arg)
{
	(void)arg;
	al_course_stop(AL_EXIT_DONE);
}

void al_course_call_over(bool ours, al_exit_t outcome)
{
	bool last = ours ? al_course_call_type() != AL_TYPE_NONE
					 : ++calls_taken == al_options.calls;

	if(last && exit_code == AL_EXIT_DONE)
		exit_code = outcome;
	/* Later, when that call has been freed. */
	if(last && !stopping)
		tmr_start(&deadline, 0, on_last_call, NULL);
	al_course_review();
}

bool al_course_takes_calls(void)
{
	return !stopping && !al_course_call_type();
}

al_exit_t al_course_run(void)
{
	al_registration_start();
	if(re_main(NULL))
		exit_code = AL_EXIT_FAILED;
	al_session_free();
	al_calls_free();
	al_registration_free();
	tmr_cancel(&review);
	tmr_cancel(&deadline);
	return exit_code;
}
