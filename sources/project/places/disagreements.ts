// Finds the places that contradict a pin. `doctor` reports them, and `use` and `up` name those that they leave behind.

import { pinAmong } from './find.js';
import type { PlaceList } from './list.js';
import { pinsAt } from './list.js';
import { managerPinsAmong } from './manifest-fields.js';
import type { Place } from './place.js';
import { agree, describeVersions, isExact, isManifestPin, isOpen, rangeOf } from './place.js';

export interface Disagreement {
  readonly place: Place;
  readonly message: string;
  readonly remedy: string;
}

/** The places that contradict the pin of their folder, and the members whose manager contradicts the root's. */
export function findDisagreements(list: PlaceList): Disagreement[] {
  const ofRoot = managerPinsAmong(list.byFolder.get(list.root) ?? []).filter(({ problem }) => !problem);
  return [...list.byFolder].flatMap(([folder, places]) => {
    const pins = places.length > 0 ? pinsAt(list, folder) : [];
    const ownManagers =
      folder === list.root ? [] : managerPinsAmong(places).filter(({ problem }) => !problem);
    return [
      ...contradictedByRoot(ownManagers, ofRoot),
      ...places.flatMap((place) => {
        const { name, problem } = place;
        if (problem) return { place, message: problem.message, remedy: problem.hint };
        // Under another manager's pin, a folder's files for this one still have to agree with each other.
        const pin =
          pins.find((other) => other.name === name) ??
          pinAmong(places.filter((other) => other.name === name));
        return pin && contradicts(place, pin) ? describe(place, pin) : [];
      }),
    ];
  });
}

/** A manifest's two fields for managers are compared as they are read, since `onFail` says what a difference means. */
function contradicts(place: Place, pin: Place): boolean {
  if (isManifestPin(place) || pin.problem || isOpen(place) || isOpen(pin)) return false;
  if (place.role === 'decides') return !agree(pin, place);
  // What an alias or a link stands for is not known here.
  return rangeOf(pin) !== undefined && !agree(pin, place);
}

function describe(place: Place, pin: Place): Disagreement {
  const [own, pinned] = [describeVersions(place), describeVersions(pin)];
  const wins = `${pin.where} wins with ${pinned}`;
  if (place.role === 'locks') {
    const command = place.kind === 'mise-lock' ? 'mise lock' : 'pnpm install';
    const message = `${place.path} locks ${place.name} ${place.specs[0].value}, but ${wins}.`;
    return { place, message, remedy: `Run \`${command}\` in ${place.folder}.` };
  }
  const version = pin.specs[0].value;
  const remedy =
    place.role === 'limits' && !isExact(place)
      ? `Change that range so that it allows ${version}, or pin a version in it with \`packbridge use\`.`
      : `Change it to ${isExact(pin) ? version : `a version that "${version}" allows`}, or remove it.`;
  return { place, message: `${place.where} asks for ${own}, but ${wins}.`, remedy };
}

/** pnpm refuses to run in a member's script if the member pins another release than the root. */
function contradictedByRoot(own: readonly Place[], ofRoot: readonly Place[]): Disagreement[] {
  const isMatch = (place: Place, pin: Place): boolean =>
    place.name === pin.name && (isOpen(place) || isOpen(pin) || agree(place, pin));
  const [place] = own;
  const pin = ofRoot.find(({ name }) => name === place?.name) ?? ofRoot[0];
  if (!place || !pin || own.some((first) => ofRoot.some((second) => isMatch(first, second)))) return [];
  const message = `${place.where} asks for ${describeVersions(place)}, but the workspace's root has ${describeVersions(pin)} in ${pin.path}.`;
  const remedy =
    place.kind === 'packageManager' && !place.limit && isExact(pin)
      ? `Run \`packbridge use --here ${describeVersions(pin)}\` in ${place.folder}, or remove that field.`
      : "Make the member's pin the same as the root's, or remove it.";
  return [{ place, message, remedy }];
}
