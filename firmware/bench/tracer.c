/* A QEMU plugin that writes down the code that one function executes, with all that it calls.
 *
 * Each block of straight-line code is a 64-bit word: its address, and above that its number of
 * instructions. A word of zero ends a call. Interrupt handlers are left out. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Distributions ship no header for QEMU's plugin interface. */
struct qemu_plugin_tb;
struct qemu_plugin_insn;
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id,
                                           void (*)(uint64_t, struct qemu_plugin_tb *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct qemu_plugin_tb *, void (*)(unsigned, void *),
                                          int flags, void *data);
size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb *);
uint64_t qemu_plugin_tb_vaddr(const struct qemu_plugin_tb *);

int qemu_plugin_version = YL_PLUGIN_VERSION;

static struct {
    FILE *file;
    uint32_t entry, interrupt, resume; /* the function, the IRQ vector, and a handler's end */
    uint32_t previous_end, return_address;
    int interrupted;
} tracer;

static void on_block(unsigned processor, void *data)
{
    const uint64_t block = (uintptr_t)data, none = 0;
    const uint32_t start = (uint32_t)block, end = start + 4 * (uint32_t)(block >> 32);

    (void)processor;
    if (tracer.interrupted || start == tracer.interrupt) {
        tracer.interrupted = end != tracer.resume;
        return;
    }
    if (start == tracer.return_address) {
        tracer.return_address = 0;
        fwrite_unlocked(&none, sizeof none, 1, tracer.file);
        fflush(tracer.file);
    } else if (start == tracer.entry && !tracer.return_address) {
        tracer.return_address = tracer.previous_end;
    }
    if (tracer.return_address) {
        fwrite_unlocked(&block, sizeof block, 1, tracer.file);
    }
    tracer.previous_end = end;
}

static void on_translation(uint64_t id, struct qemu_plugin_tb *code)
{
    const uint64_t block = qemu_plugin_tb_vaddr(code) | (uint64_t)qemu_plugin_tb_n_insns(code)
                                                            << 32;

    (void)id;
    qemu_plugin_register_vcpu_tb_exec_cb(code, on_block, 0, (void *)(uintptr_t)block);
}

/* The arguments are NAME=NUMBER, for the descriptor to write to and then the three addresses. */
int qemu_plugin_install(uint64_t id, const void *information, int count, char **arguments)
{
    uint32_t numbers[4];

    (void)information;
    if (count != 4) {
        return 1;
    }
    for (int i = 0; i < count; i++) {
        numbers[i] = (uint32_t)strtoul(strchr(arguments[i], '=') + 1, NULL, 0);
    }
    tracer.file = fdopen((int)numbers[0], "a");
    tracer.entry = numbers[1];
    tracer.interrupt = numbers[2];
    tracer.resume = numbers[3];
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    return tracer.file == NULL;
}
