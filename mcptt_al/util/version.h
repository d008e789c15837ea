/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The project's version. The tools and the packages read it from this line. */

#ifndef AL_UTIL_VERSION_H
#define AL_UTIL_VERSION_H

#define AL_VERSION "1.0.0"

#endif
