/* Byte strings, and little-endian values at any alignment. */
#ifndef YL_BYTES_H
#define YL_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline uint32_t yl_load32(const uint8_t *at)
{
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

static inline uint64_t yl_load64(const uint8_t *at)
{
    return yl_load32(at) | (uint64_t)yl_load32(at + 4) << 32;
}

static inline void yl_store32(uint8_t *at, uint32_t value)
{
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)(value >> 8);
    at[2] = (uint8_t)(value >> 16);
    at[3] = (uint8_t)(value >> 24);
}

static inline void yl_store64(uint8_t *at, uint64_t value)
{
    yl_store32(at, (uint32_t)value);
    yl_store32(at + 4, (uint32_t)(value >> 32));
}

static inline void yl_copy_bytes(uint8_t *to, const uint8_t *from, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        to[i] = from[i];
    }
}

static inline void yl_zero_bytes(uint8_t *to, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        to[i] = 0;
    }
}

/* Takes the same time wherever the strings differ, so it is fit for tags. */
static inline bool yl_same_bytes(const uint8_t *a, const uint8_t *b, size_t length)
{
    unsigned difference = 0;

    for (size_t i = 0; i < length; i++) {
        difference |= (unsigned)(a[i] ^ b[i]);
    }
    return difference == 0;
}

#endif
