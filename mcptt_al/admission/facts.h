/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the checks may ask, answered from the stores and the settings. */

#ifndef AL_ADMISSION_FACTS_H
#define AL_ADMISSION_FACTS_H

#include "../policy/roles.h"

extern const al_facts_t al_facts;

#endif
