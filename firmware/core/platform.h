/* What a port gives the core. */
#ifndef YL_PLATFORM_H
#define YL_PLATFORM_H

#include <stddef.h>
#include <stdint.h>

/* Nanoseconds from any origin; never runs backward. */
typedef uint64_t (*yl_clock)(void);

/* What the port has obtained, as bits. The client can read them. */
enum {
    YL_CAN_RESTART = 1 << 0, /* something starts the firmware again if it ends */
    YL_ANALOG = 1 << 1,      /* `sample` reads inputs, and a timer triggers the steps */
    YL_ALL_ANALOG = 1 << 2,  /* no input comes from the client, so none goes stale */
    YL_MEMORY_LOCKED = 1 << 3,
    YL_REAL_TIME_PRIORITY = 1 << 4,
    YL_FULL_SPEED = 1 << 5,
    YL_WATCHDOG = 1 << 6,
    YL_CYCLE_COUNTER = 1 << 7
};

typedef struct {
    uint32_t features;
    yl_clock now_ns;
    /* With YL_CYCLE_COUNTER: the clock that times steps, and the rate at which it takes cycles. */
    yl_clock cycles_ns;
    uint64_t cycles_per_second;
    /* With YL_ANALOG: overwrites the analog ones among the inputs. */
    void (*sample)(float *inputs);
} yl_platform;

#endif
