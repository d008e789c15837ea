/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The MCPTT service configuration (TS 24.484 8.4), as far as this call needs
 * it. */

#ifndef AL_DOCUMENT_SERVICE_CONFIG_H
#define AL_DOCUMENT_SERVICE_CONFIG_H

#include "../util/text.h"

#define AL_SERVICE_CONFIG_MAX (1024 * 1024)

typedef enum al_service_item
{
	AL_SERVICE_MAX_DURATION,
	AL_SERVICE_T20,
	AL_SERVICE_C20,
	AL_SERVICE_T55,
	AL_SERVICE_C55,
	AL_SERVICE_T56,
	AL_SERVICE_C56,
	AL_SERVICE_ITEMS
} al_service_item_t;

typedef struct al_service_config
{
	/* Times are in milliseconds. 0 if the value is absent or ignored. */
	int value[AL_SERVICE_ITEMS];
	/* Why it is ignored; the text is empty if it is not. */
	al_err_t ignored[AL_SERVICE_ITEMS];
} al_service_config_t;

/* Reads the values, and fails only if the text is no such document. */
int al_service_config_read(
		al_str_t xml, al_service_config_t *config, al_err_t *err);

/* Reads an xs:duration, cut to whole milliseconds. A year counts as 365 days
 * and a month as 30. A number past 10^8 days counts as that much. */
bool al_duration_read(al_str_t text, int64_t *milliseconds);

#endif
