#include "blake2s.h"

#include "bytes.h"

#define BLOCK_BYTES 64
#define ROUNDS 10

static const uint32_t initial_chain[8] = {
    0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
};

/* The order in which each round takes the block's words. */
static const uint8_t schedule[ROUNDS][16] = {
    {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
    {14, 10, 4, 8, 9, 15, 13, 6, 1, 12, 0, 2, 11, 7, 5, 3},
    {11, 8, 12, 0, 5, 2, 15, 13, 10, 14, 3, 6, 7, 1, 9, 4},
    {7, 9, 3, 1, 13, 12, 11, 14, 2, 6, 5, 10, 4, 0, 15, 8},
    {9, 0, 5, 7, 2, 4, 10, 15, 14, 1, 11, 12, 6, 8, 3, 13},
    {2, 12, 6, 10, 0, 11, 8, 3, 4, 13, 7, 5, 15, 14, 1, 9},
    {12, 5, 1, 15, 14, 13, 4, 10, 0, 7, 6, 3, 9, 2, 8, 11},
    {13, 11, 7, 14, 12, 1, 3, 9, 5, 0, 15, 4, 8, 6, 2, 10},
    {6, 15, 14, 9, 11, 3, 0, 8, 12, 2, 13, 7, 1, 4, 10, 5},
    {10, 2, 8, 4, 7, 6, 1, 5, 15, 11, 9, 14, 3, 12, 13, 0},
};

static inline uint32_t rotate_right(uint32_t word, unsigned bits)
{
    return word >> bits | word << (32 - bits);
}

/* Mixes one entry from each row of the 4x4 state: a column if slant is 0, a diagonal if it is 1. */
static inline __attribute__((always_inline)) void mix(uint32_t v[16], unsigned column,
                                                      unsigned slant, uint32_t x, uint32_t y)
{
    uint32_t *a = &v[column];
    uint32_t *b = &v[4 + (column + slant) % 4];
    uint32_t *c = &v[8 + (column + 2 * slant) % 4];
    uint32_t *d = &v[12 + (column + 3 * slant) % 4];

    *a += *b + x;
    *d = rotate_right(*d ^ *a, 16);
    *c += *d;
    *b = rotate_right(*b ^ *c, 12);
    *a += *b + y;
    *d = rotate_right(*d ^ *a, 8);
    *c += *d;
    *b = rotate_right(*b ^ *c, 7);
}

/* `hashed` counts the bytes up to the end of this block. A datagram keeps it within 32 bits. */
static void compress(uint32_t chain[8], const uint8_t *block, size_t hashed, bool last)
{
    uint32_t words[16], v[16];

    for (unsigned i = 0; i < 16; i++) {
        words[i] = yl_load32(block + 4 * i);
    }
    for (unsigned i = 0; i < 8; i++) {
        v[i] = chain[i];
        v[8 + i] = initial_chain[i];
    }
    v[12] ^= (uint32_t)hashed;
    v[14] ^= last ? UINT32_MAX : 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        const uint8_t *order = schedule[round];

        mix(v, 0, 0, words[order[0]], words[order[1]]);
        mix(v, 1, 0, words[order[2]], words[order[3]]);
        mix(v, 2, 0, words[order[4]], words[order[5]]);
        mix(v, 3, 0, words[order[6]], words[order[7]]);
        mix(v, 0, 1, words[order[8]], words[order[9]]);
        mix(v, 1, 1, words[order[10]], words[order[11]]);
        mix(v, 2, 1, words[order[12]], words[order[13]]);
        mix(v, 3, 1, words[order[14]], words[order[15]]);
    }
    for (unsigned i = 0; i < 8; i++) {
        chain[i] ^= v[i] ^ v[8 + i];
    }
}

void yl_key_prepare(yl_key *key, const uint8_t secret[YL_KEY_BYTES])
{
    const uint32_t fanout = 1, depth = 1;
    uint8_t block[BLOCK_BYTES] = {0};

    for (unsigned i = 0; i < 8; i++) {
        key->chain[i] = initial_chain[i];
    }
    key->chain[0] ^= YL_TAG_BYTES | YL_KEY_BYTES << 8 | fanout << 16 | depth << 24;
    yl_copy_bytes(block, secret, YL_KEY_BYTES);
    compress(key->chain, block, BLOCK_BYTES, false);
}

void yl_blake2s(const yl_key *key, const uint8_t *message, size_t length,
                uint8_t tag[YL_TAG_BYTES])
{
    yl_key state = *key;
    uint8_t last_block[BLOCK_BYTES] = {0};
    size_t done = 0;

    for (; length - done > BLOCK_BYTES; done += BLOCK_BYTES) {
        compress(state.chain, message + done, 2 * BLOCK_BYTES + done, false);
    }
    yl_copy_bytes(last_block, message + done, length - done);
    compress(state.chain, last_block, BLOCK_BYTES + length, true);
    for (unsigned i = 0; i < YL_TAG_BYTES / 4; i++) {
        yl_store32(tag + 4 * i, state.chain[i]);
    }
}
