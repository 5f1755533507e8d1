/* meter KEY JOURNAL ROUND THOUSANDTHS...: writes one report to standard output. It takes a value for each measure, or
   none if there is no reading. */
#define _DEFAULT_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

#include "hushsum.h"

static int store(void *context, uint32_t copy, const uint8_t *bytes) {
    int file = *(int *)context;
    return pwrite(file, bytes, HUSHSUM_COPY_LEN, copy * HUSHSUM_COPY_LEN) != HUSHSUM_COPY_LEN || fsync(file) != 0;
}

static int64_t nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * INT64_C(1000000000) + now.tv_nsec;
}

/* How long a report takes to make shows its noise, so it leaves a whole number of quarter seconds after it was begun. */
static void await_tick(int64_t begun) {
    const int64_t tick = 250000000;
    struct timespec rest = {0, (long)(tick - (nanoseconds() - begun) % tick)};
    while (nanosleep(&rest, &rest) != 0 && errno == EINTR) continue;
}

int main(int count, char **arguments) {
    uint8_t key[16384], journal[HUSHSUM_JOURNAL_LEN] = {0}, report[HUSHSUM_MAX_REPORT_LEN];
    uint32_t round;
    hushsum_value values[count];
    char rest;
    int is_sound = count >= 4 && sscanf(arguments[3], "%" SCNu32 "%c", &round, &rest) == 1;
    for (int at = 0; is_sound && at < count - 4; at++) {
        values[at].exponent = -3;
        is_sound = sscanf(arguments[4 + at], "%" SCNd64 "%c", &values[at].digits, &rest) == 1;
    }
    if (!is_sound) {
        fputs("usage: meter KEY JOURNAL ROUND THOUSANDTHS...\n", stderr);
        return 64;
    }
    ssize_t key_len = read(open(arguments[1], O_RDONLY), key, sizeof key);
    int file = open(arguments[2], O_RDWR);
    if (key_len < 0 || flock(file, LOCK_EX) != 0 || read(file, journal, sizeof journal) < 0) {
        fputs("cannot read the key or its journal\n", stderr);
        return 66;
    }

    hushsum_device device = {key, (size_t)key_len, journal, sizeof journal, store, &file};
    int64_t begun = nanoseconds();
    size_t len;
    hushsum_status status = hushsum_report_len(device.key, device.key_len, &len);
    if (status == HUSHSUM_OK) status = hushsum_report_values(&device, round, values, (size_t)count - 4, report, sizeof report);
    await_tick(begun);
    if (status != HUSHSUM_OK) {
        fprintf(stderr, "%s\n", hushsum_status_text(status));
        return status;
    }
    return write(STDOUT_FILENO, report, len) == (ssize_t)len ? 0 : 74;
}
