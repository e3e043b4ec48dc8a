/* ARP (RFC 826): tell others the local hardware address. */
#include "layers.h"

enum {
    AT_OPERATION = 6,
    AT_SENDER_MAC = 8,
    AT_SENDER_IP = 14,
    AT_TARGET_MAC = 18,
    AT_TARGET_IP = 24,
    ARP_BYTES = 28
};
enum { REQUEST = 1, REPLY = 2 };

/* The kinds of address, and their lengths. */
static const uint8_t ipv4_on_ethernet[AT_OPERATION] = {0x00, 0x01, 0x08, 0x00, YL_MAC_BYTES, 4};
static const uint8_t everyone[YL_MAC_BYTES] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff};

static void send_arp(yl_net *net, unsigned operation, const uint8_t *mac, uint32_t ip)
{
    uint8_t *arp = net->outgoing + YL_ETHERNET_HEADER_BYTES;

    yl_copy_bytes(arp, ipv4_on_ethernet, sizeof ipv4_on_ethernet);
    yl_store_be16(arp + AT_OPERATION, operation);
    yl_copy_bytes(arp + AT_SENDER_MAC, net->local.mac, YL_MAC_BYTES);
    yl_store_be32(arp + AT_SENDER_IP, net->local.ip);
    yl_copy_bytes(arp + AT_TARGET_MAC, mac, YL_MAC_BYTES);
    yl_store_be32(arp + AT_TARGET_IP, ip);
    yl_ethernet_send(net, mac, YL_TYPE_ARP, ARP_BYTES);
}

void yl_arp_announce(yl_net *net) { send_arp(net, REQUEST, everyone, net->local.ip); }

void yl_arp_receive(yl_net *net, const yl_packet *packet)
{
    const uint8_t *arp = packet->bytes;

    if (packet->length >= ARP_BYTES &&
        yl_same_bytes(arp, ipv4_on_ethernet, sizeof ipv4_on_ethernet) &&
        yl_load_be16(arp + AT_OPERATION) == REQUEST &&
        yl_load_be32(arp + AT_TARGET_IP) == net->local.ip) {
        send_arp(net, REPLY, arp + AT_SENDER_MAC, yl_load_be32(arp + AT_SENDER_IP));
    }
}
