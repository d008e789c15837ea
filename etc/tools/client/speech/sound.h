/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a sound file and a sound from a pipe share. */

#ifndef AL_SPEECH_SOUND_H
#define AL_SPEECH_SOUND_H

#include <sndfile.h>

#include "speech.h"

#define AL_SOUND_RATE_MAX 192000

/* Opens a WAV file or stream, which is standard input for "-", and checks its
 * format. Returns NULL on failure. */
SNDFILE *al_sound_open(const char *path, SF_INFO *info, al_err_t *err);
/* Reads up to `wanted` samples, each the mean of the channels and within full
 * scale. Returns their count, which is less only at the end. */
size_t al_sound_read_mono(
		SNDFILE *file, int channels, float *mono, size_t wanted);

#endif
