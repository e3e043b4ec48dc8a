/* Says hello to running firmware, as a service manager does to learn that it has started. */
#include <poll.h>
#include <sys/random.h>
#include <sys/socket.h>

#include "../core/bytes.h"
#include "../core/server.h"
#include "port.h"

#define PATIENCE_NS (10 * YL_NS_PER_SECOND)
#define RETRY_MS 100

static bool is_our_offer(const yl_key *key, const uint8_t *offer, const uint8_t *nonce)
{
    const size_t covered = YL_HEADER_BYTES + YL_OFFER_BYTES;
    const uint8_t *body = offer + YL_HEADER_BYTES;
    uint8_t tag[YL_TAG_BYTES];

    yl_blake2s(key, offer, covered, tag);
    return yl_same_bytes(tag, offer + covered, YL_TAG_BYTES) &&
           yl_same_bytes(body, nonce, YL_NONCE_BYTES) &&
           yl_same_bytes(body + YL_NONCE_BYTES, yl_controller_hash, YL_HASH_BYTES);
}

bool yl_check_firmware(struct sockaddr_in address, const uint8_t secret[YL_KEY_BYTES])
{
    uint8_t hello[YL_ENVELOPE_BYTES + YL_NONCE_BYTES], offer[YL_ENVELOPE_BYTES + YL_OFFER_BYTES];
    uint8_t *nonce = hello + YL_HEADER_BYTES;
    struct pollfd link = {.fd = socket(AF_INET, SOCK_DGRAM, 0), .events = POLLIN};
    yl_key key;

    if (address.sin_addr.s_addr == htonl(INADDR_ANY)) {
        address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    }
    if (getrandom(nonce, YL_NONCE_BYTES, 0) != YL_NONCE_BYTES) {
        return false;
    }
    yl_key_prepare(&key, secret);
    yl_wire_seal(&key, &(yl_request){.session = 0}, YL_HELLO, YL_NONCE_BYTES, hello);
    for (const uint64_t start_ns = yl_monotonic_ns(); yl_monotonic_ns() - start_ns < PATIENCE_NS;) {
        sendto(link.fd, hello, sizeof hello, 0, (struct sockaddr *)&address, sizeof address);
        if (poll(&link, 1, RETRY_MS) == 1) {
            /* Whatever answers holds the port, so waiting would not change the verdict. */
            return recv(link.fd, offer, sizeof offer, 0) == sizeof offer &&
                   is_our_offer(&key, offer, nonce);
        }
    }
    return false;
}
