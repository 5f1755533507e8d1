/** A refusal. Its message gives the fault, then a line that starts with `help:`. */
export class HushsumError extends Error {
  /**
   * @param {string} code
   * @param {string} message
   * @param {{ retry?: boolean, wait?: number }} [details]
   */
  constructor(code, message, { retry = false, wait } = {}) {
    super(message);
    this.name = "HushsumError";
    /** The kind of fault: one of the package's, like `second-value`, or one of the service's, like `late`. */
    this.code = code;
    /** Whether the same call may succeed later. */
    this.retry = retry;
    /** If it may succeed soon, the milliseconds to pause for first. */
    this.wait = wait;
  }
}

/**
 * Throws an error again, unless the same call may succeed later.
 * @param {unknown} error
 */
export function unlessPassing(error) {
  if (error instanceof HushsumError && error.retry) return error;
  throw error;
}

/** @param {string} place */
export function damagedStorage(place) {
  return new HushsumError(
    "storage-damaged",
    `${place} is damaged, or is not a member's file\nhelp: check the path. If it is right, ask the owner for a new invitation`,
  );
}

/** @param {string} place */
export function lostStorage(place) {
  return new HushsumError(
    "storage-lost",
    `the member's key and journal in ${place} have been cleared or replaced\n` +
      "help: ask the owner for a new invitation, since the old one is used up",
  );
}
