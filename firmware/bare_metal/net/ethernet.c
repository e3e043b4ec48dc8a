/* Ethernet II frames, and the way from one to a datagram. */
#include "layers.h"

enum { AT_DESTINATION = 0, AT_SOURCE = 6, AT_TYPE = 12 };

#define SHORTEST_FRAME_BYTES 60

void yl_net_start(yl_net *net, const yl_endpoint *local, yl_transmit transmit)
{
    net->local = *local;
    net->transmit = transmit;
    net->next_ip_id = 0;
    yl_reassembly_clear(&net->reassembly);
    yl_arp_announce(net);
}

bool yl_net_receive(yl_net *net, const uint8_t *frame, size_t length, yl_packet *datagram)
{
    if (length < YL_ETHERNET_HEADER_BYTES) {
        return false;
    }
    const uint16_t type = yl_load_be16(frame + AT_TYPE);
    yl_copy_bytes(datagram->from.mac, frame + AT_SOURCE, YL_MAC_BYTES);
    datagram->bytes = frame + YL_ETHERNET_HEADER_BYTES;
    datagram->length = length - YL_ETHERNET_HEADER_BYTES;
    if (type == YL_TYPE_ARP) {
        yl_arp_receive(net, datagram);
    }
    return type == YL_TYPE_IPV4 && yl_ipv4_receive(net, datagram) && yl_udp_receive(net, datagram);
}

void yl_ethernet_send(yl_net *net, const uint8_t to[YL_MAC_BYTES], uint16_t type, size_t length)
{
    uint8_t *frame = net->outgoing;
    size_t end = YL_ETHERNET_HEADER_BYTES + length;

    yl_copy_bytes(frame + AT_DESTINATION, to, YL_MAC_BYTES);
    yl_copy_bytes(frame + AT_SOURCE, net->local.mac, YL_MAC_BYTES);
    yl_store_be16(frame + AT_TYPE, type);
    while (end < SHORTEST_FRAME_BYTES) {
        frame[end++] = 0;
    }
    net->transmit(frame, end);
}
