#include "board.h"

enum { WRITE_TEXT = 0x04, EXIT = 0x18, EXIT_SUCCEEDED = 0x20026, EXIT_FAILED = 0x20023 };
enum { CONTROL, RELOAD, CURRENT, MAX_MESSAGE_BYTES = 128 };
#ifdef WITH_BCH
enum { PAINTED_WORDS = 8192 };
#else
enum { PAINTED_WORDS = 1024 };
#endif

static const uint32_t paint = 0xC5C5C5C5u;

extern uint32_t bss_start[], bss_end[], stack_top[];
int main(void);

void reset(void);

#ifdef __riscv
#define TICK_MASK 0xFFFFFFFFu

static void semihost(uint32_t operation, uintptr_t argument) {
    register uint32_t a0 __asm__("a0") = operation;
    register uintptr_t a1 __asm__("a1") = argument;
    __asm__ volatile(".balign 16\n.option push\n.option norvc\nslli x0, x0, 31\nebreak\nsrai x0, x0, 7\n.option pop"
                     : "+r"(a0) : "r"(a1) : "memory");
}

static void start_clock(void) {}

static uint32_t clock_ticks(void) {
    uint32_t ticks;
    __asm__ volatile("csrr %0, minstret" : "=r"(ticks));
    return ticks;
}

#define READ_STACK_POINTER "mv %0, sp"
__asm__(".pushsection .vectors, \"ax\"\nla sp, stack_top\nj reset\n.popsection");
#else
#define TICK_MASK 0xFFFFFFu

static void semihost(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

static volatile uint32_t *const systick = (volatile uint32_t *)0xE000E010u;

static void start_clock(void) {
    systick[RELOAD] = TICK_MASK;
    systick[CURRENT] = 0;
    systick[CONTROL] = 5; // Enabled, on the processor's clock.
}

static uint32_t clock_ticks(void) {
    return -systick[CURRENT];
}

static void fault(void) {
    board_require(0);
}

#define READ_STACK_POINTER "mov %0, sp"
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};
#endif

static void print_hex(uint32_t value, unsigned digits, char after) {
    char text[10];
    text[digits] = after;
    text[digits + 1] = 0;
    for (; digits > 0; value >>= 4) {
        text[--digits] = "0123456789abcdef"[value & 15];
    }
    semihost(WRITE_TEXT, (uintptr_t)text);
}

void board_require(int condition) {
    if (!condition) {
        semihost(EXIT, EXIT_FAILED);
    }
}

void board_measure(const char *name, void (*decode)(const int8_t *, uint8_t *), const int8_t *llrs, size_t bytes) {
    static uint8_t message[MAX_MESSAGE_BYTES];
    volatile uint32_t *top;
    __asm__ volatile(READ_STACK_POINTER : "=r"(top));
    volatile uint32_t *deepest = top - PAINTED_WORDS;
    for (size_t word = 0; word < PAINTED_WORDS; word++) {
        deepest[word] = paint;
    }
    uint32_t before = clock_ticks();
    decode(llrs, message);
    uint32_t ticks = (clock_ticks() - before) & TICK_MASK;
    while (deepest < top && *deepest == paint) {
        deepest++;
    }
    semihost(WRITE_TEXT, (uintptr_t)name);
    print_hex(0, 0, ' ');
    print_hex(ticks, 8, ' ');
    print_hex((uint32_t)(top - deepest) * 4, 8, ' ');
    for (size_t at = 0; at < bytes; at++) {
        print_hex(message[at], 2, at + 1 == bytes ? '\n' : 0);
    }
}

void reset(void) {
    for (volatile uint32_t *word = bss_start; word < bss_end; word++) {
        *word = 0;
    }
    start_clock();
    semihost(EXIT, main() == 0 ? EXIT_SUCCEEDED : EXIT_FAILED);
}
