#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "port.h"

static void print_line(const char *format, va_list arguments)
{
    char line[YL_PATH_BYTES];

    vsnprintf(line, sizeof line, format, arguments);
    fprintf(stderr, "yawline: %s\n", line);
}

void yl_say(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_line(format, arguments);
    va_end(arguments);
}

void yl_give_up(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_line(format, arguments);
    va_end(arguments);
    exit(2);
}
