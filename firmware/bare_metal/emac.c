#include "emac.h"

#include "../core/bytes.h"
#include "interrupts.h"

#define BASE 0x01c0b000u
#define CONTROL (BASE + 0x00)
#define TX_START (BASE + 0x0c)
#define TX_CHANNEL (BASE + 0x14)
#define TX_LENGTH (BASE + 0x18)
#define TX_DATA (BASE + 0x24)
#define RX_DATA (BASE + 0x4c)
#define RX_FRAME_COUNT (BASE + 0x50)
#define INTERRUPT_ENABLE (BASE + 0x54)
#define INTERRUPT_STATUS (BASE + 0x58)

#define CONTROL_TRANSMIT (1u << 1)
#define CONTROL_RECEIVE (1u << 2)
#define INTERRUPT_RECEIVED (1u << 8)

/* In the receive queue, a frame follows this mark and a word that holds its length and status. */
#define FRAME_MARK 0x0143414du
#define FRAME_LENGTH_MASK 0xffffu
#define FRAME_GOOD (1u << 23)
#define CHECK_SEQUENCE_BYTES 4

static void restart_queues(void)
{
    yl_write(RX_FRAME_COUNT, 0);
    yl_write(TX_CHANNEL, 0);
    yl_write(CONTROL, CONTROL_TRANSMIT | CONTROL_RECEIVE);
}

void yl_emac_start(void)
{
    restart_queues();
    yl_interrupt_enable(YL_SOURCE_EMAC);
}

static size_t read_frame(uint8_t frame[YL_EMAC_BUFFER_BYTES])
{
    if (yl_read(RX_DATA) != FRAME_MARK) {
        restart_queues();
        return 0;
    }
    const uint32_t description = yl_read(RX_DATA);
    const size_t length = description & FRAME_LENGTH_MASK;
    const bool usable = (description & FRAME_GOOD) != 0 && length > CHECK_SEQUENCE_BYTES &&
                        length <= YL_EMAC_BUFFER_BYTES;

    for (size_t at = 0; at < length; at += 4) {
        const uint32_t word = yl_read(RX_DATA);

        if (usable) {
            yl_store32(frame + at, word);
        }
    }
    return usable ? length - CHECK_SEQUENCE_BYTES : 0;
}

/* QEMU holds back the frames of a burst that overflows the 32 KiB queue. Once one fits again it
 * delivers them all, and drops those that do not. So the receiver stays off until the queue is
 * empty, which lets a burst be twice the queue's size. */
size_t yl_emac_receive(uint8_t frame[YL_EMAC_BUFFER_BYTES])
{
    const uint32_t waiting = yl_read(RX_FRAME_COUNT);

    if (waiting == 0) {
        return 0;
    }
    if (waiting > 1) {
        yl_write(CONTROL, CONTROL_TRANSMIT);
    }
    const size_t length = read_frame(frame);
    if (waiting == 1) {
        yl_write(CONTROL, CONTROL_TRANSMIT | CONTROL_RECEIVE);
    }
    return length;
}

void yl_emac_transmit(const uint8_t *frame, size_t length)
{
    size_t at = 0;

    for (; at + 4 <= length; at += 4) {
        yl_write(TX_DATA, yl_load32(frame + at));
    }
    if (at < length) {
        uint8_t tail[4] = {0};

        yl_copy_bytes(tail, frame + at, length - at);
        yl_write(TX_DATA, yl_load32(tail));
    }
    yl_write(TX_LENGTH, length);
    yl_write(TX_START, 1);
}

void yl_emac_wait(void)
{
    /* Cleared before the look at the queue, so that a frame that comes in between still wakes. */
    yl_write(INTERRUPT_STATUS, INTERRUPT_RECEIVED);
    if (yl_read(RX_FRAME_COUNT) == 0) {
        yl_write(INTERRUPT_ENABLE, INTERRUPT_RECEIVED);
        yl_cpu_sleep();
        yl_write(INTERRUPT_ENABLE, 0);
    }
}
