/* SPDX-License-Identifier: GPL-2.0-or-later */
/* $mcptt_al(key): the current request or call. */

#ifndef AL_SCRIPT_VARIABLE_H
#define AL_SCRIPT_VARIABLE_H

#include "core/pvar.h"

/* Parses the key when the script is loaded, and fails for an unknown one. */
int al_variable_parse_name(pv_spec_t *spec, str *name);
/* Gives the key's value, or $null if it has none. */
int al_variable_get(sip_msg_t *msg, pv_param_t *param, pv_value_t *value);

#endif
