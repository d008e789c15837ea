/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sound files, by libsndfile and libsoxr. */

#include "sound.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <soxr.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#define MIN_RATE 4000
/* The whole sound is held in memory. */
#define MAX_SECONDS 600
/* libsndfile opens no file with more channels than this. */
#define BLOCK_SAMPLES 1024

struct al_recording
{
	SNDFILE *file;
	int pipe; /* its descriptor, or -1 for a file */
	bool failed;
	al_err_t failure;
};

static int check_format(const SF_INFO *info, al_err_t *err)
{
	int container = info->format & SF_FORMAT_TYPEMASK;

	if(container != SF_FORMAT_WAV && container != SF_FORMAT_WAVEX)
		return al_fail(err, "a sound file, but not a WAV file");
	if(info->samplerate < MIN_RATE || info->samplerate > AL_SOUND_RATE_MAX)
		return al_fail(err, "a rate of %d Hz is outside %d to %d",
				info->samplerate, MIN_RATE, AL_SOUND_RATE_MAX);
	if(info->channels > BLOCK_SAMPLES)
		return al_fail(err, "more than %d channels", BLOCK_SAMPLES);
	return 0;
}

static int check_length(const SF_INFO *info, al_err_t *err)
{
	if(info->frames > (sf_count_t)MAX_SECONDS * info->samplerate)
		return al_fail(err, "longer than %d seconds", MAX_SECONDS);
	if(info->frames <= 0)
		return al_fail(err, "the file holds no samples");
	return 0;
}

size_t al_sound_read_mono(
		SNDFILE *file, int channels, float *mono, size_t wanted)
{
	float block[BLOCK_SAMPLES];
	size_t most = (size_t)(BLOCK_SAMPLES / channels);
	size_t count = 0;
	sf_count_t got = 1;

	while(count < wanted && got > 0) {
		got = sf_readf_float(
				file, block, (sf_count_t)MIN(most, wanted - count));
		for(int i = 0; i < got; i++) {
			float sum = 0;

			for(int channel = 0; channel < channels; channel++)
				sum += block[i * channels + channel];
			sum = isnan(sum) ? 0 : sum / (float)channels;
			mono[count++] = sum > 1 ? 1 : sum < -1 ? -1 : sum;
		}
	}
	return count;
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
	count = al_sound_read_mono(
			file, info->channels, mono, (size_t)info->frames);
	if(sf_error(file))
		result = al_fail(err, "cannot read the samples: %s", sf_strerror(file));
	else
		result = resample(sound, mono, count, info->samplerate, err);
	free(mono);
	return result;
}

static int open_descriptor(const char *path, int mode, al_err_t *err)
{
	int flags = mode == SFM_READ ? O_RDONLY : O_WRONLY | O_CREAT | O_TRUNC;
	int standard = mode == SFM_READ ? STDIN_FILENO : STDOUT_FILENO;
	int descriptor;

	if(al_is_standard_stream(path) && isatty(standard))
		return al_fail(err, "a terminal carries no sound; use a pipe");
	/* A recording is for the listener alone. */
	descriptor = al_is_standard_stream(path)
						 ? dup(standard)
						 : open(path, flags | O_CLOEXEC, 0600);
	return descriptor < 0 ? al_fail(err, "%s", strerror(errno)) : descriptor;
}

static SNDFILE *open_file(
		int descriptor, int mode, SF_INFO *info, al_err_t *err)
{
	SNDFILE *file;

	if(descriptor < 0)
		return NULL;
	file = sf_open_fd(descriptor, mode, info, SF_TRUE);
	if(!file)
		al_fail(err, "cannot %s it as a WAV file: %s",
				mode == SFM_READ ? "read" : "write", sf_strerror(NULL));
	return file;
}

SNDFILE *al_sound_open(const char *path, SF_INFO *info, al_err_t *err)
{
	SNDFILE *file = open_file(
			open_descriptor(path, SFM_READ, err), SFM_READ, info, err);

	if(!file || check_format(info, err) == 0)
		return file;
	sf_close(file);
	return NULL;
}

bool al_sound_is_piped(const char *path)
{
	struct stat facts;

	return (al_is_standard_stream(path) ? fstat(STDIN_FILENO, &facts)
										: stat(path, &facts))
				   == 0
		   && (S_ISFIFO(facts.st_mode) || S_ISSOCK(facts.st_mode));
}

int al_sound_read(al_sound_t *sound, const char *path, al_err_t *err)
{
	SF_INFO info = {0};
	SNDFILE *file = al_sound_open(path, &info, err);
	int result;

	*sound = (al_sound_t){0};
	if(!file)
		return -1;
	result = check_length(&info, err);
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

/* libsndfile writes no WAV to a pipe. The header states the greatest length, as
 * that of arecord does. */
static void start_stream(al_recording_t *recording)
{
	static const char header[] =
			"RIFF\x24\0\0\x80WAVEfmt \x10\0\0\0\1\0\1\0"
			"\x80\x3e\0\0\0\x7d\0\0\2\0\x10\0data\0\0\0\x80";
	SF_INFO info = {.samplerate = AL_SPEECH_RATE,
			.channels = 1,
			.format = SF_FORMAT_RAW | SF_FORMAT_PCM_16 | SF_ENDIAN_LITTLE};

	if(write(recording->pipe, header, sizeof(header) - 1) < 0)
		al_fail(&recording->failure, "cannot write: %s", strerror(errno));
	else
		recording->file = open_file(
				recording->pipe, SFM_WRITE, &info, &recording->failure);
}

al_recording_t *al_recording_new(const char *path, al_err_t *err)
{
	SF_INFO info = {.samplerate = AL_SPEECH_RATE,
			.channels = 1,
			.format = SF_FORMAT_WAV | SF_FORMAT_PCM_16};
	al_recording_t *recording = calloc(1, sizeof(*recording));
	int descriptor;

	if(!recording) {
		al_fail(err, "out of memory");
		return NULL;
	}
	descriptor = open_descriptor(path, SFM_WRITE, &recording->failure);
	recording->pipe = lseek(descriptor, 0, SEEK_CUR) < 0 ? descriptor : -1;
	if(recording->pipe >= 0)
		start_stream(recording);
	else
		recording->file =
				open_file(descriptor, SFM_WRITE, &info, &recording->failure);
	if(!recording->file) {
		*err = recording->failure;
		free(recording);
		return NULL;
	}
	sf_command(recording->file, SFC_SET_UPDATE_HEADER_AUTO, NULL, SF_TRUE);
	return recording;
}

/* A player that stalls must not stall the call's signalling. */
static bool is_full(const al_recording_t *recording)
{
	struct pollfd waiting = {.fd = recording->pipe, .events = POLLOUT};

	return recording->pipe >= 0 && poll(&waiting, 1, 0) == 0;
}

bool al_recording_lost_reader(const al_recording_t *recording)
{
	return recording && recording->pipe >= 0 && recording->failed;
}

void al_recording_add(
		al_recording_t *recording, const int16_t *samples, size_t count)
{
	if(recording->failed || is_full(recording)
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
