/* Keyed BLAKE2s (RFC 7693) with a 32-byte key and a 16-byte digest. */
#ifndef YL_BLAKE2S_H
#define YL_BLAKE2S_H

#include <stddef.h>
#include <stdint.h>

#define YL_KEY_BYTES 32
#define YL_TAG_BYTES 16

/* The hash state after the key's block, which saves one compression on every message. */
typedef struct {
    uint32_t chain[8];
} yl_key;

void yl_key_prepare(yl_key *key, const uint8_t secret[YL_KEY_BYTES]);

/* The message must not be empty: that would make the key's block the last one. */
void yl_blake2s(const yl_key *key, const uint8_t *message, size_t length,
                uint8_t tag[YL_TAG_BYTES]);

#endif
