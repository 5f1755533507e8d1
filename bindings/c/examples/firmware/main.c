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

static int complain(hushsum_status status) {
    board_log(hushsum_status_text(status));
    return status;
}

int main(void) {
    board_start_timer(SEND_AFTER_MILLISECONDS);
    size_t report_len;
    hushsum_status status = hushsum_report_len(board_key, board_key_len, &report_len);
    if (status != HUSHSUM_OK) return complain(status);

    /* The length is the same for all of a cohort's reports, and is at most HUSHSUM_MAX_REPORT_LEN. */
    uint8_t journal[HUSHSUM_JOURNAL_LEN], report[report_len];
    board_read_page(0, journal, HUSHSUM_COPY_LEN);
    board_read_page(1, journal + HUSHSUM_COPY_LEN, HUSHSUM_COPY_LEN);
    hushsum_device device = {board_key, board_key_len, journal, sizeof journal, store, NULL};

    board_reading reading = board_measure();
    hushsum_value values[BOARD_MEASURES] = {{reading.thousandths, -3}};
    for (size_t at = 1; at < BOARD_MEASURES; at++) values[at] = (hushsum_value){board_measure_also(at), -3};
    status = hushsum_report_values(&device, reading.round, values, BOARD_MEASURES, report, report_len);
    board_await_tick();
    return status == HUSHSUM_OK ? board_send(report, report_len) : complain(status);
}
