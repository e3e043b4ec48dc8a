#include "wire.h"

#include "bytes.h"

#define MAGIC 0x4c574159u /* "YAWL" */

enum { AT_VERSION = 4, AT_KIND = 5, AT_FLAGS = 6, AT_SESSION = 8, AT_SEQUENCE = 16 };

yl_parse_result yl_wire_parse(const yl_key *key, const uint8_t *datagram, size_t length,
                              yl_request *request)
{
    uint8_t tag[YL_TAG_BYTES];

    /* Answering another firmware's reply could start an endless exchange. */
    if (length < YL_ENVELOPE_BYTES || yl_load32(datagram) != MAGIC ||
        datagram[AT_KIND] & YL_FROM_FIRMWARE) {
        return YL_NOT_A_REQUEST;
    }
    request->kind = datagram[AT_KIND];
    request->flags = datagram[AT_FLAGS];
    request->session = yl_load64(datagram + AT_SESSION);
    request->sequence = yl_load64(datagram + AT_SEQUENCE);
    request->body = datagram + YL_HEADER_BYTES;
    request->length = length - YL_ENVELOPE_BYTES;
    if (datagram[AT_VERSION] != YL_WIRE_VERSION) {
        return YL_OTHER_VERSION;
    }
    yl_blake2s(key, datagram, length - YL_TAG_BYTES, tag);
    if (!yl_same_bytes(tag, datagram + length - YL_TAG_BYTES, YL_TAG_BYTES)) {
        return YL_BAD_TAG;
    }
    return YL_AUTHENTIC;
}

size_t yl_wire_seal(const yl_key *key, const yl_request *to, unsigned kind, size_t body_length,
                    uint8_t *datagram)
{
    const size_t covered = YL_HEADER_BYTES + body_length;

    yl_store32(datagram, MAGIC);
    datagram[AT_VERSION] = YL_WIRE_VERSION;
    datagram[AT_KIND] = (uint8_t)kind;
    yl_zero_bytes(datagram + AT_FLAGS, 2);
    yl_store64(datagram + AT_SESSION, to->session);
    yl_store64(datagram + AT_SEQUENCE, to->sequence);
    if (key != NULL) {
        yl_blake2s(key, datagram, covered, datagram + covered);
    } else {
        yl_zero_bytes(datagram + covered, YL_TAG_BYTES);
    }
    return covered + YL_TAG_BYTES;
}

size_t yl_wire_accept(const yl_key *key, const yl_request *to, size_t body_length,
                      uint8_t *datagram)
{
    return yl_wire_seal(key, to, YL_FROM_FIRMWARE | to->kind, body_length, datagram);
}

size_t yl_wire_refuse(const yl_key *key, const yl_request *to, yl_reason reason,
                      uint8_t *datagram)
{
    yl_store32(datagram + YL_HEADER_BYTES, reason);
    return yl_wire_seal(key, to, YL_REFUSED, 4, datagram);
}
