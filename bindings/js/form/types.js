/** What the crate `hushsum-form` gives and takes as JSON. Its documentation says what each field means. */

/** @typedef {"totals" | "records"} Kind */
/** @typedef {{ heading: string, choices: string[], hint: string }} Column */
/** @typedef {{ kind: Kind, columns: Column[], rows: string[][], mostRows: number }} Blank */
/**
 * @typedef {object} Sheet
 * @property {Kind} kind
 * @property {string[][]} rows
 * @property {number[]} [lines]
 * @property {"point" | "comma" | null} [decimal]
 * @property {boolean} [clamp]
 */
/** @typedef {{ sheet?: Sheet, cells?: string[][] }} Pasted */
/** @typedef {"clamp" | { decimal?: { point: string, comma: string }, sheet?: string[] }} Remedy */
/** @typedef {{ row?: number | null, column?: number | null, text: string, help: string, remedy?: Remedy | null }} Fault */
/** @typedef {{ columns: string[], labels: number, rows: string[][] }} Table */
/**
 * @typedef {object} Review
 * @property {Table} figures
 * @property {string[]} notes
 * @property {string[]} doubts
 * @property {string | null} pledge
 * @property {string} digest
 * @property {Sheet | null} sheet
 */
/** @typedef {{ round: number, code: string, sent: string, review: Review }} Receipt */
/**
 * @typedef {object} Round
 * @property {number} number
 * @property {string} name
 * @property {boolean} isOpen
 * @property {string} deadline
 * @property {boolean} canCorrect
 * @property {string | null} code
 */
/** @typedef {{ list: Round[], default: number | null, notice: string | null }} Rounds */
/** @typedef {{ label: string, owner: string, sentences: string[], isExact: boolean }} About */

export {};
