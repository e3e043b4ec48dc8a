/* The Cortex-A8's branch prediction: 512 targets, 4096 two-bit counters, 8 return addresses. */
#ifndef YL_PREDICTOR_H
#define YL_PREDICTOR_H

#include <stdint.h>

enum { NO_BRANCH, JUMP, CALL, RETURN };

typedef struct {
    struct {
        uint32_t address, target;
    } targets[256][2]; /* the way used last comes first */
    uint8_t counters[4096];
    uint32_t history;
    uint32_t returns[8], depth;
} predictor;

/* Learn where the branch at `address` went. Returns whether that had been predicted. */
int predict(predictor *p, uint32_t address, int kind, int conditional, uint32_t next);

#endif
