/* The exception vectors, and the way from reset to C. */
    .syntax unified
    .arm
    .fpu neon

#define MODE_IRQ 0x12
#define MODE_SUPERVISOR 0x13
#define CPACR_NEON_ACCESS (0xf << 20)
#define FPEXC_ENABLE (1 << 30)
#define FPSCR_FLUSH_TO_ZERO (1 << 24)
#define FPSCR_DEFAULT_NAN (1 << 25)

    .section .vectors, "ax", %progbits
    .balign 32
vectors:
    b       _start
    b       undefined_instruction
    b       supervisor_call
    b       prefetch_abort
    b       data_abort
    b       unexpected
    b       interrupt
    b       unexpected

    .text
    .global _start
    .type   _start, %function
_start:
    cpsid   if, #MODE_IRQ
    ldr     sp, =handler_stack_top
    cps     #MODE_SUPERVISOR
    ldr     sp, =yl_stack_top
    ldr     r0, =vectors
    mcr     p15, 0, r0, c12, c0, 0      /* VBAR */

    mov     r0, #CPACR_NEON_ACCESS
    mcr     p15, 0, r0, c1, c0, 2
    isb
    mov     r0, #FPEXC_ENABLE
    vmsr    fpexc, r0
    /* Makes the scalar unit treat subnormals and NaNs as NEON does, and as the host is set to. */
    mov     r0, #(FPSCR_FLUSH_TO_ZERO | FPSCR_DEFAULT_NAN)
    vmsr    fpscr, r0

    ldr     r0, =yl_bss_start
    ldr     r1, =yl_bss_end
    mov     r2, #0
1:  cmp     r0, r1
    strlo   r2, [r0], #4
    blo     1b

    bl      yl_mmu_enable
    b       yl_main

/* This interrupts a step, so it saves every register that C may change, NEON's included. */
interrupt:
    sub     lr, lr, #4
    push    {r0-r5, r12, lr}
    vpush   {d0-d7}
    vpush   {d16-d31}
    vmrs    r4, fpscr
    bl      yl_on_interrupt
    vmsr    fpscr, r4
    vpop    {d16-d31}
    vpop    {d0-d7}
    ldm     sp!, {r0-r5, r12, pc}^

/* `lead` is how far the link register is past the instruction at fault. */
    .macro  fatal label, lead, text
\label:
    ldr     sp, =handler_stack_top
    adr     r0, 1f
    sub     r1, lr, #\lead
    b       yl_on_exception
1:  .asciz  "\text"
    .balign 4
    .endm

    fatal   undefined_instruction, 4, "undefined instruction"
    fatal   supervisor_call, 4, "supervisor call"
    fatal   prefetch_abort, 4, "prefetch abort"
    fatal   data_abort, 8, "data abort"
    fatal   unexpected, 4, "unexpected interrupt"

    .bss
    .balign 8
    .space  16384
handler_stack_top:

    .section .note.GNU-stack, "", %progbits
