/* What the meter needs of its board. */
#ifndef BOARD_H
#define BOARD_H

#include <stddef.h>
#include <stdint.h>

/* As many as the cohort has. */
#ifndef BOARD_MEASURES
#define BOARD_MEASURES 1
#endif

typedef struct {
    uint32_t round;
    int32_t thousandths;
} board_reading;

/* In flash, where the factory has put them. */
extern const uint8_t board_key[];
extern const uint32_t board_key_len;

/* The journal's two pages. A write returns 0 once it would outlast a power cut. */
void board_read_page(uint32_t page, uint8_t *bytes, size_t len);
int board_write_page(uint32_t page, const uint8_t *bytes, size_t len);

/* Starts a timer that ticks at this interval, and sleeps until its next tick. A tick that has passed does not count. */
void board_start_timer(uint32_t milliseconds);
void board_await_tick(void);

board_reading board_measure(void);
/* The thousandths of a measure after the first, in the cohort's order. A board with one measure need not have it. */
int32_t board_measure_also(size_t measure);
int board_send(const uint8_t *bytes, size_t len);
void board_log(const char *line);

#endif
