/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The script's functions, shared by kamailio.cfg and KEMI. */

#ifndef AL_SCRIPT_FUNCTIONS_H
#define AL_SCRIPT_FUNCTIONS_H

#include "core/parser/msg_parser.h"


/* Tells whether the request is this module's to handle. Like those below, it
 * returns 1 for true and -1 for false. An `impu` or `reason` may be NULL. */
int al_ki_match(sip_msg_t *msg);
/* Runs the checks and, if they pass, sets the Request-URI to the next hop. */
int al_ki_authorize(sip_msg_t *msg, str *impu);
/* Sends the refusal of the checks, or one for the script's reason. */
int al_ki_reject(sip_msg_t *msg, str *reason);
/* Starts an authorised call or session, or passes a request to its dialog. */
int al_ki_route(sip_msg_t *msg, str *impu);
/* Tells whether a re-INVITE or UPDATE needs its sender authenticated. */
int al_ki_has_moved(sip_msg_t *msg);
/* Tells whether the message came from one of these addresses or networks. */
int al_ki_is_from(sip_msg_t *msg, str *networks);
/* Handles a BYE or a releasing REFER, and is false for any other request. */
int al_ki_release(sip_msg_t *msg, str *impu);
/* Releases the call of those users and that type, as the administrator. */
int al_ki_release_call(
		sip_msg_t *msg, str *listening, str *listened_to, str *type);
/* Ends the calls whose talker sends or is the target of another call. */
int al_ki_preempt(sip_msg_t *msg, str *impu);
/* Applies a REGISTER or PUBLISH to the bindings. Returns 1 if it is accepted, 2
 * if refused, 3 if held for its key, -2 if applied but left to the registrar,
 * and otherwise -1. */
int al_ki_bind(sip_msg_t *msg, str *impu);
/* Applies a request as al_ki_bind does, but leaves the answer to another
 * server. Returns 1 if a binding has changed. */
int al_ki_learn(sip_msg_t *msg, str *impu);

#endif
