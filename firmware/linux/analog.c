/* The AM335x's converter, read through IIO's files: each read starts one conversion. */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "port.h"

#define FULL_SCALE_VOLTS 1.8
#define FULL_SCALE_COUNT 4095

static const yl_options *chosen;
static int channel_files[YL_ADC_CHANNELS];

static bool read_text(int file, char *text, size_t size)
{
    const ssize_t length = pread(file, text, size - 1, 0);

    text[length > 0 ? length : 0] = '\0';
    return length > 0;
}

static int open_in(const char *folder, const char *name)
{
    char path[YL_PATH_BYTES];

    snprintf(path, sizeof path, "%s/%s", folder, name);
    return open(path, O_RDONLY | O_CLOEXEC);
}

/* Other sensors may have taken the lower device numbers. */
static void find_converter(const char *root, char folder[YL_PATH_BYTES])
{
    glob_t devices = {.gl_pathc = 0};
    bool found = false;

    snprintf(folder, YL_PATH_BYTES, "%s/sys/bus/iio/devices/iio:device*", root);
    glob(folder, 0, NULL, &devices);
    for (size_t i = 0; i < devices.gl_pathc && !found; i++) {
        const int file = open_in(devices.gl_pathv[i], "name");
        char name[64];

        found = read_text(file, name, sizeof name) && strstr(name, "am335x-adc") != NULL;
        snprintf(folder, YL_PATH_BYTES, "%s", devices.gl_pathv[i]);
        close(file);
    }
    globfree(&devices);
    if (!found) {
        yl_give_up("there is no AM335x ADC in %s/sys/bus/iio/devices: enable it in the device tree",
                   root);
    }
}

void yl_start_analog(const yl_options *options)
{
    char folder[YL_PATH_BYTES], name[32];

    chosen = options;
    find_converter(options->root, folder);
    for (unsigned i = 0; i < options->analog_count; i++) {
        snprintf(name, sizeof name, "in_voltage%u_raw", options->analog[i].channel);
        if ((channel_files[i] = open_in(folder, name)) < 0) {
            yl_give_up("cannot open %s/%s (%s): list the channel in the device tree", folder, name,
                       strerror(errno));
        }
    }
}

/* NaN if the reading fails, so that the step falls back and names the input. */
static double read_volts(int file)
{
    char text[16], *end;

    if (!read_text(file, text, sizeof text)) {
        return NAN;
    }
    const long count = strtol(text, &end, 10);
    if (end == text || *end != '\n' || count < 0 || count > FULL_SCALE_COUNT) {
        return NAN;
    }
    return FULL_SCALE_VOLTS * (double)count / FULL_SCALE_COUNT;
}

void yl_sample_analog(float *inputs)
{
    for (unsigned i = 0; i < chosen->analog_count; i++) {
        const yl_analog_input *input = &chosen->analog[i];

        inputs[input->slot] = (float)(input->offset + input->scale * read_volts(channel_files[i]));
    }
}
