/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A dry run of the checks. */

#include <string.h>

#include "../admission/facts.h"
#include "../base/settings.h"
#include "../policy/verdict.h"
#include "../users/permits.h"
#include "../util/clock.h"
#include "../xcap/xcap.h"
#include "rpc.h"

#define SOUND_OFFER                                                    \
	"v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\n" \
	"t=0 0\r\nm=audio 9 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n"
#define FETCH_WAIT_MS 1000
#define FETCH_POLL_MS 5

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

static const char *no_shortage(void)
{
	return NULL;
}

static bool same_identity(al_str_t given, al_id_t *found)
{
	al_id_set(found, given);
	return true;
}

static bool never(al_str_t id)
{
	(void)id;
	return false;
}

static bool always(al_str_t id)
{
	return !never(id);
}

static al_scope_t scope_without_permits(void)
{
	al_scope_t scope = al_facts.scope();

	scope.needs_permit = false;
	return scope;
}

/* Takes both users as signed in and free, and leaves the permits out. */
static al_facts_t facts_of_rights(void)
{
	al_facts_t facts = al_facts;

	facts.shortage = no_shortage;
	facts.id_of = facts.impu_of = same_identity;
	facts.would_fork = facts.is_talker = never;
	facts.may_hear_another = always;
	facts.scope = scope_without_permits;
	return facts;
}

/* With XCAP, a look at the profile of a user who is off duty has it fetched. */
static bool would_fetch(const al_triple_t *triple)
{
	al_id_t impu;

	return al_xcap_is_used()
		   && !(al_facts.impu_of(al_id_str(&triple->first), &impu)
				   && al_facts.impu_of(al_id_str(&triple->second), &impu));
}

static void await_profiles(const al_triple_t *triple)
{
	const al_id_t *users[] = {&triple->first, &triple->second};
	int64_t deadline = al_now() + FETCH_WAIT_MS;

	for(int i = 0; i < AL_COUNT(users); i++)
		while(al_facts.rights_of(al_id_str(users[i]), AL_STR_NONE).pending
				&& al_now() < deadline)
			al_pause(FETCH_POLL_MS);
}

/* `listing` may be NULL. The case is left without its request. */
static bool decide(const al_triple_t *triple, const al_facts_t *facts,
		listing_t *listing, al_case_t *c)
{
	al_identities_t identities;
	al_request_t request;
	bool allowed;

	*c = (al_case_t){.facts = facts,
			.request = &request,
			.identities = &identities,
			.trace = listing ? add_check : NULL,
			.trace_context = listing};
	make_request(triple, &request);
	identities.count =
			facts->impu_of(al_id_str(&triple->first), &identities.item[0]);
	while(al_settings.hosted_psi[c->entry].len == 0)
		c->entry++;
	allowed = al_case_decide(c);
	c->request = NULL;
	c->identities = NULL;
	return allowed;
}

/* Adds what a yes leaves open, or that a no is only for now. */
static void write_proviso(
		const al_case_t *c, bool only_rights, bool authorised, al_buf_t *out)
{
	bool allowed = c->verdict.refusal == AL_ALLOWED;

	if(!allowed && authorised)
		al_buf_put(out, " The profiles would allow it.");
	if(!allowed)
		return;
	if(c->entry != AL_ROLE_ORIGINATING || c->exit != AL_ROLE_TERMINATING)
		al_buf_put(out, " The roles on other servers must agree.");
	else if(!only_rights)
		al_buf_put(out, " The call still fails if the callee's radio is off.");
	if(only_rights && al_settings.permit_required
			&& c->type != AL_TYPE_LOCAL_INIT)
		al_buf_put(out, " A call also needs a permit.");
}

static void write_permit(const al_triple_t *triple, al_buf_t *out)
{
	int64_t ends;
	uint64_t id = al_permits_find(
			al_id_str(&triple->first), al_id_str(&triple->second), 0, &ends);

	if(id && triple->type != AL_TYPE_LOCAL_INIT)
		al_buf_hex(out, id);
}

static void explain(
		rpc_t *rpc, void *ctx, const al_triple_t *triple, bool only_rights)
{
	al_facts_t rights = facts_of_rights();
	const al_facts_t *facts = only_rights ? &rights : &al_facts;
	listing_t listing = {.rpc = rpc};
	al_case_t c;
	bool authorised = (only_rights || !would_fetch(triple))
					  && decide(triple, &rights, NULL, &c);
	bool allowed = decide(triple, facts, NULL, &c);
	void *result;
	AL_BUF(verdict, AL_VERDICT_SIZE);
	AL_BUF(permit, 32);

	al_verdict_write(&c, &triple->first, &verdict);
	write_proviso(&c, only_rights, authorised, &verdict);
	if(!only_rights)
		write_permit(triple, &permit);
	/* The verdict must come first, so the checks are run again to list them. */
	if(rpc->add(ctx, "{", &result) >= 0
			&& rpc->struct_add(result, "sbbdsss[", "verdict", verdict.s,
					   "allowed", allowed, "authorised", authorised, "status",
					   allowed ? 200 : c.verdict.status, "warning",
					   c.verdict.shown ? c.verdict.text : "", "cause",
					   c.verdict.text, "permit", permit.s, "checks",
					   &listing.checks)
					   >= 0)
		(void)decide(triple, facts, &listing, &c);
}

void al_rpc_explain(rpc_t *rpc, void *ctx)
{
	static const char *const names[] = {"caller", "target"};
	al_rpc_args_t args;
	al_triple_t triple;
	al_str_t only;

	if(!al_rpc_read(rpc, ctx, "caller target type only?", &args)
			|| !al_rpc_triple(&args, names, &triple))
		return;
	only = al_rpc_text(&args, "only");
	if(only.s && !al_str_is(only, "rights")) {
		rpc->fault(ctx, 400, "the only word after the type is \"rights\"");
		return;
	}
	if(only.s)
		await_profiles(&triple);
	explain(rpc, ctx, &triple, only.s != NULL);
}
