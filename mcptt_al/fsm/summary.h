/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the log, the audit and the script are told of a call. */

#ifndef AL_FSM_SUMMARY_H
#define AL_FSM_SUMMARY_H

#include "../policy/refusal.h"
#include "../wire/message.h"
#include "cause.h"

/* The permit under which a call begins. Its texts are any UTF-8. */
typedef struct al_permit_note
{
	uint64_t id; /* 0 if there is none */
	al_str_t reason;
	al_str_t authoriser;
	al_str_t reference;
} al_permit_note_t;

typedef struct al_summary
{
	uint64_t id; /* 0 before there is a call */
	al_type_t type;
	al_str_t caller;
	al_str_t callee;
	al_str_t origin;   /* see al_write_origin */
	bool recorded;	   /* it has a record of its own in the audit */
	bool stranger;	   /* neither trusted nor authenticated, so not recorded */
	const char *state; /* NULL before there is a call */
	al_cause_t cause;
	al_str_t preempted_by; /* who has called the talker, if that is known */
	const al_verdict_t *verdict; /* NULL unless refused */
	const char *next_hop;		 /* NULL before it is known */
	/* These are needed only for the record. */
	al_permit_note_t permit;
	al_str_t listening_device;
	al_str_t listened_to_device;
	al_str_t audio_to; /* the listener's address, once the call is answered */
} al_summary_t;

/* Writes who sent a request: "IMPU from address", or "from address". */
void al_write_origin(al_str_t impu, const al_message_t *request, al_buf_t *out);
/* Returns the listener's MCPTT ID. */
al_str_t al_summary_listener(const al_summary_t *call);
/* Returns the talker's MCPTT ID. */
al_str_t al_summary_talker(const al_summary_t *call);

#endif
