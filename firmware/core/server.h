/* The core as a port sees it: a datagram or a tick goes in, and at most one datagram comes out. */
#ifndef YL_SERVER_H
#define YL_SERVER_H

#include "runner.h"
#include "session.h"

#define YL_OFFER_BYTES (YL_NONCE_BYTES + YL_HASH_BYTES + YL_NAME_BYTES)
#define YL_LARGER(a, b) ((a) > (b) ? (a) : (b))

typedef struct {
    const uint8_t *bytes; /* valid until the next request or tick */
    size_t length;        /* 0 if there is nothing to send */
    bool is_owner;        /* the request was new in the session: send ticks where it came from */
} yl_reply;

typedef struct {
    yl_runner runner;
    yl_session session;
    yl_key key;
    volatile bool stepping;
    bool wants_restart; /* the port ends once it has sent the reply */
    uint64_t ticks_sent;
    /* The reply to the session's newest request, for when that request is repeated. */
    uint8_t stored[YL_ENVELOPE_BYTES + YL_HEALTH_BYTES];
    size_t stored_length;
    /* Ticks, and replies outside the session, which must not displace the stored one. */
    uint8_t passing[YL_ENVELOPE_BYTES + YL_LARGER(YL_OFFER_BYTES, 8 + YL_STEP_REPLY_BYTES)];
} yl_server;

/* The nonce must differ at each boot. False if the controller cannot start. */
bool yl_server_init(yl_server *server, const uint8_t key[YL_KEY_BYTES],
                    const uint8_t boot_nonce[YL_NONCE_BYTES], const yl_platform *platform);

yl_reply yl_server_handle(yl_server *server, const uint8_t *datagram, size_t length);

/* How long the port may sleep before it calls yl_server_tick, or YL_NEVER. */
#define YL_NEVER UINT64_MAX
uint64_t yl_server_wait_ns(const yl_server *server);

/* Does what the clock calls for, if anything: a step from analog inputs, or a move toward the
 * fallback outputs for want of fresh ones. */
yl_reply yl_server_tick(yl_server *server);

/* While a step runs, writes a notice that says so and returns true. A port calls this from a timer
 * that interrupts the step, so that its client can tell a long step from a crash. */
bool yl_server_working(const yl_server *server, uint8_t notice[YL_ENVELOPE_BYTES]);

#endif
