/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "unit.h"

#include <math.h>
#include <sndfile.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "speech/speech.h"

#define WAV_16 (SF_FORMAT_WAV | SF_FORMAT_PCM_16)

static al_err_t err;
static al_sound_t sound;
static int file;
static char path[40];

static int make_file(void **state)
{
	(void)state;
	file = memfd_create("sound", 0);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
	return file < 0;
}

static double tone(int hertz, int index, int rate)
{
	return 0.5 * sin(2 * M_PI * hertz * index / rate);
}

/* The tone is in the last channel; the others are silent. */
static void write_tone(int format, int rate, int channels, int hertz, int count)
{
	SF_INFO info = {.samplerate = rate, .channels = channels, .format = format};
	SNDFILE *out = sf_open(path, SFM_WRITE, &info);
	double frame[8] = {0};

	assert_non_null(out);
	for(int i = 0; i < count; i++) {
		frame[channels - 1] = tone(hertz, i, rate);
		assert_int_equal(sf_writef_double(out, frame, 1), 1);
	}
	sf_close(out);
}

/* A tenth of a second, whose ends the filter blurs. */
static void check_tone(int hertz, double gain)
{
	assert_ok(al_sound_read(&sound, path, &err), err);
	assert_int_equal(sound.count, 1600);
	for(int i = 200; i < 1400; i++)
		assert_true(fabs(sound.samples[i] / 32768.0
							- gain * tone(hertz, i, AL_SPEECH_RATE))
					< 0.02);
	al_sound_free(&sound);
}

static void test_other_formats_are_converted(void **state)
{
	static const int cases[][3] = {{WAV_16, 16000, 1}, {WAV_16, 22050, 1},
			{WAV_16, 44100, 2}, {SF_FORMAT_WAV | SF_FORMAT_PCM_U8, 8000, 1},
			{SF_FORMAT_WAV | SF_FORMAT_ULAW, 8000, 1},
			{SF_FORMAT_WAV | SF_FORMAT_FLOAT, 96000, 2},
			{SF_FORMAT_WAVEX | SF_FORMAT_PCM_24, 48000, 6}};

	(void)state;
	for(int i = 0; i < AL_COUNT(cases); i++) {
		write_tone(
				cases[i][0], cases[i][1], cases[i][2], 440, cases[i][1] / 10);
		check_tone(440, 1.0 / cases[i][2]);
	}
}

static void test_a_tone_above_the_band_does_not_fold_back(void **state)
{
	(void)state;
	write_tone(WAV_16, 48000, 1, 15000, 4800);
	check_tone(1000, 0);
}

static void test_bad_files_are_refused_with_the_cause(void **state)
{
	(void)state;
	assert_refused(
			al_sound_read(&sound, "/nowhere/a.wav", &err), err, "No such file");
	assert_int_equal(ftruncate(file, 0), 0);
	assert_refused(al_sound_read(&sound, path, &err), err, "as a WAV file");
	write_tone(SF_FORMAT_AIFF | SF_FORMAT_PCM_16, 16000, 1, 440, 10);
	assert_refused(al_sound_read(&sound, path, &err), err, "not a WAV");
	write_tone(WAV_16, 100, 1, 10, 10);
	assert_refused(al_sound_read(&sound, path, &err), err, "100 Hz");
	write_tone(WAV_16, 16000, 1, 440, 0);
	assert_refused(al_sound_read(&sound, path, &err), err, "no samples");
	/* The largest data chunk, in a sparse file. */
	assert_int_equal(pwrite(file, "\xff\xff\xff\x7f", 4, 40), 4);
	assert_int_equal(ftruncate(file, 601 * 32000), 0);
	assert_refused(al_sound_read(&sound, path, &err), err, "longer than 600");
}

static void test_a_recording_is_valid_before_it_is_closed(void **state)
{
	static const char expected[] =
			"RIFF\x28\0\0\0WAVEfmt \x10\0\0\0\1\0\1\0"
			"\x80\x3e\0\0\0\x7d\0\0\2\0\x10\0data\4\0\0\0\1\0\xfe\xff";
	static const int16_t samples[] = {1, -2};
	al_recording_t *recording = al_recording_new(path, &err);
	char written[64];

	(void)state;
	al_recording_add(recording, samples, 2);
	assert_int_equal(pread(file, written, sizeof(written), 0), 48);
	assert_memory_equal(written, expected, 48);
	assert_ok(al_recording_close(recording, &err), err);
}

static void test_a_recording_that_cannot_be_made_is_refused(void **state)
{
	(void)state;
	assert_null(al_recording_new("/nowhere/a.wav", &err));
	assert_contains(al_str(err.text), "No such file");
	assert_null(al_recording_new("/dev/full", &err));
	assert_contains(al_str(err.text), "No space");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(test_other_formats_are_converted),
			cmocka_unit_test(test_a_tone_above_the_band_does_not_fold_back),
			cmocka_unit_test(test_bad_files_are_refused_with_the_cause),
			cmocka_unit_test(test_a_recording_is_valid_before_it_is_closed),
			cmocka_unit_test(test_a_recording_that_cannot_be_made_is_refused),
	};

	return cmocka_run_group_tests(tests, make_file, NULL);
}
