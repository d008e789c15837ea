/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "entry.h"

bool al_protection_check(
		const al_protection_t *protection, al_verdict_t *verdict)
{
	if(protection->unverified)
		return al_refuse_unverified(verdict, protection->unverified);
	if(protection->failed)
		return al_refuse(verdict, AL_REFUSE_UNDECRYPTABLE, NULL);
	return al_require(verdict, !protection->exposed, AL_REFUSE_NOT_ALLOWED,
			"XML content that is not encrypted");
}

bool al_entry_decide(const al_request_t *request, al_sender_t sender,
		const al_str_t psi[AL_ROLES], al_role_t *entry, al_verdict_t *verdict)
{
	bool addressed[AL_ROLES];

	if(!sender.authenticated)
		return al_refuse(verdict, AL_REFUSE_NOT_ALLOWED,
				"a sender that is neither trusted nor authenticated");
	if(!psi) {
		*entry = AL_ROLE_ORIGINATING;
		return true;
	}
	for(int role = 0; role < AL_ROLES; role++)
		addressed[role] = psi[role].len > 0
						  && al_uri_leads_to(request->message->uri, psi[role]);

	if(sender.is_peer && addressed[AL_ROLE_TERMINATING]
			&& (request->isfocus || !addressed[AL_ROLE_CONTROLLING]))
		*entry = AL_ROLE_TERMINATING;
	else if(sender.is_peer && addressed[AL_ROLE_CONTROLLING])
		*entry = AL_ROLE_CONTROLLING;
	else if(addressed[AL_ROLE_ORIGINATING])
		*entry = AL_ROLE_ORIGINATING;
	else if(addressed[AL_ROLE_CONTROLLING] || addressed[AL_ROLE_TERMINATING])
		return al_refuse(verdict, AL_REFUSE_NOT_ALLOWED,
				"a sender that is not a peer server");
	else
		return al_refuse(verdict, AL_REFUSE_UNKNOWN_PSI, NULL);
	return true;
}
