/* The bare-metal port: sleep, take a frame, hand its datagram to the core, send the reply. */
#include "../core/bytes.h"
#include "../core/server.h"
#include "console.h"
#include "cpu.h"
#include "emac.h"
#include "net/net.h"
#include "timer.h"

/* What the launcher puts in RAM before the first instruction. */
typedef struct {
    uint8_t magic[8];
    uint8_t key[YL_KEY_BYTES];
    uint8_t nonce[YL_NONCE_BYTES];
} yl_boot_block;

extern const yl_boot_block yl_boot;

/* QEMU's defaults for a guest on its user network. */
static const yl_endpoint yl_local = {
    .mac = {0x52, 0x54, 0x00, 0x12, 0x34, 0x56},
    .ip = 0x0a00020f, /* 10.0.2.15 */
    .port = 5000,
};

/* Global, because the interrupt handler takes no argument. */
static struct {
    yl_server server;
    yl_net net;
    yl_packet request;
    yl_endpoint owner; /* of the session */
    bool ticked; /* during this request */
} yl_port;

/* Runs only inside yl_server_handle, when nothing else uses the network. */
void yl_on_interrupt(void)
{
    uint8_t notice[YL_ENVELOPE_BYTES];

    yl_timer_take_alarm();
    if (!yl_timer_take_tick()) {
        return;
    }
    /* One tick can fall in the shortest step; two mean that it is a long one. */
    if (yl_port.ticked && yl_server_working(&yl_port.server, notice)) {
        yl_net_send(&yl_port.net, &yl_port.request.from, notice, sizeof notice);
    }
    yl_port.ticked = true;
}

static void yl_serve_request(void)
{
    const yl_packet *request = &yl_port.request;

    yl_port.ticked = false;
    yl_cpu_unmask();
    const yl_reply reply = yl_server_handle(&yl_port.server, request->bytes, request->length);
    (void)yl_cpu_mask();
    if (reply.length != 0) {
        yl_net_send(&yl_port.net, &request->from, reply.bytes, reply.length);
    }
    if (reply.is_owner) {
        yl_port.owner = request->from;
    }
}

static void yl_serve_clock(void)
{
    uint64_t wait_ns;

    (void)yl_timer_take_tick();
    yl_timer_take_alarm();
    if ((wait_ns = yl_server_wait_ns(&yl_port.server)) == 0) {
        const yl_reply outputs = yl_server_tick(&yl_port.server);

        if (outputs.length != 0) {
            yl_net_send(&yl_port.net, &yl_port.owner, outputs.bytes, outputs.length);
        }
        wait_ns = yl_server_wait_ns(&yl_port.server);
    }
    yl_timer_wake_within(wait_ns);
}

void yl_main(void)
{
    static const yl_platform platform = {.now_ns = yl_timer_now_ns};
    uint8_t frame[YL_EMAC_BUFFER_BYTES];

    if (!yl_same_bytes(yl_boot.magic, (const uint8_t *)"YAWLBOOT", 8)) {
        yl_halt("no boot block, so no key");
    }
    yl_timer_start();
    if (!yl_server_init(&yl_port.server, yl_boot.key, yl_boot.nonce, &platform)) {
        yl_halt("the controller failed to start");
    }
    yl_emac_start();
    yl_net_start(&yl_port.net, &yl_local, yl_emac_transmit);
    for (;;) {
        yl_emac_wait();
        const size_t length = yl_emac_receive(frame);
        if (yl_net_receive(&yl_port.net, frame, length, &yl_port.request)) {
            yl_serve_request();
        }
        yl_serve_clock();
    }
}
