/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The counters as a Prometheus page. */

#ifndef AL_SCRIPT_METRICS_H
#define AL_SCRIPT_METRICS_H

#include "core/pvar.h"

/* Gives the page to the script, in a buffer that the next call overwrites. */
int al_metrics_get(sip_msg_t *msg, pv_param_t *param, pv_value_t *value);

#endif
