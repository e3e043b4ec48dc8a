/* The envelope of every datagram: a header, a body and a tag. See docs/reference/wire-format.md. */
#ifndef YL_WIRE_H
#define YL_WIRE_H

#include "blake2s.h"

#define YL_WIRE_VERSION 1
#define YL_HEADER_BYTES 24
#define YL_ENVELOPE_BYTES (YL_HEADER_BYTES + YL_TAG_BYTES)
#define YL_NONCE_BYTES 16
#define YL_NAME_BYTES 64

/* A flag on a step: more follow by the wall clock, so their absence is a fault. */
#define YL_PACED 0x01

typedef enum {
    YL_HELLO = 0x01,
    YL_OPEN = 0x02,
    YL_CLOSE = 0x03,
    YL_STEP = 0x04,
    YL_SET_PARAMETERS = 0x05,
    YL_RESET = 0x06,
    YL_SUPERVISE = 0x07,
    YL_HEALTH = 0x08,
    YL_RESTART = 0x09,
    /* Set in all that the firmware sends. A reply's kind is this plus its request's. */
    YL_FROM_FIRMWARE = 0x80,
    YL_OUTPUTS = 0xfd,
    YL_WORKING = 0xfe,
    YL_REFUSED = 0xff
} yl_kind;

typedef enum {
    YL_WRONG_VERSION = 1,
    YL_WRONG_KEY = 2,
    YL_WRONG_CONTROLLER = 3,
    YL_IN_USE = 4,
    YL_NO_SESSION = 5,
    YL_WRONG_LENGTH = 6,
    YL_UNKNOWN_KIND = 7,
    YL_BAD_PARAMETERS = 8,
    YL_CANNOT_RESTART = 9
} yl_reason;

typedef struct {
    uint8_t kind;
    uint8_t flags;
    uint64_t session;
    uint64_t sequence;
    const uint8_t *body;
    size_t length; /* of the body */
} yl_request;

typedef enum { YL_AUTHENTIC, YL_NOT_A_REQUEST, YL_OTHER_VERSION, YL_BAD_TAG } yl_parse_result;

/* Fills `request` unless the result is YL_NOT_A_REQUEST. Trust it only if YL_AUTHENTIC. */
yl_parse_result yl_wire_parse(const yl_key *key, const uint8_t *datagram, size_t length,
                              yl_request *request);

/* These write a datagram with the session and sequence number of `to`, and return its length.
 * The body is already in place, at YL_HEADER_BYTES. Without a key the tag is zero. */
size_t yl_wire_seal(const yl_key *key, const yl_request *to, unsigned kind, size_t body_length,
                    uint8_t *datagram);
size_t yl_wire_accept(const yl_key *key, const yl_request *to, size_t body_length,
                      uint8_t *datagram);
size_t yl_wire_refuse(const yl_key *key, const yl_request *to, yl_reason reason,
                      uint8_t *datagram);

#endif
