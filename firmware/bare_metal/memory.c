/* The functions that a compiler may call even in freestanding code. */
#include <stddef.h>
#include <stdint.h>

/* Volatile stores keep the compiler from turning these loops into calls of themselves. */
typedef volatile uint8_t byte;
typedef volatile uint32_t __attribute__((may_alias, aligned(1))) word;

void *memcpy(void *to, const void *from, size_t length)
{
    size_t at = 0;

    for (; length - at >= sizeof(word); at += sizeof(word)) {
        *(word *)((byte *)to + at) = *(const word *)((const byte *)from + at);
    }
    for (; at < length; at++) {
        ((byte *)to)[at] = ((const byte *)from)[at];
    }
    return to;
}

void *memmove(void *to, const void *from, size_t length)
{
    const int backward = (uintptr_t)to > (uintptr_t)from;

    for (size_t done = 0; done < length; done++) {
        const size_t at = backward ? length - 1 - done : done;

        ((byte *)to)[at] = ((const byte *)from)[at];
    }
    return to;
}

void *memset(void *to, int value, size_t length)
{
    size_t at = 0;

    for (; length - at >= sizeof(word); at += sizeof(word)) {
        *(word *)((byte *)to + at) = (uint8_t)value * 0x01010101u;
    }
    for (; at < length; at++) {
        ((byte *)to)[at] = (uint8_t)value;
    }
    return to;
}

/* The ARM run-time ABI's forms. Those that end in 4 or 8 only promise more alignment. */
void __aeabi_memcpy(void *to, const void *from, size_t length) { memcpy(to, from, length); }
void __aeabi_memmove(void *to, const void *from, size_t length) { memmove(to, from, length); }
void __aeabi_memset(void *to, size_t length, int value) { memset(to, value, length); }
void __aeabi_memclr(void *to, size_t length) { memset(to, 0, length); }

#define ALIGNED_FORMS(name)                                \
    __typeof__(name) name##4 __attribute__((alias(#name))); \
    __typeof__(name) name##8 __attribute__((alias(#name)))

ALIGNED_FORMS(__aeabi_memcpy);
ALIGNED_FORMS(__aeabi_memmove);
ALIGNED_FORMS(__aeabi_memset);
ALIGNED_FORMS(__aeabi_memclr);
