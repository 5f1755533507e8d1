/* A meter that wakes, reports one reading, and sleeps again. */
#include "board.h"
#include "hushsum.h"

/* How long a report takes to make shows its noise, so it is sent on a timer's tick. Make this longer than the slowest
   report takes on your chip, with the writes to flash. */
#define SEND_AFTER_MILLISECONDS 4000

static int store(void *context, uint32_t copy, const uint8_t *bytes) {
    (void)context;
    return board_write_page(copy, bytes, HUSHSUM_COPY_LEN);
}

int main(void) {
    board_start_timer(SEND_AFTER_MILLISECONDS);
    uint8_t journal[HUSHSUM_JOURNAL_LEN], report[HUSHSUM_REPORT_LEN];
    board_read_page(0, journal, HUSHSUM_COPY_LEN);
    board_read_page(1, journal + HUSHSUM_COPY_LEN, HUSHSUM_COPY_LEN);
    hushsum_device device = {board_key, board_key_len, journal, sizeof journal, store, NULL};

    board_reading reading = board_measure();
    hushsum_status status = hushsum_report(&device, reading.round, reading.thousandths, -3, report, sizeof report);
    board_await_tick();
    if (status == HUSHSUM_OK) return board_send(report, sizeof report);
    board_log(hushsum_status_text(status));
    return status;
}
