/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>

#include "core/cfg/cfg_struct.h"
#include "core/dprint.h"
#include "core/pt.h"
#include "core/sr_module.h"

#include "base/settings.h"
#include "call/call.h"
#include "cluster/cluster.h"
#include "db/checkpoint.h"
#include "db/retention.h"
#include "db/tally.h"
#include "db/writer.h"
#include "keys/kms_store.h"
#include "keys/replays.h"
#include "media/relay_backlog.h"
#include "processes.h"
#include "script/sign_in.h"
#include "service/permits.h"
#include "users/bindings.h"
#include "xcap/xcap.h"

#define RELAY_RETRY_MS 250
#define SWEEP_INTERVAL_MS 1000

static void run_floor(void)
{
	for(;;) {
		al_floor_ports_read(al_floor_deliver);
		cfg_update();
	}
}

static void run_timer(void)
{
	int64_t sweep_due = 1;

	for(;;) {
		al_pause(AL_TICK_MS - al_now() % AL_TICK_MS);
		cfg_update();
		al_cluster_watch_lease();
		al_actors_tick();
		if(al_deadline_take(&sweep_due, al_now())) {
			al_bindings_sweep();
			al_kms_store_warn();
			al_replays_sweep();
			al_permits_sweep();
			sweep_due = al_now() + SWEEP_INTERVAL_MS;
		}
	}
}

static void run_relay(void)
{
	int64_t interval = al_settings.relay_check_interval * 1000LL;
	int64_t check_due = interval ? al_now() + interval : 0;

	for(;;) {
		cfg_update();
		al_relay_backlog_work();
		al_relays_refresh();
		if(al_deadline_take(&check_due, al_now())) {
			al_calls_check_relay();
			check_due = al_now() + interval;
		}
		al_pause(RELAY_RETRY_MS);
	}
}

static void run_writer(void)
{
	for(;;) {
		int64_t due = al_earlier(al_tallies_record(), al_retention_work());
		int64_t wait = due - al_now();

		al_writer_work(wait > 0 ? (int)wait : 0);
		cfg_update();
	}
}

/* Calls go on here after a commit, so that a slow relay stops no writing. */
static void run_setup(void)
{
	for(;;) {
		al_event_t saved = {.kind = AL_EV_SAVED};
		bool set_aside = false;
		uint64_t call = al_writer_take_call(&set_aside);

		cfg_update();
		if(!call)
			continue;
		saved.refusal = set_aside ? AL_REFUSE_INTERNAL : al_cluster_claim(call);
		/* An end cannot be lost, but would overtake the event and its cause. */
		if(!al_actor_post(call, &saved) && set_aside)
			al_actor_end(call, AL_CAUSE_FAILURE);
	}
}

static int one(void)
{
	return 1;
}

static int one_with_relays(void)
{
	return al_settings.relayed;
}

static int one_for_xcap(void)
{
	return al_xcap_is_used();
}

static int one_with_a_key(void)
{
	return al_settings.audit_dir != NULL;
}

static int one_in_a_cluster(void)
{
	return al_settings.cluster;
}

static int setup_workers(void)
{
	return al_settings.setup_workers;
}

static int key_workers(void)
{
	return al_kms_store_is_used() ? al_settings.key_workers : 0;
}

static const struct
{
	char *name;
	void (*run)(void); /* returns only on failure */
	int (*count)(void);
} processes[] = {
		{"mcptt_al floor", run_floor, one},
		{"mcptt_al timer", run_timer, one},
		{"mcptt_al relay", run_relay, one_with_relays},
		{"mcptt_al writer", run_writer, one},
		{"mcptt_al checkpoint", al_checkpoints_run, one_with_a_key},
		{"mcptt_al setup", run_setup, setup_workers},
		{"mcptt_al xcap", al_xcap_run, one_for_xcap},
		{"mcptt_al keys", al_key_process_run, key_workers},
		{"mcptt_al lease", al_lease_run, one_in_a_cluster},
		{"mcptt_al notifications", al_cluster_run_notifications,
				one_in_a_cluster},
		{"mcptt_al takeover", al_cluster_run_takeover, one_in_a_cluster},
		{"mcptt_al reload", al_cluster_run_reload, one_in_a_cluster},
};

int al_processes_register(void)
{
	int count = 0;

	for(int i = 0; i < AL_COUNT(processes); i++)
		count += processes[i].count();
	if(register_procs(count) < 0)
		return -1;
	cfg_register_child(count);
	return 0;
}

static int fork_one(int index)
{
	/* This rank runs child_init of tm and rtpengine; 1 allows TCP. */
	int pid = fork_process(PROC_RPC, processes[index].name, 1);

	if(pid != 0)
		return pid < 0 ? -1 : 0;
	if(cfg_child_init() == 0)
		processes[index].run();
	LM_ERR("the process \"%s\" cannot run\n", processes[index].name);
	exit(1);
}

int al_processes_fork(void)
{
	for(int i = 0; i < AL_COUNT(processes); i++)
		for(int n = 0; n < processes[i].count(); n++)
			if(fork_one(i) < 0)
				return -1;
	return 0;
}
