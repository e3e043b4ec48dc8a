/* One UDP port on Ethernet, with no hardware in it. It only ever answers, so it needs no routes
 * and no ARP cache: a reply goes to the addresses that the request came from. */
#ifndef YL_NET_H
#define YL_NET_H

#include "reassembly.h"

#define YL_MAC_BYTES 6
#define YL_ETHERNET_HEADER_BYTES 14
#define YL_MTU 1500
#define YL_FRAME_BYTES (YL_ETHERNET_HEADER_BYTES + YL_MTU)

typedef struct {
    uint8_t mac[YL_MAC_BYTES];
    uint32_t ip;
    uint16_t port;
} yl_endpoint;

/* What is left of a frame. Each layer takes its header off, and notes its part of the sender. */
typedef struct {
    yl_endpoint from;
    const uint8_t *bytes;
    size_t length;
} yl_packet;

typedef void (*yl_transmit)(const uint8_t *frame, size_t length);

typedef struct {
    yl_endpoint local;
    yl_transmit transmit;
    uint16_t next_ip_id;
    uint8_t outgoing[YL_FRAME_BYTES];
    yl_reassembly reassembly;
} yl_net;

/* Announces the address, so that the first request need not wait for ARP. */
void yl_net_start(yl_net *net, const yl_endpoint *local, yl_transmit transmit);

/* True if the frame completes a datagram for the local port. It is valid until the next frame. */
bool yl_net_receive(yl_net *net, const uint8_t *frame, size_t length, yl_packet *datagram);

/* Up to 65507 bytes. */
void yl_net_send(yl_net *net, const yl_endpoint *to, const uint8_t *bytes, size_t length);

#endif
