/* codes KEY JOURNAL REPORT-LENGTH: every code, and a power cut at every byte. The key is unused, and has rounds 2 to 5. */
#undef NDEBUG
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "hushsum.h"

/* Two pages of flash. Erasing or writing a byte takes one unit of power. */
static uint8_t flash[HUSHSUM_JOURNAL_LEN], first[HUSHSUM_JOURNAL_LEN];
static long power;
static hushsum_device device;
static uint8_t *report;
static size_t report_len;

static int store(void *context, uint32_t copy, const uint8_t *bytes) {
    assert(context == flash && copy < 2);
    for (int step = 0; step < 2 * HUSHSUM_COPY_LEN; step++) {
        if (power-- == 0) return -1;
        int at = step % HUSHSUM_COPY_LEN;
        flash[copy * HUSHSUM_COPY_LEN + at] = step < HUSHSUM_COPY_LEN ? 0xff : bytes[at];
    }
    return 0;
}

static void boot(long with_power) {
    memcpy(device.journal, flash, sizeof flash);
    power = with_power;
}

static void renew(void) {
    memcpy(flash, first, sizeof flash);
    boot(-1);
}

/* A call that fails must leave the report's buffer alone. */
static hushsum_status try_with(hushsum_device with, uint32_t round, int64_t value) {
    static const uint8_t zeros[HUSHSUM_MAX_REPORT_LEN];
    memset(report, 0, report_len);
    hushsum_status status = hushsum_report(&with, round, value, 0, report, report_len);
    assert((status == HUSHSUM_OK) == (memcmp(report, zeros, report_len) != 0));
    return status;
}

#define WITH(field, value, expected)                \
    do {                                            \
        hushsum_device changed = device;            \
        changed.field = value;                      \
        assert(try_with(changed, 2, 1) == expected); \
    } while (0)

static void bad_arguments(void) {
    hushsum_info info;
    assert(hushsum_key_info(device.key, device.key_len, &info) == HUSHSUM_OK);
    assert(info.member == 1 && info.first_round == 2 && info.last_round == 5);
    assert(info.round_seconds == 900 && info.start == 1768176000);
    assert(hushsum_key_info(NULL, 0, &info) == HUSHSUM_NULL_POINTER);
    assert(hushsum_key_info(device.key, device.key_len, NULL) == HUSHSUM_NULL_POINTER);
    size_t len;
    assert(hushsum_report_len(NULL, 0, &len) == HUSHSUM_NULL_POINTER);
    assert(hushsum_report_len(device.key, device.key_len, NULL) == HUSHSUM_NULL_POINTER);
    assert(hushsum_report_len(device.key, device.key_len - 1, &len) == HUSHSUM_DAMAGED_KEY);
    assert(hushsum_report(NULL, 2, 1, 0, report, report_len) == HUSHSUM_NULL_POINTER);
    assert(hushsum_report(&device, 2, 1, 0, NULL, report_len) == HUSHSUM_NULL_POINTER);
    assert(hushsum_report(&device, 2, 1, 0, report + 1, report_len - 1) == HUSHSUM_SHORT_BUFFER);
    hushsum_value two[] = {{1, 0}, {2, 0}};
    assert(hushsum_report_values(&device, 2, NULL, 1, report, report_len) == HUSHSUM_NULL_POINTER);
    assert(hushsum_report_values(&device, 2, two, 2, report, report_len) == HUSHSUM_WRONG_COUNT);
    assert(hushsum_report_values(&device, 2, two, SIZE_MAX, report, report_len) == HUSHSUM_WRONG_COUNT);
    WITH(key, NULL, HUSHSUM_NULL_POINTER);
    WITH(journal, NULL, HUSHSUM_NULL_POINTER);
    WITH(store, NULL, HUSHSUM_NULL_POINTER);
    WITH(journal_len, HUSHSUM_JOURNAL_LEN - 1, HUSHSUM_SHORT_BUFFER);
    WITH(key_len, SIZE_MAX, HUSHSUM_DAMAGED_KEY);
    assert(try_with(device, 1, 1) == HUSHSUM_NO_SUCH_ROUND && try_with(device, 6, 1) == HUSHSUM_NO_SUCH_ROUND);
    assert(memcmp(flash, first, sizeof flash) == 0);
    for (hushsum_status status = HUSHSUM_OK; status <= HUSHSUM_WRONG_COUNT; status++)
        for (hushsum_status other = -1; other < status; other++)
            assert(strcmp(hushsum_status_text(status), hushsum_status_text(other)) != 0);
}

static void damage(uint8_t *key) {
    for (size_t at = 0; at < device.key_len; at++) {
        hushsum_status expected = at < 9 ? HUSHSUM_NOT_A_KEY : HUSHSUM_DAMAGED_KEY;
        WITH(key_len, at, expected);
        key[at] ^= 1;
        assert(try_with(device, 2, 1) == expected);
        key[at] ^= 1;
    }
    memset(device.journal, 0xff, HUSHSUM_JOURNAL_LEN);
    assert(try_with(device, 2, 1) == HUSHSUM_DAMAGED_JOURNAL);
    for (int at = 0; at < HUSHSUM_JOURNAL_LEN; at++) {
        renew();
        assert(try_with(device, 2, 1) == HUSHSUM_OK);
        flash[at] ^= 1;
        boot(-1);
        assert(try_with(device, 2, 2) == HUSHSUM_SECOND_VALUE);
    }
}

static void rounds(void) {
    uint8_t sent[HUSHSUM_MAX_REPORT_LEN];
    renew();
    assert(try_with(device, 3, 1) == HUSHSUM_OK);
    memcpy(sent, report, report_len);
    assert(try_with(device, 3, 2) == HUSHSUM_SECOND_VALUE && try_with(device, 2, 1) == HUSHSUM_EARLIER_ROUND);
    assert(try_with(device, 3, 1) == HUSHSUM_OK && memcmp(sent, report, report_len) == 0);
    assert(hushsum_report_values(&device, 3, &(hushsum_value){10, -1}, 1, report, report_len) == HUSHSUM_OK);
    assert(hushsum_report_values(&device, 3, NULL, 0, report, report_len) == HUSHSUM_SECOND_VALUE);
    assert(hushsum_report(&device, 4, INT64_MIN, INT32_MAX, report, report_len) == HUSHSUM_OK);
    assert(hushsum_report(&device, 5, INT64_MAX, INT32_MIN, report, report_len) == HUSHSUM_OK);
}

/* Round 2 has left. Then the power fails twice in round 3, or the callback fails and the program goes on. */
static void power_cuts(void) {
    for (long cut = 0; cut < 2 * HUSHSUM_JOURNAL_LEN; cut++) {
        renew();
        assert(try_with(device, 2, 1) == HUSHSUM_OK);
        power = cut;
        assert(try_with(device, 3, 1) == HUSHSUM_NOT_STORED);
        if (cut % 2) boot(0);
        power = 1 + cut % 7;
        assert(try_with(device, 3, 1) == HUSHSUM_NOT_STORED);
        boot(-1);
        hushsum_status again = try_with(device, 2, 2);
        assert(again == HUSHSUM_SECOND_VALUE || again == HUSHSUM_EARLIER_ROUND);
        assert(try_with(device, 3, 1) == HUSHSUM_OK);
        boot(-1);
        assert(try_with(device, 3, 2) == HUSHSUM_SECOND_VALUE);
    }
}

static hushsum_status salted(const uint8_t *salt, uint32_t round, int64_t value, size_t room) {
    return hushsum_report_salted(device.key, device.key_len, salt, round, &(hushsum_value){value, 0}, 1, report, room);
}

static void without_journal(void) {
    uint8_t salt[HUSHSUM_SALT_LEN] = {0}, sent[HUSHSUM_MAX_REPORT_LEN];
    assert(salted(NULL, 3, 1, report_len) == HUSHSUM_NULL_POINTER);
    assert(salted(salt, 3, 1, report_len - 1) == HUSHSUM_SHORT_BUFFER);
    assert(salted(salt, 6, 1, report_len) == HUSHSUM_NO_SUCH_ROUND);
    if (report_len == HUSHSUM_REPORT_LEN) {
        assert(salted(salt, 3, 1, report_len) == HUSHSUM_NEEDS_JOURNAL);
        return;
    }
    assert(salted(salt, 3, 1, report_len) == HUSHSUM_OK);
    memcpy(sent, report, report_len);
    assert(salted(salt, 3, 2, report_len) == HUSHSUM_OK && salted(salt, 2, 1, report_len) == HUSHSUM_OK);
    assert(salted(salt, 3, 1, report_len) == HUSHSUM_OK && memcmp(sent, report, report_len) == 0);
    salt[HUSHSUM_SALT_LEN - 1] = 1;
    assert(salted(salt, 3, 1, report_len) == HUSHSUM_OK && memcmp(sent, report, report_len) != 0);
}

int main(int count, char **arguments) {
    assert(count == 4);
    FILE *key_file = fopen(arguments[1], "rb"), *journal_file = fopen(arguments[2], "rb");
    assert(key_file && journal_file && fread(first, 1, sizeof first, journal_file) == sizeof first);
    /* Each buffer has its exact length, so that the sanitiser sees a copy that goes past its end. */
    uint8_t *key = malloc(16384);
    size_t key_len = fread(key, 1, 16384, key_file);
    key = realloc(key, key_len);
    assert(hushsum_report_len(key, key_len, &report_len) == HUSHSUM_OK && report_len == strtoul(arguments[3], NULL, 10));
    report = malloc(report_len);
    device = (hushsum_device){key, key_len, malloc(HUSHSUM_JOURNAL_LEN), HUSHSUM_JOURNAL_LEN, store, flash};
    renew();
    bad_arguments();
    damage(key);
    rounds();
    power_cuts();
    without_journal();
    return fclose(key_file) || fclose(journal_file);
}
