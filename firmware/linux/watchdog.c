/* The hardware watchdog, which reboots the board if the main loop stops coming round. */
#include <errno.h>
#include <fcntl.h>
#include <linux/watchdog.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "port.h"

#define TIMEOUT_SECONDS 10
#define FEEDING_INTERVAL_NS (YL_NS_PER_SECOND / 2)

static int watchdog = -1;
static uint64_t fed_ns;

static void send_to_watchdog(char letter)
{
    if (write(watchdog, &letter, 1) != 1) {
        yl_say("cannot write to the watchdog: %s", strerror(errno));
    }
    fed_ns = yl_monotonic_ns();
}

uint32_t yl_start_watchdog(const char *root)
{
    char path[YL_PATH_BYTES];
    int seconds = TIMEOUT_SECONDS;

    snprintf(path, sizeof path, "%s/dev/watchdog", root);
    watchdog = open(path, O_WRONLY | O_CLOEXEC);
    if (watchdog < 0) {
        yl_say("no watchdog (%s): the board will not reboot if the firmware hangs",
               strerror(errno));
        return 0;
    }
    if (ioctl(watchdog, WDIOC_SETTIMEOUT, &seconds) != 0) {
        yl_say("the watchdog keeps its own timeout (%s)", strerror(errno));
    }
    send_to_watchdog('.');
    return YL_WATCHDOG;
}

void yl_feed_watchdog(void)
{
    if (watchdog >= 0 && yl_monotonic_ns() - fed_ns >= FEEDING_INTERVAL_NS) {
        send_to_watchdog('.');
    }
}

/* Closed without this letter, as in a crash, the watchdog runs on. */
void yl_stop_watchdog(void)
{
    if (watchdog >= 0) {
        send_to_watchdog('V');
        close(watchdog);
    }
}
