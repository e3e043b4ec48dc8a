/* The core on a pipe. In: a delay, the cost of reading the clock, and a tick or a datagram.
 * Out: the reply; the notice that a timer would have sent if it had struck meanwhile; and what
 * the port is to do next. */
#include "firmware/core/server.h"
#include "records.h"

enum { AT_FEATURES = YL_KEY_BYTES + YL_NONCE_BYTES, EVENT_HEADER_BYTES = 17 };

static yl_server server;
static uint64_t time_ns, reading_ns;
static uint8_t notice[YL_ENVELOPE_BYTES];
static bool noticed;

static uint64_t read_clock(void)
{
    noticed |= yl_server_working(&server, notice);
    return time_ns += reading_ns;
}

static uint64_t read_cycles(void)
{
    static uint64_t cycles_ns;

    return cycles_ns += 77;
}

/* The first input reads 1, 2, 3 and so on. */
static void sample(float *inputs)
{
    static float count;

    inputs[0] = ++count;
}

static bool start(const uint8_t *setup)
{
    static yl_platform platform = {
        .now_ns = read_clock, .cycles_ns = read_cycles, .sample = sample};

    platform.features = yl_load32(setup + AT_FEATURES);
    time_ns = yl_load64(setup + AT_FEATURES + 4);
    const bool started = yl_server_init(&server, setup, setup + YL_KEY_BYTES, &platform);
    server.ticks_sent = yl_load64(setup + AT_FEATURES + 12);
    for (int counter = 0; counter < YL_COUNTERS; counter++) {
        server.runner.supervisor.counters[counter] = server.ticks_sent;
    }
    return started;
}

int main(void)
{
    size_t length;
    uint8_t *record = read_record(&length), next[10];

    write_record(record, start(record));
    free(record);
    while ((record = read_record(&length)) != NULL) {
        time_ns += yl_load64(record);
        reading_ns = yl_load64(record + 8);
        noticed = false;
        const yl_reply reply = record[16] ? yl_server_tick(&server)
                                          : yl_server_handle(&server, record + EVENT_HEADER_BYTES,
                                                             length - EVENT_HEADER_BYTES);
        free(record);
        write_record(reply.bytes, reply.length);
        write_record(notice, noticed ? sizeof notice : 0);
        yl_store64(next, yl_server_wait_ns(&server));
        next[8] = reply.is_owner;
        next[9] = server.wants_restart;
        write_record(next, sizeof next);
    }
    return 0;
}
