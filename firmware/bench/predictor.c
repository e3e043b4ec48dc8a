#include "predictor.h"

int predict(predictor *p, uint32_t address, int kind, int conditional, uint32_t next)
{
    const int taken = next != address + 4;
    __typeof__(p->targets[0][0]) *ways = p->targets[address / 4 % 256], entry = ways[0];
    const int known = ways[0].address == address || ways[1].address == address;
    uint8_t *counter = &p->counters[(p->history % 1024) * 4 + address / 4 % 4];

    if (ways[0].address != address && (known || taken)) {
        entry = ways[1];
        ways[1] = ways[0];
    }
    uint32_t guess = address + 4;
    if (known && (!conditional || *counter >= 2)) {
        guess = kind == RETURN ? p->returns[(p->depth - 1) % 8] : entry.target;
    }

    if (known || taken) {
        ways[0].address = address;
        ways[0].target = taken ? next : entry.target;
    }
    if (conditional) {
        *counter = (uint8_t)(taken ? *counter + (*counter < 3) : *counter - (*counter > 0));
        p->history = p->history << 1 | (uint32_t)taken;
    }
    if (taken && kind == CALL) {
        p->returns[p->depth++ % 8] = address + 4;
    }
    p->depth -= taken && kind == RETURN;
    return guess == next;
}
