/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sound files, by libsndfile and libsoxr. */

#include "speech.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sndfile.h>
#include <soxr.h>
#include <stdlib.h>
#include <string.h>

#define MIN_RATE 4000
#define MAX_RATE 192000
/* The whole sound is held in memory. */
#define MAX_SECONDS 600
/* libsndfile opens no file with more channels than this. */
#define BLOCK_SAMPLES 1024

struct al_recording
{
	SNDFILE *file;
	bool failed;
	al_err_t failure;
};

static int check_format(const SF_INFO *info, al_err_t *err)
{
	int container = info->format & SF_FORMAT_TYPEMASK;

	if(container != SF_FORMAT_WAV && container != SF_FORMAT_WAVEX)
		return al_fail(err, "a sound file, but not a WAV file");
	if(info->samplerate < MIN_RATE || info->samplerate > MAX_RATE)
		return al_fail(err, "a rate of %d Hz is outside %d to %d",
				info->samplerate, MIN_RATE, MAX_RATE);
	if(info->channels > BLOCK_SAMPLES)
		return al_fail(err, "more than %d channels", BLOCK_SAMPLES);
	if(info->frames > (sf_count_t)MAX_SECONDS * info->samplerate)
		return al_fail(err, "longer than %d seconds", MAX_SECONDS);
	if(info->frames <= 0)
		return al_fail(err, "the file holds no samples");
	return 0;
}

/* The mean of the channels, within full scale. Returns the count. */
static size_t read_mono(SNDFILE *file, const SF_INFO *info, float *mono)
{
	float block[BLOCK_SAMPLES];
	sf_count_t count = 0, got;

	while((got = sf_readf_float(file, block, BLOCK_SAMPLES / info->channels))
			> 0) {
		for(int i = 0; i < got && count < info->frames; i++) {
			float sum = 0;

			for(int channel = 0; channel < info->channels; channel++)
				sum += block[i * info->channels + channel];
			sum = isnan(sum) ? 0 : sum / (float)info->channels;
			mono[count++] = sum > 1 ? 1 : sum < -1 ? -1 : sum;
		}
	}
	return (size_t)count;
}

static int resample(al_sound_t *sound, const float *mono, size_t count,
		int rate, al_err_t *err)
{
	size_t room = (size_t)((uint64_t)count * AL_SPEECH_RATE / rate) + 1;
	soxr_io_spec_t formats = soxr_io_spec(SOXR_FLOAT32_I, SOXR_INT16_I);
	soxr_error_t error;

	formats.flags |= SOXR_NO_DITHER;
	sound->samples = calloc(room, sizeof(*sound->samples));
	if(!sound->samples)
		return al_fail(err, "out of memory");
	error = soxr_oneshot(rate, AL_SPEECH_RATE, 1, mono, count, NULL,
			sound->samples, room, &sound->count, &formats, NULL, NULL);
	if(!error)
		return 0;
	al_sound_free(sound);
	return al_fail(err, "cannot convert %d Hz: %s", rate, error);
}

static int convert(
		al_sound_t *sound, SNDFILE *file, const SF_INFO *info, al_err_t *err)
{
	float *mono = calloc((size_t)info->frames, sizeof(*mono));
	size_t count;
	int result;

	if(!mono)
		return al_fail(err, "out of memory");
	count = read_mono(file, info, mono);
	if(sf_error(file))
		result = al_fail(err, "cannot read the samples: %s", sf_strerror(file));
	else
		result = resample(sound, mono, count, info->samplerate, err);
	free(mono);
	return result;
}

/* Not by sf_open(), to which the name "-" is a standard stream. */
static SNDFILE *open_file(
		const char *path, int mode, SF_INFO *info, al_err_t *err)
{
	int flags = mode == SFM_READ ? O_RDONLY : O_WRONLY | O_CREAT | O_TRUNC;
	/* A recording is for the listener alone. */
	int descriptor = open(path, flags | O_CLOEXEC, 0600);
	SNDFILE *file;

	if(descriptor < 0) {
		al_fail(err, "%s", strerror(errno));
		return NULL;
	}
	file = sf_open_fd(descriptor, mode, info, SF_TRUE);
	if(!file)
		al_fail(err, "cannot %s it as a WAV file: %s",
				mode == SFM_READ ? "read" : "write", sf_strerror(NULL));
	return file;
}

int al_sound_read(al_sound_t *sound, const char *path, al_err_t *err)
{
	SF_INFO info = {0};
	SNDFILE *file = open_file(path, SFM_READ, &info, err);
	int result;

	*sound = (al_sound_t){0};
	if(!file)
		return -1;
	result = check_format(&info, err);
	if(result == 0)
		result = convert(sound, file, &info, err);
	sf_close(file);
	return result;
}

void al_sound_free(al_sound_t *sound)
{
	free(sound->samples);
	*sound = (al_sound_t){0};
}

al_recording_t *al_recording_new(const char *path, al_err_t *err)
{
	SF_INFO info = {.samplerate = AL_SPEECH_RATE,
			.channels = 1,
			.format = SF_FORMAT_WAV | SF_FORMAT_PCM_16};
	al_recording_t *recording = calloc(1, sizeof(*recording));

	if(!recording) {
		al_fail(err, "out of memory");
		return NULL;
	}
	recording->file = open_file(path, SFM_WRITE, &info, err);
	if(!recording->file) {
		free(recording);
		return NULL;
	}
	sf_command(recording->file, SFC_SET_UPDATE_HEADER_AUTO, NULL, SF_TRUE);
	return recording;
}

void al_recording_add(
		al_recording_t *recording, const int16_t *samples, size_t count)
{
	if(recording->failed
			|| sf_write_short(recording->file, samples, (sf_count_t)count)
					   == (sf_count_t)count)
		return;
	recording->failed = true;
	al_fail(&recording->failure, "cannot write: %s",
			sf_strerror(recording->file));
}

int al_recording_close(al_recording_t *recording, al_err_t *err)
{
	int error, result = 0;

	if(!recording)
		return 0;
	error = sf_close(recording->file);
	if(recording->failed)
		result = al_fail(err, "%s", recording->failure.text);
	else if(error)
		result = al_fail(err, "cannot write: %s", sf_error_number(error));
	free(recording);
	return result;
}
