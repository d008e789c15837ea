/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the core's reg event does to a binding (TS 24.229 5.7.1.1). */

#ifndef AL_SERVICE_REG_REPORT_H
#define AL_SERVICE_REG_REPORT_H

#include "../users/bindings.h"

/* Serves as the handler of al_reg_event_init, and never waits. */
int al_reg_report_apply(al_binding_t *binding, al_str_t body, al_err_t *err);

#endif
