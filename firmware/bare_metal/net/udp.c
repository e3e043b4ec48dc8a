/* UDP (RFC 768). */
#include "layers.h"

enum { AT_SOURCE = 0, AT_DESTINATION = 2, AT_LENGTH = 4, AT_CHECKSUM = 6 };

static uint32_t pseudo_header_sum(uint32_t ip, uint32_t other_ip, size_t length)
{
    return (ip >> 16) + (ip & 0xffff) + (other_ip >> 16) + (other_ip & 0xffff) + YL_PROTOCOL_UDP +
           (uint32_t)length;
}

bool yl_udp_receive(const yl_net *net, yl_packet *packet)
{
    const uint8_t *header = packet->bytes;

    if (packet->length < YL_UDP_HEADER_BYTES ||
        yl_load_be16(header + AT_DESTINATION) != net->local.port) {
        return false;
    }
    const size_t total = yl_load_be16(header + AT_LENGTH);
    if (total < YL_UDP_HEADER_BYTES || total > packet->length) {
        return false;
    }
    const bool has_checksum = yl_load_be16(header + AT_CHECKSUM) != 0;
    const uint32_t sum = pseudo_header_sum(packet->from.ip, net->local.ip, total);
    if (has_checksum && yl_checksum_add(sum, header, total) != 0xffff) {
        return false;
    }
    packet->from.port = yl_load_be16(header + AT_SOURCE);
    packet->bytes += YL_UDP_HEADER_BYTES;
    packet->length = total - YL_UDP_HEADER_BYTES;
    return true;
}

void yl_net_send(yl_net *net, const yl_endpoint *to, const uint8_t *bytes, size_t length)
{
    uint8_t header[YL_UDP_HEADER_BYTES] = {0};
    uint32_t sum = pseudo_header_sum(net->local.ip, to->ip, sizeof header + length);

    yl_store_be16(header + AT_SOURCE, net->local.port);
    yl_store_be16(header + AT_DESTINATION, to->port);
    yl_store_be16(header + AT_LENGTH, sizeof header + length);
    sum = yl_checksum_add(yl_checksum_add(sum, header, sizeof header), bytes, length);
    /* A checksum of zero would mean that there is none. */
    yl_store_be16(header + AT_CHECKSUM, sum == 0xffff ? sum : sum ^ 0xffff);
    yl_ipv4_send(net, to, header, bytes, length);
}
