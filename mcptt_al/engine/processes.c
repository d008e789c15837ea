/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdlib.h>

#include "core/cfg/cfg_struct.h"
#include "core/dprint.h"
#include "core/pt.h"
#include "core/sr_module.h"

#include "../media/relay_backlog.h"
#include "../store/bindings.h"
#include "../xcap/xcap.h"
#include "floor_channel.h"
#include "processes.h"

#define RELAY_RETRY_MS 250
#define SWEEP_INTERVAL_MS 1000

static void run_floor(void)
{
	if(al_floor_ports_listen() < 0)
		return;
	for(;;) {
		al_floor_ports_wait(al_floor_deliver);
		cfg_update();
	}
}

static void run_timer(void)
{
	int64_t sweep_due = 1;

	for(;;) {
		int64_t now = al_now();

		al_pause(AL_TICK_MS - now % AL_TICK_MS);
		cfg_update();
		al_actors_tick();
		if(al_deadline_passed(&sweep_due, now)) {
			al_bindings_sweep();
			sweep_due = now + SWEEP_INTERVAL_MS;
		}
	}
}

static void run_relay(void)
{
	for(;;) {
		al_pause(RELAY_RETRY_MS);
		cfg_update();
		al_relay_backlog_work();
	}
}

static const struct
{
	char *name;
	void (*run)(void);		 /* returns only on failure */
	bool (*is_needed)(void); /* NULL if it always is */
} processes[] = {
		{"mcptt_al floor", run_floor, NULL},
		{"mcptt_al timer", run_timer, NULL},
		{"mcptt_al relay", run_relay, NULL},
		{"mcptt_al xcap", al_xcap_run, al_xcap_is_used},
};

static bool is_needed(int index)
{
	return !processes[index].is_needed || processes[index].is_needed();
}

int al_processes_register(void)
{
	int count = 0;

	for(int i = 0; i < AL_COUNT(processes); i++)
		count += is_needed(i);
	if(register_procs(count) < 0)
		return -1;
	cfg_register_child(count);
	return 0;
}

int al_processes_fork(void)
{
	for(int i = 0; i < AL_COUNT(processes); i++) {
		int pid;

		if(!is_needed(i))
			continue;
		/* This rank runs child_init of tm and rtpengine; 1 allows TCP. */
		pid = fork_process(PROC_RPC, processes[i].name, 1);
		if(pid < 0)
			return -1;
		if(pid > 0)
			continue;
		if(cfg_child_init() == 0)
			processes[i].run();
		LM_ERR("the process \"%s\" cannot run\n", processes[i].name);
		exit(1);
	}
	return 0;
}
