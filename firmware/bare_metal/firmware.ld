/* The stack is at the bottom of RAM and nothing is mapped below it, so an overflow aborts. */
ENTRY(_start)

MEMORY {
    stack (rw) : ORIGIN = 0x40000000, LENGTH = 16M
    boot (rw)  : ORIGIN = 0x41000000, LENGTH = 1M
    ram (rwx)  : ORIGIN = 0x41100000, LENGTH = 495M
}

PHDRS {
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

yl_stack_top = ORIGIN(stack) + LENGTH(stack);
yl_boot = ORIGIN(boot);

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text .text.*) } > ram :code
    .rodata : { *(.rodata .rodata.*) } > ram :code

    /* On its own page: QEMU checks for changed code at each write to a page that holds some. */
    .data : ALIGN(4096) { *(.data .data.*) } > ram :data
    .bss : ALIGN(4096) {
        yl_bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
        yl_bss_end = .;
    } > ram :data

    /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .comment .note*) }
}
