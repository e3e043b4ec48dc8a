/* The core on a pipe. In: a delay and a datagram. Out: a record for the reply, and one for the
 * notice that a timer would have sent if it had struck during the request. */
#include "firmware/core/server.h"
#include "records.h"

static yl_server server;
static uint64_t time_ns;
static uint8_t notice[YL_ENVELOPE_BYTES];
static bool noticed;

/* Each reading takes a microsecond. */
static uint64_t read_clock(void)
{
    noticed |= yl_server_working(&server, notice);
    return time_ns += 1000;
}

int main(void)
{
    size_t length;
    uint8_t *record = read_record(&length);

    if (!yl_server_init(&server, record, record + YL_KEY_BYTES, read_clock)) {
        return 1;
    }
    free(record);
    while ((record = read_record(&length)) != NULL) {
        time_ns += yl_load64(record);
        noticed = false;
        const yl_reply reply = yl_server_handle(&server, record + 8, length - 8);
        free(record);
        write_record(reply.bytes, reply.length);
        write_record(notice, noticed ? sizeof notice : 0);
    }
    return 0;
}
