#include "console.h"

#include "interrupts.h"

#define UART_DATA 0x01c28000u
#define UART_LINE_STATUS 0x01c28014u
#define READY_TO_SEND (1u << 5)

void yl_console_print(const char *text)
{
    for (; *text != '\0'; text++) {
        while ((yl_read(UART_LINE_STATUS) & READY_TO_SEND) == 0) {
        }
        yl_write(UART_DATA, (uint8_t)*text);
    }
}

void yl_halt(const char *reason)
{
    (void)yl_cpu_mask();
    yl_console_print(reason);
    yl_console_print(": halted\n");
    yl_interrupts_silence();
    for (;;) {
        yl_cpu_sleep();
    }
}

void yl_on_exception(const char *what, uint32_t address)
{
    char place[] = " at 0x00000000";

    for (char *digit = place + sizeof place - 2; address != 0; digit--, address >>= 4) {
        *digit = "0123456789abcdef"[address & 0xf];
    }
    yl_console_print(what);
    yl_halt(place);
}
