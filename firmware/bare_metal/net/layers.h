/* What the layers of the network stack share. */
#ifndef YL_LAYERS_H
#define YL_LAYERS_H

#include "../../core/bytes.h"
#include "net.h"

#define YL_TYPE_IPV4 0x0800
#define YL_TYPE_ARP 0x0806
#define YL_PROTOCOL_UDP 17
#define YL_UDP_HEADER_BYTES 8

static inline uint16_t yl_load_be16(const uint8_t *at) { return (uint16_t)(at[0] << 8 | at[1]); }

static inline uint32_t yl_load_be32(const uint8_t *at)
{
    return (uint32_t)yl_load_be16(at) << 16 | yl_load_be16(at + 2);
}

static inline void yl_store_be16(uint8_t *at, size_t value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

static inline void yl_store_be32(uint8_t *at, uint32_t value)
{
    yl_store_be16(at, value >> 16);
    yl_store_be16(at + 2, value);
}

/* Adds bytes to a ones' complement sum. Data with a correct checksum in it sums to 0xffff. */
uint16_t yl_checksum_add(uint32_t sum, const uint8_t *bytes, size_t length);

/* Sends the `length` bytes that follow the Ethernet header in net->outgoing. */
void yl_ethernet_send(yl_net *net, const uint8_t to[YL_MAC_BYTES], uint16_t type, size_t length);

void yl_arp_announce(yl_net *net);
void yl_arp_receive(yl_net *net, const yl_packet *packet);

bool yl_ipv4_receive(yl_net *net, yl_packet *packet);
void yl_ipv4_send(yl_net *net, const yl_endpoint *to, const uint8_t udp[YL_UDP_HEADER_BYTES],
                  const uint8_t *bytes, size_t length);

bool yl_udp_receive(const yl_net *net, yl_packet *packet);

#endif
