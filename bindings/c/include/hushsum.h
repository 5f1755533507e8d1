/* A hushsum member for small devices. Generated from src/ by cbindgen: see .ci/devices. */

#ifndef HUSHSUM_H
#define HUSHSUM_H

#include <stddef.h>
#include <stdint.h>

/**
 * The length of a report of the scheme rlwe. For any key, ask `hushsum_report_len`.
 */
#define HUSHSUM_REPORT_LEN 56

/**
 * Room for any key's report.
 */
#define HUSHSUM_MAX_REPORT_LEN 8192

/**
 * The length of a salt.
 */
#define HUSHSUM_SALT_LEN 32

/**
 * The length of one of the journal's two copies.
 */
#define HUSHSUM_COPY_LEN 32

/**
 * The length of a journal: copy 0, then copy 1.
 */
#define HUSHSUM_JOURNAL_LEN 64

/**
 * How a call ended: `HUSHSUM_OK`, or a code that `hushsum_status_text` explains.
 */
typedef int32_t hushsum_status;

/**
 * What a key is for.
 */
typedef struct hushsum_info {
  /**
   * The cohort's fingerprint.
   */
  uint8_t cohort[32];
  /**
   * The member's number.
   */
  uint32_t member;
  /**
   * The first round that is this device's.
   */
  uint32_t first_round;
  /**
   * The last.
   */
  uint32_t last_round;
  /**
   * The length of a round, or 0 if rounds are days, months or just numbers.
   */
  uint32_t round_seconds;
  /**
   * When round 0 begins, in seconds since 1970, if `round_seconds` is not 0.
   */
  int64_t start;
} hushsum_info;

/**
 * A device's key and journal. The library keeps no pointer after a call.
 */
typedef struct hushsum_device {
  /**
   * The file from `hushsum encrypt --for-device`. It is only read, and may lie in flash.
   */
  const uint8_t *key;
  /**
   * That file's exact length.
   */
  size_t key_len;
  /**
   * The journal in RAM. Fill it from storage at each start, and the library keeps it up to date.
   */
  uint8_t *journal;
  /**
   * At least HUSHSUM_JOURNAL_LEN.
   */
  size_t journal_len;
  /**
   * Stores HUSHSUM_COPY_LEN bytes as copy 0 or 1, and returns 0 once they would outlast a power cut.
   * Writing one copy must not disturb the other, so give each its own page of flash.
   */
  int (*store)(void *context, uint32_t copy, const uint8_t *bytes);
  /**
   * Passed to `store`. It may be null.
   */
  void *context;
} hushsum_device;

/**
 * The number `digits` * 10^`exponent`.
 */
typedef struct hushsum_value {
  int64_t digits;
  int32_t exponent;
} hushsum_value;

#define HUSHSUM_OK 0

#define HUSHSUM_NULL_POINTER 1

#define HUSHSUM_SHORT_BUFFER 2

#define HUSHSUM_NOT_A_KEY 3

#define HUSHSUM_LATER_KEY 4

#define HUSHSUM_DAMAGED_KEY 5

#define HUSHSUM_DAMAGED_JOURNAL 6

#define HUSHSUM_NO_SUCH_ROUND 7

#define HUSHSUM_EARLIER_ROUND 8

#define HUSHSUM_SECOND_VALUE 9

#define HUSHSUM_NOT_STORED 10

#define HUSHSUM_OUT_OF_RANGE 11

#define HUSHSUM_BUSY 12

#define HUSHSUM_INTERNAL 13

#define HUSHSUM_NOT_BUILT 14

#define HUSHSUM_TOO_WIDE 15

#define HUSHSUM_NEEDS_JOURNAL 16

#define HUSHSUM_WRONG_COUNT 17

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Checks a key, and says what it is for.
 *
 * # Safety
 *
 * Each pointer is null, or valid for its length.
 */
hushsum_status hushsum_key_info(const uint8_t *key, size_t key_len, struct hushsum_info *info);

/**
 * Checks a key, and gives the length that all its reports have. With the scheme pads, that grows with the ranges and
 * the cells.
 *
 * # Safety
 *
 * Each pointer is null, or valid for its length.
 */
hushsum_status hushsum_report_len(const uint8_t *key,
                                  size_t key_len,
                                  size_t *len);

/**
 * Makes a round's report of the reading `digits` * 10^`exponent`, which is rounded and clamped as the cohort says.
 *
 * `report` has room for `report_len` bytes. It gets as many as `hushsum_report_len` says, and only if this returns
 * HUSHSUM_OK, after `store` has succeeded for both copies. Rounds only go forwards. The latest can be repeated with
 * the same reading, and gives the same bytes.
 *
 * # Safety
 *
 * Each pointer is null, or valid for its length. Only one call at a time uses a journal, and `store` returns.
 */
hushsum_status hushsum_report(const struct hushsum_device *device,
                              uint32_t round,
                              int64_t digits,
                              int32_t exponent,
                              uint8_t *report,
                              size_t report_len);

/**
 * The same for `count` values: one for each of the cohort's measures, in its order. Any categories are in the key.
 *
 * A `count` of 0 says that there is no reading, and `values` may then be null.
 *
 * # Safety
 *
 * Each pointer is null, or valid for its length. Only one call at a time uses a journal, and `store` returns.
 */
hushsum_status hushsum_report_values(const struct hushsum_device *device,
                                     uint32_t round,
                                     const struct hushsum_value *values,
                                     size_t count,
                                     uint8_t *report,
                                     size_t report_len);

/**
 * The same with no journal, for a key of the scheme pads on a device that has random numbers.
 *
 * `salt` is HUSHSUM_SALT_LEN secret random bytes. Draw them for each call or at each start, and never store them: two
 * reports for one round with the same salt show whether their readings are equal. Rounds may come in any order, and of
 * two reports for one round the first to arrive stands.
 *
 * # Safety
 *
 * Each pointer is null, or valid for its length.
 */
hushsum_status hushsum_report_salted(const uint8_t *key,
                                     size_t key_len,
                                     const uint8_t *salt,
                                     uint32_t round,
                                     const struct hushsum_value *values,
                                     size_t count,
                                     uint8_t *report,
                                     size_t report_len);

/**
 * The fault and its fix, as one line that lasts for ever. It is never null.
 */
const char *hushsum_status_text(hushsum_status status);

#ifdef __cplusplus
} // extern "C"
#endif // __cplusplus

#endif /* HUSHSUM_H */
