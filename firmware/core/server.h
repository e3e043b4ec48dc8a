/* The core as a port sees it: a datagram goes in, and at most one comes out. */
#ifndef YL_SERVER_H
#define YL_SERVER_H

#include "runner.h"
#include "session.h"

#define YL_OFFER_BYTES (YL_NONCE_BYTES + YL_HASH_BYTES + YL_NAME_BYTES)

typedef struct {
    const uint8_t *bytes; /* valid until the next request */
    size_t length;        /* 0 if there is nothing to send */
} yl_reply;

typedef struct {
    yl_runner runner;
    yl_session session;
    yl_key key;
    yl_clock now_ns;
    volatile bool stepping;
    /* The reply to the session's newest request, for when that request is repeated. */
    uint8_t stored[YL_ENVELOPE_BYTES + YL_STEP_REPLY_BYTES];
    size_t stored_length;
    /* Replies outside the session, which must not displace the stored one. */
    uint8_t passing[YL_ENVELOPE_BYTES + YL_OFFER_BYTES];
} yl_server;

/* The nonce must differ at each boot. False if the controller cannot start. */
bool yl_server_init(yl_server *server, const uint8_t key[YL_KEY_BYTES],
                    const uint8_t boot_nonce[YL_NONCE_BYTES], yl_clock now_ns);

yl_reply yl_server_handle(yl_server *server, const uint8_t *datagram, size_t length);

/* While a step runs, writes a notice that says so and returns true. A port calls this from a timer
 * that interrupts yl_server_handle, so that its client can tell a long step from a crash. */
bool yl_server_working(const yl_server *server, uint8_t notice[YL_ENVELOPE_BYTES]);

#endif
