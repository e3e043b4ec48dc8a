/* The Allwinner A10's Ethernet controller, as QEMU models it: no clocks, pins or PHY to set up. */
#ifndef YL_EMAC_H
#define YL_EMAC_H

#include <stddef.h>
#include <stdint.h>

/* A full frame with its check sequence, in whole words. */
#define YL_EMAC_BUFFER_BYTES 1520

void yl_emac_start(void);

/* Takes the next frame and returns its length, or 0 if there is none or it is damaged. */
size_t yl_emac_receive(uint8_t frame[YL_EMAC_BUFFER_BYTES]);

void yl_emac_transmit(const uint8_t *frame, size_t length);

/* Sleeps until a frame is waiting or another interrupt is pending. Interrupts must be masked. */
void yl_emac_wait(void);

#endif
