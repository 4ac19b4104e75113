import {
  ask,
  attribute,
  type Attributes,
  change,
  childrenOf,
  fieldPath,
  request,
  stationOf,
  withinStation,
} from '../api/control';

/** A node, or something else that has no page. */
export interface Named {
  path?: string;
  kind: string;
  title: string;
}

/** Things of one sort. A long list is cut, so `count` may be more than there are items. */
export interface Listed {
  id: string;
  count: number;
  /** Whether this user may delete them. */
  isAllowed: boolean;
  items: Named[];
}

/** The transport that a controller talks through. */
export interface Line {
  id: string;
  address: string;
  isShared: boolean;
  isAllowed: boolean;
}

export interface Deleted {
  path: string;
  kind: string;
  title: string;
  user: string;
  time: number;
  others: number;
  /** How many later deletions have the same path. */
  skip: number;
}

const about = (command: string, node: string, attributes: Attributes = {}) =>
  request(command, { path: fieldPath(stationOf(node), '/obj'), node: withinStation(node), ...attributes });

const listsIn = (reply: Element, station: string) =>
  childrenOf(reply, 'grp').map(
    (group): Listed => ({
      id: attribute(group, 'id'),
      count: Number(attribute(group, 'count')),
      isAllowed: attribute(group, 'allowed') === '1',
      items: childrenOf(group, 'el').map((item) => ({
        path: item.hasAttribute('path') ? station + attribute(item, 'path') : undefined,
        kind: attribute(item, 'kind'),
        title: item.textContent,
      })),
    }),
  );

/** What belongs to a node elsewhere in its station, and what depends on it. */
export async function loadDependents(node: string, signal: AbortSignal) {
  const reply = await ask(about('dependents', node), signal);
  const line = childrenOf(reply, 'line').map(
    (each): Line => ({
      id: attribute(each, 'id'),
      address: each.textContent,
      isShared: attribute(each, 'shared') === '1',
      isAllowed: attribute(each, 'allowed') === '1',
    }),
  )[0];
  const lists = listsIn(reply, stationOf(node)).filter((list) => list.count > 0);
  return { lists, line, copyStops: attribute(reply, 'stops') === '1' };
}

/** The nodes elsewhere that are saved and reverted with this one, and whether it has never been saved. */
export async function loadLinked(node: string, signal: AbortSignal) {
  const reply = await ask(about('linked', node), signal);
  return { linked: listsIn(reply, stationOf(node))[0], isNew: attribute(reply, 'new') === '1' };
}

export const removeNode = (node: string, belongings: string[]) => change(about('remove', node, { with: belongings.join(';') }));

export async function loadDeleted(station: string, signal: AbortSignal) {
  const reply = await ask(about('deleted', station), signal);
  const all = childrenOf(reply, 'el');
  const nodes = all.map(
    (item, index): Deleted => ({
      path: station + attribute(item, 'path'),
      kind: attribute(item, 'kind'),
      title: item.textContent,
      user: attribute(item, 'user'),
      time: Number(attribute(item, 'tm')) / 1000,
      others: Number(attribute(item, 'others')),
      skip: all.slice(0, index).filter((later) => attribute(later, 'path') === attribute(item, 'path')).length,
    }),
  );
  return { days: attribute(reply, 'days'), nodes };
}

export const restoreNode = ({ path, skip }: Deleted) => change(about('restore', path, { skip }));
