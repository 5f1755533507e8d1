/* QEMU's mps2-an386. Through semihosting, files stand in for the journal's flash and the radio, and the command line
   for the clock and the sensor: JOURNAL REPORT ROUND THOUSANDTHS, with a + between the values of several measures. */
#include "board.h"

enum { OPEN = 1, CLOSE = 2, PRINT = 4, WRITE = 5, READ = 6, SEEK = 10, COMMAND_LINE = 0x15, EXIT = 0x20 };
enum { UPDATE = 3, REPLACE = 5 };
enum { JOURNAL, REPORT, ROUND, THOUSANDTHS, WORDS };

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define FPU_ACCESS REGISTER(0xe000ed88)
#define SYSTICK_CONTROL REGISTER(0xe000e010)
#define SYSTICK_RELOAD REGISTER(0xe000e014)
#define INTERRUPT_ENABLE REGISTER(0xe000e100)
#define INTERRUPT_CLEAR REGISTER(0xe000e280)
#define TIMER_CONTROL REGISTER(0x40000000)
#define TIMER_RELOAD REGISTER(0x40000008)
#define TIMER_TICKED REGISTER(0x4000000c)
#define TIMER_INTERRUPT (1u << 8)
/* A second timer, which counts down from the start, gives the figures that are logged. */
#define STOPWATCH_CONTROL REGISTER(0x40001000)
#define STOPWATCH_VALUE REGISTER(0x40001004)
#define STOPWATCH_RELOAD REGISTER(0x40001008)
enum { RUNS = 1, PROCESSOR_CLOCK = 4, INTERRUPTS = 8 };
/* The timers run at 25 MHz, and with `-icount shift=0` an instruction takes a nanosecond. */
#define CYCLES_PER_MILLISECOND 25000
#define INSTRUCTIONS_PER_CYCLE 40
#define UNUSED_STACK 0xdeadbeef

extern uint32_t stack_bottom[], stack_top[], data_start[], data_end[], data_image[], bss_start[], bss_end[];
int main(void);

static char line[192];
static const char *words[WORDS];
static uint32_t cycles_until_made, cycles_until_sent;

static int host(int operation, const void *arguments) {
    register int r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static int transfer(int operation, const char *name, uintptr_t mode, size_t at, const void *bytes, size_t len) {
    uintptr_t file = (uintptr_t)host(OPEN, (uintptr_t[]){(uintptr_t)name, mode, __builtin_strlen(name)});
    int failed = host(SEEK, (uintptr_t[]){file, at}) || host(operation, (uintptr_t[]){file, (uintptr_t)bytes, len});
    return host(CLOSE, &file) || failed;
}

void board_read_page(uint32_t page, uint8_t *bytes, size_t len) {
    if (transfer(READ, words[JOURNAL], UPDATE, page * len, bytes, len)) __builtin_memset(bytes, 0xff, len);
}

int board_write_page(uint32_t page, const uint8_t *bytes, size_t len) {
    return transfer(WRITE, words[JOURNAL], UPDATE, page * len, bytes, len);
}

void board_start_timer(uint32_t milliseconds) {
    /* A masked interrupt still ends a sleep, and needs no handler. */
    __asm__ volatile("cpsid i");
    INTERRUPT_ENABLE = TIMER_INTERRUPT;
    TIMER_RELOAD = milliseconds * CYCLES_PER_MILLISECOND;
    TIMER_CONTROL = RUNS | INTERRUPTS;
    /* When QEMU skips a sleep, it skips on to the next event of any timer. This one keeps that within a millisecond. */
    SYSTICK_RELOAD = CYCLES_PER_MILLISECOND;
    SYSTICK_CONTROL = RUNS | PROCESSOR_CLOCK;
}

void board_await_tick(void) {
    cycles_until_made = UINT32_MAX - STOPWATCH_VALUE;
    TIMER_TICKED = 1;
    INTERRUPT_CLEAR = TIMER_INTERRUPT;
    while (!TIMER_TICKED) __asm__ volatile("wfi");
}

int board_send(const uint8_t *bytes, size_t len) {
    cycles_until_sent = UINT32_MAX - STOPWATCH_VALUE;
    return transfer(WRITE, words[REPORT], REPLACE, 0, bytes, len);
}

void board_log(const char *text) {
    host(PRINT, text);
    host(PRINT, "\n");
}

static _Noreturn void stop(int status) {
    for (;;) host(EXIT, (uintptr_t[]){0x20026, (uintptr_t)status});
}

static _Noreturn void usage(void) {
    board_log("the arguments are JOURNAL REPORT ROUND THOUSANDTHS, in under 192 characters");
    stop(64);
}

/* The number up to the next + or the end, which `place` is moved past. */
static int64_t number(const char **place, int64_t least, int64_t most) {
    const char *text = *place;
    int64_t sign = *text == '-' ? -1 : 1, value = 0;
    text += sign < 0;
    do {
        if (*text < '0' || *text > '9') usage();
        value = 10 * value + sign * (*text - '0');
        if (value < least || value > most) usage();
    } while (*++text && *text != '+');
    *place = text + (*text == '+');
    return value;
}

board_reading board_measure(void) {
    return (board_reading){(uint32_t)number(&words[ROUND], 0, UINT32_MAX), board_measure_also(0)};
}

int32_t board_measure_also(size_t measure) {
    int32_t value = (int32_t)number(&words[THOUSANDTHS], INT32_MIN, INT32_MAX);
    if (measure + 1 == BOARD_MEASURES && *words[THOUSANDTHS]) usage();
    return value;
}

static void read_command_line(void) {
    if (host(COMMAND_LINE, (uintptr_t[]){(uintptr_t)line, sizeof line})) usage();
    char *next = line;
    for (int word = 0; word < WORDS; word++) {
        if (!*next) usage();
        words[word] = next;
        while (*next && *next != ' ') next++;
        if (*next) *next++ = 0;
    }
}

static void log_figure(const char *name, uint32_t value) {
    char digits[11] = {0}, *first = &digits[10];
    do *--first = (char)('0' + value % 10);
    while (value /= 10);
    host(PRINT, name);
    board_log(first);
}

/* The library calls this if it finds a fault in itself. A real meter would restart. */
_Noreturn void abort(void) {
    board_log("fault");
    stop(70);
}

_Noreturn void reset(void) {
    FPU_ACCESS |= 0xfu << 20;
    __asm__ volatile("dsb; isb" ::: "memory");
    for (uint32_t *to = data_start, *from = data_image; to < data_end;) *to++ = *from++;
    for (uint32_t *word = bss_start; word < bss_end;) *word++ = 0;
    volatile uint32_t *word = stack_bottom;
    while ((uintptr_t)word < (uintptr_t)stack_top - 256) *word++ = UNUSED_STACK;
    read_command_line();

    STOPWATCH_RELOAD = UINT32_MAX;
    STOPWATCH_CONTROL = RUNS;
    int status = main();
    log_figure("instructions ", cycles_until_made * INSTRUCTIONS_PER_CYCLE);
    log_figure("microseconds ", cycles_until_sent / (CYCLES_PER_MILLISECOND / 1000));
    for (word = stack_bottom; *word == UNUSED_STACK;) word++;
    log_figure("stack ", (uintptr_t)stack_top - (uintptr_t)word);
    stop(word == stack_bottom ? 70 : status);
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, abort, abort}};
