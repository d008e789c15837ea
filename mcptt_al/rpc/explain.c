/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A dry run of the checks. */

#include <string.h>

#include "../admission/facts.h"
#include "../base/settings.h"
#include "rpc.h"

#define SOUND_OFFER                                                    \
	"v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\n" \
	"t=0 0\r\nm=audio 9 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n"

typedef struct listing
{
	rpc_t *rpc;
	void *checks;
} listing_t;

static void add_check(void *context, al_role_t role, const char *clause,
		const char *check, al_outcome_t outcome)
{
	static const char *const results[] = {[AL_PASSED] = "pass",
			[AL_FAILED] = "fail",
			[AL_SKIPPED] = "skipped"};
	const listing_t *listing = context;
	void *item;

	if(listing->rpc->array_add(listing->checks, "{", &item) == 0)
		listing->rpc->struct_add(item, "ssss", "role", al_role_name(role),
				"clause", clause, "check", check, "result", results[outcome]);
}

/* Makes the request that a faultless client or the previous role would send. */
static void make_request(const al_triple_t *triple, al_request_t *request)
{
	al_body_t *body = &request->body;

	memset(request, 0, sizeof(*request));
	request->isfocus = true;
	body->info.type = triple->type;
	body->info.calling_user_id = triple->first;
	body->info.request_uri = triple->second;
	body->list.count = 1;
	body->list.entry[0] = triple->second;
	body->sdp_text = AL_STR(SOUND_OFFER);
	(void)al_sdp_read(body->sdp_text, &body->sdp, &request->err);
}

void al_rpc_explain(rpc_t *rpc, void *ctx)
{
	static const char *const names[] = {"caller", "target"};
	listing_t listing = {.rpc = rpc};
	al_identities_t identities;
	al_request_t request;
	al_rpc_args_t args;
	al_triple_t triple;
	al_case_t c = {.facts = &al_facts,
			.request = &request,
			.identities = &identities,
			.trace = add_check,
			.trace_context = &listing};
	void *result;
	bool allowed;

	if(!al_rpc_read(rpc, ctx, "caller target type", &args)
			|| !al_rpc_triple(&args, names, &triple)
			|| rpc->add(ctx, "{", &result) < 0
			|| rpc->struct_add(result, "[", "checks", &listing.checks) < 0)
		return;
	make_request(&triple, &request);
	identities.count =
			al_facts.impu_of(al_id_str(&triple.first), &identities.item[0]);
	while(al_settings.hosted_psi[c.entry].len == 0)
		c.entry++;
	allowed = al_case_decide(&c);
	rpc->struct_add(result, "bdss", "allowed", allowed, "status",
			allowed ? 200 : c.verdict.status, "warning",
			c.verdict.shown ? c.verdict.text : "", "cause", c.verdict.text);
}
