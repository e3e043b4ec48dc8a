/* Length-prefixed records on standard input and output. */
#include <stdio.h>
#include <stdlib.h>

#include "firmware/core/bytes.h"

/* Allocated to the byte, so that the address sanitizer sees any read past the end. */
static uint8_t *read_record(size_t *length)
{
    uint8_t prefix[4], *record;

    fflush(stdout);
    if (fread(prefix, 1, 4, stdin) != 4) {
        return NULL;
    }
    *length = yl_load32(prefix);
    record = malloc(*length);
    if (record == NULL || fread(record, 1, *length, stdin) != *length) {
        abort();
    }
    return record;
}

static void write_record(const uint8_t *bytes, size_t length)
{
    uint8_t prefix[4];

    yl_store32(prefix, (uint32_t)length);
    fwrite(prefix, 1, 4, stdout);
    if (length != 0) {
        fwrite(bytes, 1, length, stdout);
    }
}
