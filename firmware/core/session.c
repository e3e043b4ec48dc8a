#include "session.h"

#include "bytes.h"

/* Differs from a datagram's magic, so that a challenge is never part of a valid tag. */
#define CHALLENGE_LABEL 0x4c414843u /* "CHAL" */

void yl_session_init(yl_session *session, const uint8_t boot_nonce[YL_NONCE_BYTES])
{
    *session = (yl_session){.open = false};
    yl_copy_bytes(session->boot_nonce, boot_nonce, YL_NONCE_BYTES);
}

uint64_t yl_session_challenge(const yl_session *session, const yl_key *key,
                              const uint8_t client_nonce[YL_NONCE_BYTES])
{
    uint8_t seed[12 + 2 * YL_NONCE_BYTES], digest[YL_TAG_BYTES];

    yl_store32(seed, CHALLENGE_LABEL);
    yl_store64(seed + 4, session->challenges_used);
    yl_copy_bytes(seed + 12, session->boot_nonce, YL_NONCE_BYTES);
    yl_copy_bytes(seed + 12 + YL_NONCE_BYTES, client_nonce, YL_NONCE_BYTES);
    yl_blake2s(key, seed, sizeof seed, digest);
    return yl_load64(digest);
}

bool yl_session_redeem(yl_session *session, const yl_key *key,
                       const uint8_t client_nonce[YL_NONCE_BYTES], uint64_t id)
{
    if (id != yl_session_challenge(session, key, client_nonce)) {
        return false;
    }
    session->challenges_used++;
    return true;
}

bool yl_session_is_live(const yl_session *session, uint64_t now_ns)
{
    return session->open && now_ns - session->heard_ns < session->lease_ns;
}

yl_order yl_session_order(const yl_session *session, uint64_t sequence)
{
    const uint64_t ahead = sequence - session->sequence;

    if (ahead == 0) {
        return YL_REPEATED;
    }
    return ahead >> 63 ? YL_OLDER : YL_NEWER;
}
