/* As much of a C library as the peers use. The firmware has the functions on memory. */
#ifndef PEER_LIBC_H
#define PEER_LIBC_H

#include <stddef.h>

#define fabs __builtin_fabs
#define fmax(a, b) ((a) > (b) ? (a) : (b))
#define fmodf(a, b) ((a) - (b) * (float)(int)((a) / (b)))
#define isfinite __builtin_isfinite
#define sqrt __builtin_sqrt
#define sqrtf __builtin_sqrtf
#define memcpy __builtin_memcpy
#define memmove __builtin_memmove
#define memset __builtin_memset

/* Only the set-up allocates. */
static double heap[1 << 17];
static size_t heap_used;

static inline void release_heap(void) { heap_used = 0; }

static inline void *malloc(size_t bytes)
{
    double *const block = heap + heap_used;

    heap_used += (bytes + sizeof *heap - 1) / sizeof *heap;
    if (heap_used > sizeof heap / sizeof *heap) {
        __builtin_trap();
    }
    return block;
}

static inline void *calloc(size_t count, size_t size)
{
    return memset(malloc(count * size), 0, count * size);
}

static inline void free(void *block) { (void)block; }

#endif
