/* The Internet checksum (RFC 1071). */
#include "layers.h"

uint16_t yl_checksum_add(uint32_t sum, const uint8_t *bytes, size_t length)
{
    /* The longest packet adds less than 2^31, so the carries can wait. */
    for (size_t i = 0; i + 1 < length; i += 2) {
        sum += yl_load_be16(bytes + i);
    }
    if (length % 2 != 0) {
        sum += (uint32_t)bytes[length - 1] << 8;
    }
    sum = (sum & 0xffff) + (sum >> 16);
    return (uint16_t)(sum + (sum >> 16));
}
