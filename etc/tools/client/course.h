/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The course of a run: register, set the session up, obey, and leave. */

#ifndef AL_CLIENT_COURSE_H
#define AL_CLIENT_COURSE_H

#include "document/info.h"
#include "options.h"

/* Of the registration, the session or a call. */
typedef enum al_phase
{
	AL_DOWN,
	AL_STARTING,
	AL_UP,
	AL_ENDING
} al_phase_t;

/* The type of call that the command line asks for, if any. */
al_type_t al_course_call_type(void);
/* Runs libre's loop to the end. */
al_exit_t al_course_run(void);
/* Something has changed phase: the next step is taken from the loop. */
void al_course_review(void);
/* Leaves in good order. The first failure is the exit code. */
void al_course_stop(al_exit_t code);
void al_course_call_over(bool ours, al_exit_t outcome);
bool al_course_takes_calls(void);
/* Whether a request of the user's can be obeyed now. */
bool al_course_settled(void);

#endif
