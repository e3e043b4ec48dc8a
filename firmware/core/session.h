/* Who may command the firmware, and which of their requests are new. */
#ifndef YL_SESSION_H
#define YL_SESSION_H

#include <stdbool.h>

#include "wire.h"

typedef struct {
    uint8_t boot_nonce[YL_NONCE_BYTES];
    uint64_t challenges_used;
    bool open;
    uint64_t id;
    uint64_t sequence; /* of the newest request */
    uint64_t heard_ns; /* when that request was done */
    uint64_t lease_ns; /* for how long after that no other client is let in */
} yl_session;

typedef enum { YL_NEWER, YL_REPEATED, YL_OLDER } yl_order;

void yl_session_init(yl_session *session, const uint8_t boot_nonce[YL_NONCE_BYTES]);

/* The id on offer to a client. Asking changes nothing. */
uint64_t yl_session_challenge(const yl_session *session, const yl_key *key,
                              const uint8_t client_nonce[YL_NONCE_BYTES]);

/* Whether `id` is on offer to this client. If so, every open offer lapses, so none works twice. */
bool yl_session_redeem(yl_session *session, const yl_key *key,
                       const uint8_t client_nonce[YL_NONCE_BYTES], uint64_t id);

bool yl_session_is_live(const yl_session *session, uint64_t now_ns);
yl_order yl_session_order(const yl_session *session, uint64_t sequence);

#endif
