/* The network stack on a pipe, echoing datagrams. An empty record ends each batch of frames. */
#include "firmware/bare_metal/net/net.h"
#include "records.h"

int main(void)
{
    static yl_net net;
    const yl_endpoint local = {{2, 0, 0, 0, 0, 15}, 0x0a00020f, 5000};
    uint8_t *frame;
    size_t length;

    yl_net_start(&net, &local, write_record);
    write_record(NULL, 0);
    while ((frame = read_record(&length)) != NULL) {
        yl_packet datagram;

        if (yl_net_receive(&net, frame, length, &datagram)) {
            yl_net_send(&net, &datagram.from, datagram.bytes, datagram.length);
        }
        free(frame);
        write_record(NULL, 0);
    }
    return 0;
}
