// The packed declarations, as a user's compiler sees them.
import { HushsumError, join, type Category, type Fields, type Measure, type Member, type Terms } from "hushsum";

const member: Member = await join("", { budget: 8, exact: false, accept: (terms: Terms) => terms.epsilonPerRound <= 1 });
export const sent: boolean = (await member.report(new Float32Array(3), member.roundAt(new Date()))).sent;
export const outranked: boolean = (await member.correct("0.5", 3)).outranked;
export const refusal: HushsumError | undefined = (await member.flush()).refused.get(0);
const record: Fields = { pay: 52_000, bonus: null, level: "senior" };
await member.report(record);
await member.report([record, { pay: "1.5", bonus: 2n, level: "junior" }]);
export const form: [Measure[], Category[], number | null] = [member.terms.measures, member.terms.categories, member.terms.records];
// @ts-expect-error A field holds no object.
await member.report({ pay: { amount: 1 } });
// @ts-expect-error A reading is no boolean.
await member.report(true);
