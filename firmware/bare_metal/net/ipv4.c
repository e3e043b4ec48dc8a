/* IPv4 (RFC 791) that carries UDP, in fragments where needed. */
#include "layers.h"

enum {
    AT_LENGTH = 2,
    AT_ID = 4,
    AT_FRAGMENT = 6,
    AT_TIME_TO_LIVE = 8,
    AT_PROTOCOL = 9,
    AT_CHECKSUM = 10,
    AT_SOURCE = 12,
    AT_DESTINATION = 16,
    HEADER_BYTES = 20
};

#define VERSION 4
#define TIME_TO_LIVE 64
#define MORE_FRAGMENTS 0x2000u
#define OFFSET_MASK 0x1fffu
#define FRAGMENT_BYTES ((YL_MTU - HEADER_BYTES) / YL_FRAGMENT_UNIT * YL_FRAGMENT_UNIT)

bool yl_ipv4_receive(yl_net *net, yl_packet *packet)
{
    const uint8_t *header = packet->bytes;

    if (packet->length < HEADER_BYTES || header[0] >> 4 != VERSION) {
        return false;
    }
    const size_t header_length = 4u * (header[0] & 0x0fu);
    const size_t total = yl_load_be16(header + AT_LENGTH);
    if (header_length < HEADER_BYTES || total < header_length || total > packet->length ||
        yl_checksum_add(0, header, header_length) != 0xffff ||
        header[AT_PROTOCOL] != YL_PROTOCOL_UDP ||
        yl_load_be32(header + AT_DESTINATION) != net->local.ip) {
        return false;
    }
    packet->from.ip = yl_load_be32(header + AT_SOURCE);
    packet->bytes += header_length;
    packet->length = total - header_length;

    const unsigned place = yl_load_be16(header + AT_FRAGMENT);
    if ((place & (MORE_FRAGMENTS | OFFSET_MASK)) == 0) {
        return true;
    }
    const yl_fragment fragment = {
        .source = packet->from.ip,
        .id = yl_load_be16(header + AT_ID),
        .last = (place & MORE_FRAGMENTS) == 0,
        .offset = (place & OFFSET_MASK) * YL_FRAGMENT_UNIT,
        .bytes = packet->bytes,
        .length = packet->length,
    };
    packet->bytes = net->reassembly.bytes;
    packet->length = yl_reassembly_add(&net->reassembly, &fragment);
    return packet->length != 0;
}

/* Sends the `length` bytes that follow the IP header in net->outgoing. */
static void send_fragment(yl_net *net, const yl_endpoint *to, size_t offset, size_t length,
                          bool last)
{
    uint8_t *header = net->outgoing + YL_ETHERNET_HEADER_BYTES;

    yl_zero_bytes(header, HEADER_BYTES);
    header[0] = VERSION << 4 | HEADER_BYTES / 4;
    yl_store_be16(header + AT_LENGTH, HEADER_BYTES + length);
    yl_store_be16(header + AT_ID, net->next_ip_id);
    yl_store_be16(header + AT_FRAGMENT, offset / YL_FRAGMENT_UNIT | (last ? 0 : MORE_FRAGMENTS));
    header[AT_TIME_TO_LIVE] = TIME_TO_LIVE;
    header[AT_PROTOCOL] = YL_PROTOCOL_UDP;
    yl_store_be32(header + AT_SOURCE, net->local.ip);
    yl_store_be32(header + AT_DESTINATION, to->ip);
    yl_store_be16(header + AT_CHECKSUM, yl_checksum_add(0, header, HEADER_BYTES) ^ 0xffffu);
    yl_ethernet_send(net, to->mac, YL_TYPE_IPV4, HEADER_BYTES + length);
}

void yl_ipv4_send(yl_net *net, const yl_endpoint *to, const uint8_t udp[YL_UDP_HEADER_BYTES],
                  const uint8_t *bytes, size_t length)
{
    uint8_t *payload = net->outgoing + YL_ETHERNET_HEADER_BYTES + HEADER_BYTES;
    const size_t total = YL_UDP_HEADER_BYTES + length;
    size_t filled = YL_UDP_HEADER_BYTES;

    yl_copy_bytes(payload, udp, filled);
    for (size_t offset = 0; offset < total; offset += FRAGMENT_BYTES) {
        const bool last = total - offset <= FRAGMENT_BYTES;
        const size_t size = last ? total - offset : FRAGMENT_BYTES;

        yl_copy_bytes(payload + filled, bytes, size - filled);
        bytes += size - filled;
        filled = 0;
        send_fragment(net, to, offset, size, last);
    }
    net->next_ip_id++;
}
