/* Messages on the first serial port. */
#ifndef YL_CONSOLE_H
#define YL_CONSOLE_H

void yl_console_print(const char *text);

/* Prints the reason, and stops for good. */
__attribute__((noreturn)) void yl_halt(const char *reason);

#endif
