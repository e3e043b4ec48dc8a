/* Joins IPv4 fragments that come in any order, for one packet at a time. */
#ifndef YL_REASSEMBLY_H
#define YL_REASSEMBLY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define YL_FRAGMENT_UNIT 8
#define YL_IP_PAYLOAD_BYTES (65535 - 20)

typedef struct {
    uint32_t source;
    uint16_t id;
    bool last;
    size_t offset; /* a multiple of YL_FRAGMENT_UNIT */
    const uint8_t *bytes;
    size_t length;
} yl_fragment;

typedef struct {
    uint32_t source;
    uint16_t id;
    size_t length; /* 0 until the last fragment has come */
    size_t units_without_gap;
    /* A bit for each unit. The final bit is never set, and so ends every scan. */
    uint8_t present[YL_IP_PAYLOAD_BYTES / YL_FRAGMENT_UNIT / 8 + 1];
    uint8_t bytes[YL_IP_PAYLOAD_BYTES];
} yl_reassembly;

void yl_reassembly_clear(yl_reassembly *reassembly);

/* Returns the length of the payload in `bytes` if this completes it, else 0. A fragment of another
 * packet discards the unfinished one, so no timer is needed. */
size_t yl_reassembly_add(yl_reassembly *reassembly, const yl_fragment *fragment);

#endif
