// During a merge, a decision is made for each side of the files that have conflict marks, and stands if the two agree.

import { unresolved } from '../base/conflicts.js';
import { PackbridgeError } from '../base/error.js';
import { shortenHashes } from '../base/hash.js';
import { silenced } from '../config/context.js';
import { referenceOf } from '../download/registry/release.js';
import type { RuntimeResolution } from './resolution.js';
import type { Session } from './session.js';

/** `describe` gives a result as the versions that it stands for, such as `node@22.1.0`. Two results agree if those do. */
export async function onBothSides<Result>(
  session: Session,
  decide: (session: Session) => Promise<Result>,
  describe: (result: Result) => string,
  prefer: (ours: Outcome<Result>, theirs: Outcome<Result>) => Outcome<Result> | undefined = () => undefined,
): Promise<Result> {
  const attempt = (there: Session): Promise<Outcome<Result>> =>
    decide(there).then(
      (result) => ({ result }),
      (error) => (error instanceof PackbridgeError ? { error } : Promise.reject(error)),
    );
  const ours = await attempt(session);
  const { conflicts } = session.inputs;
  const theirs =
    conflicts.size > 0 && session.openTheirs ? await attempt(silenced(await session.openTheirs())) : ours;
  if (theirs === ours) return 'result' in ours ? ours.result : Promise.reject(ours.error);
  const [first, second] = [ours, theirs].map((outcome) =>
    'result' in outcome ? describe(outcome.result) : undefined,
  );
  const chosen = prefer(ours, theirs) ?? (first === second ? ours : undefined);
  if (chosen) return 'result' in chosen ? chosen.result : Promise.reject(chosen.error);

  const [one, other] = [first, second].map((text) =>
    text === undefined ? 'an error' : shortenHashes(text) || 'nothing',
  );
  const [example = 'node@<version>'] = /\w+@\d[\w.-]*/.exec(`${first} ${second}`) ?? [];
  const meanwhile = `Meanwhile, name a version: \`packbridge exec ${example} -- <command>\`.`;
  throw unresolved([...conflicts], `and one side gives ${one} where the other gives ${other}`, meanwhile);
}

type Outcome<Result> = { readonly result: Result } | { readonly error: PackbridgeError };

/** The same for the release that is to run. A version that was asked for runs even if one side fails. */
export function resolveOnBothSides<Result extends RuntimeResolution>(
  session: Session,
  resolve: (session: Session) => Promise<Result>,
): Promise<Result> {
  const describe = ({ release }: Result): string =>
    release ? `${release.name}@${referenceOf(release)}` : 'the installed one';
  return onBothSides(session, resolve, describe, (...outcomes) => {
    const [ours, theirs] = outcomes.map((outcome) => ('result' in outcome ? outcome.result : undefined));
    if (!ours || !theirs)
      return outcomes.find((outcome) => 'result' in outcome && outcome.result.reason.kind === 'requested');
    // Of two that differ only in that one has a hash, that one is checked.
    const isSameVersion = ours.release?.version === theirs.release?.version;
    const onlyOneHasHash = Boolean(ours.release?.hash) !== Boolean(theirs.release?.hash);
    return isSameVersion && onlyOneHasHash ? outcomes[ours.release?.hash ? 0 : 1] : undefined;
  });
}
