/* libFuzzer's entry: the input is a script of events for the network stack and the core together.
 *
 * Random bytes would never pass a checksum or a tag, so most kinds of event have them put right. */
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "firmware/bare_metal/net/layers.h"
#include "firmware/core/server.h"

enum { RAW_FRAME, ARP, IP, UDP, RAW_DATAGRAM, TAGGED, IN_SESSION, HANDSHAKE, WAIT, EVENT_KINDS };
enum { IP_AT = YL_ETHERNET_HEADER_BYTES, IP_BYTES = 20, UDP_AT = IP_AT + IP_BYTES };

static const yl_endpoint local = {{2, 0, 0, 0, 0, 15}, 0x0a00020f, 5000};
static const uint8_t secret[YL_KEY_BYTES] = {1}, nonce[YL_NONCE_BYTES] = {2};
static yl_server server;
static yl_net net;
static uint64_t time_ns;

static uint64_t read_clock(void) { return time_ns += 1000; }

static void sample(float *inputs) { inputs[0] = (float)(time_ns % 3); }

static void transmit(const uint8_t *frame, size_t length)
{
    assert(frame == net.outgoing && length >= 60 && length <= YL_FRAME_BYTES);
}

/* Allocated to the byte, so that the address sanitizer sees any read past the end. */
static uint8_t *padded(size_t before, const uint8_t *bytes, size_t length, size_t after)
{
    uint8_t *copy = calloc(before + length + after, 1);

    memcpy(copy + before, bytes, length);
    return copy;
}

static void deliver(const uint8_t *datagram, size_t length)
{
    static yl_server before;
    yl_request request;
    const bool authentic = yl_wire_parse(&server.key, datagram, length, &request) == YL_AUTHENTIC;

    memcpy(&before, &server, sizeof server);
    const yl_reply reply = yl_server_handle(&server, datagram, length);
    if (!authentic) {
        /* A stranger changes nothing but a counter, and gets no more than a refusal. */
        before.runner.supervisor.counters[YL_REJECTED]++;
        memcpy(before.passing, server.passing, sizeof before.passing);
        assert(memcmp(&before, &server, sizeof server) == 0);
        assert(!reply.is_owner && reply.length <= YL_ENVELOPE_BYTES + 4);
    }
    for (size_t i = 0; i < YL_OUTPUT_COUNT; i++) {
        assert(isfinite(server.runner.outputs[i]));
    }
    if (reply.length != 0) {
        yl_net_send(&net, &local, reply.bytes, reply.length);
    }
}

static void receive(uint8_t *frame, size_t length)
{
    yl_packet packet;

    if (yl_net_receive(&net, frame, length, &packet)) {
        yl_net_send(&net, &packet.from, packet.bytes, packet.length);
        deliver(packet.bytes, packet.length);
    }
    free(frame);
}

static void repair_ip(uint8_t *frame, size_t length)
{
    uint8_t *header = frame + IP_AT;

    yl_store_be16(header - 2, YL_TYPE_IPV4);
    if (length >= UDP_AT && length >= IP_AT + 4u * (header[0] & 15u)) {
        yl_store_be32(header + 16, local.ip);
        yl_store_be16(header + 10, 0);
        yl_store_be16(header + 10, yl_checksum_add(0, header, 4u * (header[0] & 15u)) ^ 0xffffu);
    }
}

/* The first two bytes are the fragment's place, and the rest its payload. */
static void receive_fragment(const uint8_t *bytes, size_t length)
{
    uint8_t *frame = padded(UDP_AT, bytes + 2, length - 2, 0);

    frame[IP_AT] = 0x45;
    yl_store_be16(frame + IP_AT + 2, IP_BYTES + length - 2);
    memcpy(frame + IP_AT + 6, bytes, 2);
    frame[IP_AT + 9] = YL_PROTOCOL_UDP;
    repair_ip(frame, UDP_AT + length - 2);
    receive(frame, UDP_AT + length - 2);
}

static void deliver_tagged(const yl_request *request, uint8_t kind, uint8_t flags,
                           const uint8_t *body, size_t length)
{
    uint8_t *datagram = padded(YL_HEADER_BYTES, body, length, YL_TAG_BYTES);
    const size_t total = yl_wire_seal(NULL, request, kind, length, datagram);

    datagram[6] = flags;
    yl_blake2s(&server.key, datagram, total - YL_TAG_BYTES, datagram + total - YL_TAG_BYTES);
    deliver(datagram, total);
    free(datagram);
}

static void shake_hands(uint32_t lease_ms, uint64_t sequence)
{
    uint8_t body[YL_NONCE_BYTES + YL_HASH_BYTES + 4] = {0};
    const uint64_t challenge = yl_session_challenge(&server.session, &server.key, body);

    memcpy(body + YL_NONCE_BYTES, yl_controller_hash, YL_HASH_BYTES);
    yl_store32(body + YL_NONCE_BYTES + YL_HASH_BYTES, lease_ms);
    deliver_tagged(&(yl_request){.session = challenge, .sequence = sequence}, YL_OPEN, 0, body,
                   sizeof body);
}

static void play(unsigned event, const uint8_t *bytes, size_t length)
{
    uint8_t *copy;

    if (event == RAW_FRAME) {
        receive(padded(0, bytes, length, 0), length);
    } else if (event == ARP || event == IP) {
        copy = padded(IP_AT, bytes, length, 0);
        yl_store_be16(copy + IP_AT - 2, YL_TYPE_ARP);
        if (event == IP) {
            repair_ip(copy, IP_AT + length);
        }
        receive(copy, IP_AT + length);
    } else if (event == RAW_DATAGRAM) {
        deliver(copy = padded(0, bytes, length, 0), length);
        free(copy);
    } else if (length < 3) {
        return;
    } else if (event == UDP) {
        receive_fragment(bytes, length);
    } else if (event == HANDSHAKE) {
        shake_hands(yl_load_be16(bytes), (uint64_t)(int8_t)bytes[2]);
    } else if (event == WAIT) {
        time_ns += (uint64_t)yl_load_be16(bytes) << bytes[2] % 48;
        const yl_reply outputs = yl_server_tick(&server);
        assert(outputs.length == 0 || server.session.open);
    } else {
        const yl_request request = {
            .session = server.session.id + (event == TAGGED),
            .sequence = server.session.sequence + (uint64_t)(int8_t)bytes[2],
        };
        deliver_tagged(&request, bytes[0], bytes[1], bytes + 3, length - 3);
    }
}

/* The first byte is the port's features. Each event is a kind, a length and so many bytes. */
int LLVMFuzzerTestOneInput(const uint8_t *script, size_t size)
{
    static yl_platform platform = {.now_ns = read_clock, .cycles_ns = read_clock, .sample = sample};

    if (size == 0) {
        return 0;
    }
    platform.features = script[0];
    time_ns = UINT64_MAX - 1000000000u;
    memset(&server, 0, sizeof server);
    assert(yl_server_init(&server, secret, nonce, &platform));
    yl_net_start(&net, &local, transmit);
    for (size_t at = 1; at + 2 <= size;) {
        const size_t asked = script[at + 1] + 256u * (script[at] >> 5), left = size - at - 2;
        const size_t length = asked < left ? asked : left;

        play((script[at] & 31u) % EVENT_KINDS, script + at + 2, length);
        at += 2 + length;
    }
    return 0;
}
