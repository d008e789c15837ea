/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../document/service_config.h"
#include "service.h"
#include "xcap.h"

static struct
{
	gen_lock_t lock;
	al_service_t values;
	bool fetch_requested;
} * service;

static int or_else(int value, int parameter)
{
	return value ? value : parameter;
}

static void apply(const int value[AL_SERVICE_ITEMS])
{
	const al_settings_t *own = &al_settings;
	al_service_t values = {
			or_else(value[AL_SERVICE_MAX_DURATION] / 1000, own->max_duration),
			or_else(value[AL_SERVICE_T20], own->floor_repeat_interval),
			or_else(value[AL_SERVICE_C20], own->floor_repeat_count),
			or_else(value[AL_SERVICE_T55], own->connect_repeat_interval),
			or_else(value[AL_SERVICE_C55], own->connect_repeat_count),
			or_else(value[AL_SERVICE_T56], own->connect_repeat_interval),
			or_else(value[AL_SERVICE_C56], own->connect_repeat_count)};

	lock_get(&service->lock);
	service->values = values;
	lock_release(&service->lock);
}

int al_service_init(void)
{
	service = shm_mallocxz(sizeof(*service));
	if(!service || !lock_init(&service->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	al_service_clear();
	return 0;
}

void al_service_clear(void)
{
	static const int none[AL_SERVICE_ITEMS];

	apply(none);
}

int al_service_set(al_str_t xml, al_err_t *err)
{
	al_service_config_t config;
	al_err_t why;

	if(al_service_config_read(xml, &config, &why) < 0)
		return al_fail(err, "line %d: %s", why.line, why.text);
	for(int i = 0; i < AL_SERVICE_ITEMS; i++)
		if(config.ignored[i].text[0])
			LM_WARN("ignored in the service configuration: line %d: %s\n",
					config.ignored[i].line, config.ignored[i].text);
	apply(config.value);
	return 0;
}

int al_service_load(const char *path, al_err_t *err)
{
	/* One byte more, so that the reader sees a file that is too large. */
	const size_t room = (size_t)AL_SERVICE_CONFIG_MAX + 1;
	FILE *file = fopen(path, "re");
	char *text = file ? malloc(room) : NULL;
	size_t size = text ? fread(text, 1, room, file) : 0;
	int result;

	if(!text || ferror(file))
		result = al_fail(err, "cannot read %s: %s", path, strerror(errno));
	else
		result = al_service_set((al_str_t){text, (int)size}, err);
	free(text);
	if(file)
		fclose(file);
	return result;
}

al_service_t al_service(void)
{
	al_service_t values;

	lock_get(&service->lock);
	values = service->values;
	lock_release(&service->lock);
	return values;
}

void al_service_request_fetch(void)
{
	lock_get(&service->lock);
	service->fetch_requested = true;
	lock_release(&service->lock);
}

bool al_service_take_fetch_request(void)
{
	bool fetch_requested;

	lock_get(&service->lock);
	fetch_requested = service->fetch_requested;
	service->fetch_requested = false;
	lock_release(&service->lock);
	return fetch_requested;
}
