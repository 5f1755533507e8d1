// The packed declarations, as a user's compiler sees them.
import { HushsumError, join, type Member, type Terms } from "hushsum";

const member: Member = await join("", { budget: 8, exact: false, accept: (terms: Terms) => terms.epsilonPerRound <= 1 });
export const sent: boolean = (await member.report(new Float32Array(3), member.roundAt(new Date()))).sent;
export const outranked: boolean = (await member.correct("0.5", 3)).outranked;
export const refusal: HushsumError | undefined = (await member.flush()).refused.get(0);
// @ts-expect-error A reading is no boolean.
await member.report(true);
