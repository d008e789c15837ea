/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "call.h"
#include "output.h"
#include "shell.h"
#include "user.h"

static char input[1024];
static int filled;
static bool at_end;
static bool skipping; /* the rest of a line that is too long */

/* These two must not betray a call in which the user is listened to. */
static void place(al_type_t type, al_str_t text)
{
	al_id_t target;
	al_err_t err;

	if(al_identity_read("the target", text, &target, &err) < 0)
		al_complain("%s", err.text);
	else if(al_call_known())
		al_display("not allowed: a call is in progress");
	else if(al_user_may_call(type))
		al_call_place(type, &target);
}

static void release(void)
{
	al_call_t *call = al_call_known();

	if(!call)
		call = al_call_in_role(true);
	if(!call)
		return;
	al_call_release(call);
	if(call->phase != AL_ENDING && !call->talks)
		al_display("not allowed: the server gave no right to release");
}

static void obey(al_str_t line)
{
	al_str_t word = al_str_word(&line);
	al_str_t rest = al_str_trim(line);

	if(al_str_is(word, "listen"))
		place(AL_TYPE_REMOTE_INIT, rest);
	else if(al_str_is(word, "talk"))
		place(AL_TYPE_LOCAL_INIT, rest);
	else if(al_str_is(word, "release") && rest.len == 0)
		release();
	else if(al_str_is(word, "quit") && rest.len == 0)
		al_course_stop(AL_EXIT_DONE);
	else if(word.len > 0)
		al_complain("unknown command %.*s; there are: listen TARGET, talk "
					"TARGET, release, quit",
				AL_FMT(word));
}

/* False if no whole line waits. */
static bool obey_next(void)
{
	int len = al_str_find((al_str_t){input, filled}, '\n');

	if(len < 0 && filled == (int)sizeof(input)) {
		if(!skipping)
			al_complain("a command is too long");
		skipping = true;
		filled = 0;
	}
	if(len < 0)
		return false;
	if(!skipping)
		obey((al_str_t){input, len});
	skipping = false;
	filled -= len + 1;
	memmove(input, input + len + 1, filled);
	return true;
}

static void on_input(int flags, void *arg)
{
	struct pollfd waiting = {.fd = STDIN_FILENO, .events = POLLIN};
	ssize_t count;

	(void)flags;
	(void)arg;
	/* libre may call twice for one line, and a read that blocks stops all. */
	if(poll(&waiting, 1, 0) <= 0)
		return;
	count = read(STDIN_FILENO, input + filled, sizeof(input) - filled);
	if(count > 0) {
		filled += (int)count;
	} else if(count == 0 || (errno != EINTR && errno != EAGAIN)) {
		input[filled++] = '\n';
		at_end = true;
	}
	fd_close(STDIN_FILENO);
	al_shell_resume();
}

void al_shell_resume(void)
{
	while(al_course_settled()) {
		if(obey_next())
			continue;
		if(at_end || fd_listen(STDIN_FILENO, FD_READ, on_input, NULL))
			al_course_stop(AL_EXIT_DONE);
		return;
	}
}
