/* The command line and the key file. */
#include <arpa/inet.h>
#include <errno.h>
#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "../core/binding.h"
#include "port.h"

#define DEFAULT_PORT 5000
/* Below the interrupt threads of a real-time kernel, at 50, which bring the inputs. */
#define DEFAULT_PRIORITY 49

static const char usage[] =
    "usage: %s --key FILE [--listen ADDRESS] [--port N] [--priority N] [--root DIR]\n"
    "       [--analog SLOT:CHANNEL:SCALE:OFFSET]... [--respawned] [--check] | --version\n";

static int read_number(const char *option, const char *text, long highest)
{
    char *end;
    const long number = strtol(text, &end, 10);

    if (end == text || *end != '\0' || number < 0 || number > highest) {
        yl_give_up("--%s takes a number from 0 to %ld, not '%s'", option, highest, text);
    }
    return (int)number;
}

static void add_analog_input(yl_options *options, const char *text)
{
    const unsigned input_count = YL_INPUT_COUNT;
    yl_analog_input input;
    char rest;

    if (sscanf(text, "%u:%u:%lf:%lf%c", &input.slot, &input.channel, &input.scale, &input.offset,
               &rest) != 4 ||
        !isfinite(input.scale) || !isfinite(input.offset)) {
        yl_give_up("--analog takes SLOT:CHANNEL:SCALE:OFFSET, not '%s'", text);
    }
    if (input.slot >= input_count || input.channel >= YL_ADC_CHANNELS) {
        yl_give_up("--analog %s: there are %u input values and %d channels", text, input_count,
                   YL_ADC_CHANNELS);
    }
    /* Distinct channels also keep the list within its bounds. */
    for (unsigned i = 0; i < options->analog_count; i++) {
        if (options->analog[i].slot == input.slot || options->analog[i].channel == input.channel) {
            yl_give_up("--analog %s: that slot or channel is taken", text);
        }
    }
    options->analog[options->analog_count++] = input;
}

void yl_read_options(yl_options *options, int count, char **words)
{
    static const struct option known[] = {
        {"key", required_argument, NULL, 'k'},      {"listen", required_argument, NULL, 'l'},
        {"port", required_argument, NULL, 'p'},     {"root", required_argument, NULL, 'r'},
        {"priority", required_argument, NULL, 'y'}, {"analog", required_argument, NULL, 'a'},
        {"respawned", no_argument, NULL, 's'},      {"check", no_argument, NULL, 'c'},
        {"version", no_argument, NULL, 'v'},        {NULL, 0, NULL, 0},
    };
    int letter;

    *options = (yl_options){
        .root = "",
        .address = {.sin_family = AF_INET, .sin_port = htons(DEFAULT_PORT)},
        .priority = DEFAULT_PRIORITY,
    };
    while ((letter = getopt_long(count, words, "", known, NULL)) != -1 && letter != '?') {
        switch (letter) {
        case 'k':
            options->key_file = optarg;
            break;
        case 'l':
            if (inet_pton(AF_INET, optarg, &options->address.sin_addr) != 1) {
                yl_give_up("--listen takes an IPv4 address, not '%s'", optarg);
            }
            break;
        case 'p':
            options->address.sin_port = htons((uint16_t)read_number("port", optarg, UINT16_MAX));
            break;
        case 'r':
            options->root = optarg;
            break;
        case 'y':
            options->priority = read_number("priority", optarg, 99);
            break;
        case 'a':
            add_analog_input(options, optarg);
            break;
        case 's':
            options->respawned = true;
            break;
        case 'c':
            options->check = true;
            break;
        default:
            printf("%s.o %s\n", yl_controller_name, yl_object_sha256);
            exit(0);
        }
    }
    if (letter == '?' || optind != count || options->key_file == NULL) {
        fprintf(stderr, usage, words[0]);
        exit(2);
    }
}

void yl_read_key(const char *path, uint8_t key[YL_KEY_BYTES])
{
    char digits[2 * YL_KEY_BYTES + 2] = "";
    FILE *file = fopen(path, "r");
    struct stat status;

    if (file == NULL || fstat(fileno(file), &status) != 0) {
        yl_give_up("cannot read the key file %s: %s", path, strerror(errno));
    }
    if (status.st_mode & (S_IRWXG | S_IRWXO)) {
        yl_give_up("others have access to the key file: run 'chmod 600 %s'", path);
    }
    if (fscanf(file, "%65s", digits) != 1 || strlen(digits) != 2 * YL_KEY_BYTES ||
        strspn(digits, "0123456789abcdefABCDEF") != 2 * YL_KEY_BYTES) {
        yl_give_up("%s is not a key file: it must hold 64 hexadecimal digits", path);
    }
    for (size_t i = 0; i < YL_KEY_BYTES; i++) {
        sscanf(digits + 2 * i, "%2hhx", &key[i]);
    }
    fclose(file);
}
