/* SPDX-License-Identifier: GPL-2.0-or-later */
/* REGISTER, with the access token (TS 24.379 7.2.1). */

#ifndef AL_CLIENT_REGISTRATION_H
#define AL_CLIENT_REGISTRATION_H

#include "course.h"

/* A failure stops the program. */
void al_registration_start(void);
void al_registration_end(void);
al_phase_t al_registration_phase(void);
void al_registration_free(void);

#endif
