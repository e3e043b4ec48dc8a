/* The Linux port: wait for a datagram or the next tick, hand it to the core, send the reply. */
#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/time.h>

#include "../core/server.h"
#include "port.h"

#define NOTICE_INTERVAL_US 200000
#define SOCKET_BUFFER_BYTES (1 << 20)

/* Global, because signal handlers take no argument. */
static struct {
    yl_server server;
    int socket;
    struct sockaddr_in sender, owner;
    volatile sig_atomic_t ticked; /* during this request */
    volatile sig_atomic_t stopping;
} yl_port;

static void yl_send(const uint8_t *bytes, size_t length, const struct sockaddr_in *to)
{
    /* A failure is a lost datagram, which the client deals with. */
    if (length != 0) {
        sendto(yl_port.socket, bytes, length, MSG_DONTWAIT, (const struct sockaddr *)to,
               sizeof *to);
    }
}

static void yl_on_alarm(int number)
{
    const int interrupted_errno = errno;
    uint8_t notice[YL_ENVELOPE_BYTES];

    (void)number;
    /* One alarm can fall in the shortest step; two mean that it is a long one. */
    if (yl_port.ticked && yl_server_working(&yl_port.server, notice)) {
        yl_send(notice, sizeof notice, &yl_port.owner);
    }
    yl_port.ticked = true;
    errno = interrupted_errno;
}

static void yl_on_stop(int number)
{
    (void)number;
    yl_port.stopping = true;
}

/* The alarm also ends each wait, so the watchdog is fed while nothing else happens. */
static void yl_catch_signals(void)
{
    const struct timeval interval = {.tv_usec = NOTICE_INTERVAL_US};
    const struct sigaction alarm = {.sa_handler = yl_on_alarm, .sa_flags = SA_RESTART};
    const struct sigaction stop = {.sa_handler = yl_on_stop, .sa_flags = SA_RESTART};

    sigaction(SIGALRM, &alarm, NULL);
    sigaction(SIGTERM, &stop, NULL);
    sigaction(SIGINT, &stop, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){interval, interval}, NULL);
}

/* Fills in the port, if the system chose it. */
static void yl_listen(struct sockaddr_in *address)
{
    const int buffer_bytes = SOCKET_BUFFER_BYTES;
    socklen_t size = sizeof *address;

    yl_port.socket = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (yl_port.socket < 0 || bind(yl_port.socket, (struct sockaddr *)address, size) != 0) {
        yl_give_up("cannot listen on UDP port %d: %s", ntohs(address->sin_port), strerror(errno));
    }
    setsockopt(yl_port.socket, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes);
    getsockname(yl_port.socket, (struct sockaddr *)address, &size);
}

static void yl_serve_datagram(void)
{
    static uint8_t datagram[UINT16_MAX];
    socklen_t size = sizeof yl_port.sender;
    const ssize_t length = recvfrom(yl_port.socket, datagram, sizeof datagram, MSG_DONTWAIT,
                                    (struct sockaddr *)&yl_port.sender, &size);

    if (length >= 0) {
        const yl_reply reply = yl_server_handle(&yl_port.server, datagram, (size_t)length);

        yl_send(reply.bytes, reply.length, &yl_port.sender);
        if (reply.is_owner) {
            yl_port.owner = yl_port.sender;
        }
    }
}

static void yl_serve(void)
{
    struct pollfd link = {.fd = yl_port.socket, .events = POLLIN};

    while (!yl_port.stopping && !yl_port.server.wants_restart) {
        const uint64_t wait_ns = yl_server_wait_ns(&yl_port.server);
        const struct timespec wait = {.tv_nsec = (long)wait_ns};
        /* A timeout costs time to set up, and the alarm ends a longer wait anyway. */
        const bool soon = wait_ns <= NOTICE_INTERVAL_US * UINT64_C(1000);
        const int ready = ppoll(&link, 1, soon ? &wait : NULL, NULL);

        yl_port.ticked = false;
        if (ready > 0) {
            yl_serve_datagram();
        }
        const yl_reply outputs = yl_server_tick(&yl_port.server);
        yl_send(outputs.bytes, outputs.length, &yl_port.owner);
        yl_feed_watchdog();
    }
}

int main(int count, char **words)
{
    static yl_options options;
    static yl_platform platform = {.now_ns = yl_monotonic_ns, .sample = yl_sample_analog};
    uint8_t key[YL_KEY_BYTES], boot_nonce[YL_NONCE_BYTES];

    yl_read_options(&options, count, words);
    yl_read_key(options.key_file, key);
    if (options.check) {
        if (!yl_check_firmware(options.address, key)) {
            yl_give_up("%s does not answer on UDP port %d", yl_controller_name,
                       ntohs(options.address.sin_port));
        }
        return 0;
    }
    prctl(PR_SET_DUMPABLE, 0); /* A core dump would hold the key. */
    if (getrandom(boot_nonce, sizeof boot_nonce, 0) != sizeof boot_nonce) {
        yl_give_up("cannot get a random nonce: %s", strerror(errno));
    }
    if (options.analog_count != 0) {
        yl_start_analog(&options);
        platform.features |= YL_ANALOG;
        platform.features |= options.analog_count == YL_INPUT_COUNT ? YL_ALL_ANALOG : 0;
    }
    yl_listen(&options.address);
    yl_flush_subnormals();
    if (!yl_server_init(&yl_port.server, key, boot_nonce, &platform)) {
        yl_give_up("the controller failed to start");
    }
    platform.features |= options.respawned ? YL_CAN_RESTART : 0;
    platform.features |= yl_ask_for_full_speed(options.root);
    platform.features |= yl_start_cycle_counter(&platform); /* at the rate just chosen */
    platform.features |= yl_lock_memory();
    platform.features |= yl_ask_for_priority(options.priority);
    yl_catch_signals();
    /* Last, so that a program that cannot start does not reboot the board. */
    platform.features |= yl_start_watchdog(options.root);
    yl_say("%s listens on udp://%s:%d", yl_controller_name, inet_ntoa(options.address.sin_addr),
           ntohs(options.address.sin_port));

    yl_serve();
    if (yl_port.stopping) {
        yl_stop_watchdog();
    }
    return 0;
}
