/* The parts of the Linux port. Messages go to standard error. */
#ifndef YL_PORT_H
#define YL_PORT_H

#include <netinet/in.h>
#include <stdbool.h>

#include "../core/blake2s.h"
#include "../core/platform.h"

#define YL_ADC_CHANNELS 8
#define YL_PATH_BYTES 4096
#define YL_NS_PER_SECOND UINT64_C(1000000000)

/* The input at `slot` is offset + scale * volts. */
typedef struct {
    unsigned slot, channel;
    double scale, offset;
} yl_analog_input;

typedef struct {
    const char *key_file;
    const char *root; /* put before /sys and /dev */
    struct sockaddr_in address;
    int priority; /* 0 leaves the scheduling as it is */
    bool respawned, check;
    yl_analog_input analog[YL_ADC_CHANNELS];
    unsigned analog_count;
} yl_options;

/* Generated. */
extern const char yl_object_sha256[];

/* messages.c */
__attribute__((format(printf, 1, 2))) void yl_say(const char *format, ...);
__attribute__((format(printf, 1, 2), noreturn)) void yl_give_up(const char *format, ...);

/* options.c */
void yl_read_options(yl_options *options, int count, char **words);
void yl_read_key(const char *path, uint8_t key[YL_KEY_BYTES]);

/* system.c. Each request says so if it is refused, and returns the feature that it has gained. */
uint64_t yl_monotonic_ns(void);
void yl_flush_subnormals(void);
uint32_t yl_lock_memory(void);
uint32_t yl_ask_for_priority(int priority);
uint32_t yl_ask_for_full_speed(const char *root);

/* cycles.c */
uint32_t yl_start_cycle_counter(yl_platform *platform);

/* watchdog.c */
uint32_t yl_start_watchdog(const char *root);
void yl_feed_watchdog(void);
void yl_stop_watchdog(void);

/* analog.c */
void yl_start_analog(const yl_options *options);
void yl_sample_analog(float *inputs);

/* check.c. Whether firmware with this key and controller answers at the address. */
bool yl_check_firmware(struct sockaddr_in address, const uint8_t secret[YL_KEY_BYTES]);

#endif
