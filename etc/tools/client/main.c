/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A lab client for the ambient listening call: start-up and dispatch. */

#include <signal.h>
#include <stdio.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "call.h"
#include "output.h"
#include "user.h"
#include "util/version.h"

/* After re.h, and it insists on these two. */
#define DEBUG_MODULE AL_PROGRAM
#define DEBUG_LEVEL 0
#include <re_dbg.h>

static int signal_fd = -1;

static void on_message(const struct sip_msg *msg)
{
	al_str_t method = al_slice(msg->met);

	if(al_dialog_receive(msg) || !msg->req || al_str_is(method, "ACK"))
		return;
	if(pl_isset(&msg->to.tag) || al_str_is(method, "CANCEL")
			|| al_str_is(method, "BYE"))
		al_reply(msg, 481, "Call/Transaction Does Not Exist", "");
	/* Only the server has checked a caller's right to open the microphone. */
	else if(!sa_cmp(&msg->src, &al_options.server, SA_ADDR))
		al_reply(msg, 403, "Forbidden", "");
	else if(al_str_is(method, "INVITE"))
		al_call_take(msg);
	else if(al_str_is(method, "OPTIONS"))
		al_reply(msg, 200, "OK", AL_ALLOW);
	else
		al_reply(msg, 405, "Method Not Allowed", AL_ALLOW);
}

static void on_signal(int flags, void *arg)
{
	struct signalfd_siginfo info;

	(void)flags;
	(void)arg;
	if(read(signal_fd, &info, sizeof(info)) > 0)
		al_course_stop(AL_EXIT_DONE);
}

/* libre's own handling misses a signal that comes just before it sleeps. */
static int watch_signals(void)
{
	sigset_t signals;

	signal(SIGPIPE, SIG_IGN);
	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGHUP);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	signal_fd = signalfd(-1, &signals, SFD_NONBLOCK);
	return signal_fd < 0 ? errno
						 : fd_listen(signal_fd, FD_READ, on_signal, NULL);
}

/* libre would print its warnings where a talker sees them. */
static void on_libre_warning(int level, const char *text, size_t len, void *arg)
{
	(void)level;
	(void)arg;
	al_trace_at(al_trace_now(), "libre ", (al_str_t){text, (int)len});
}

static al_exit_t run(void)
{
	al_exit_t code = AL_EXIT_FAILED;
	al_err_t err;

	if(al_course_call_type() && !al_user_may_call(al_course_call_type()))
		return AL_EXIT_NOT_ALLOWED;
	dbg_init(DBG_WARNING, DBG_NONE);
	dbg_handler_set(on_libre_warning, NULL);
	/* epoll would refuse a file as standard input. */
	if(libre_init() || poll_method_set(METHOD_SELECT) || watch_signals()) {
		al_complain("cannot start libre's event loop");
		return AL_EXIT_FAILED;
	}
	if(al_stack_open(on_message, &err) < 0)
		al_complain("%s", err.text);
	else
		code = al_course_run();
	al_stack_close();
	fd_close(signal_fd);
	fd_close(STDIN_FILENO);
	libre_close();
	return code;
}

int main(int argc, char **argv)
{
	al_exit_t code;
	al_err_t err;

	if(al_options_read(argc, argv, &err) < 0) {
		al_complain("%s (see --help)", err.text);
		return AL_EXIT_USAGE;
	}
	if(al_options.command == AL_COMMAND_HELP) {
		fputs(al_help, stdout);
		return AL_EXIT_DONE;
	}
	if(al_options.command == AL_COMMAND_VERSION) {
		puts(AL_PROGRAM " " AL_VERSION);
		return AL_EXIT_DONE;
	}
	code = al_user_load() < 0 ? AL_EXIT_USAGE : run();
	if(al_user_close() < 0 && code == AL_EXIT_DONE)
		code = AL_EXIT_FAILED;
	return code;
}
