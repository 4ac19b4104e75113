import { signal } from '@preact/signals';
import { ask, askAll, attribute, childrenOf, escapeId, fieldPath, itemsOf, request, stationOf } from '../api/control';
import { allowsWriting, parentOf } from './model';

/** A kind of children that a node has. */
export interface Group {
  prefix: string;
  label: string;
  isWritable: boolean;
  hasChildren: boolean;
}

export interface TreeNode {
  path: string;
  id: string;
  title: string;
  groups: Group[];
  /** Whose changes are not saved: the node's own, or only those of nodes below it. */
  unsaved?: 'own' | 'below';
}

/** The nodes that are open in the tree. */
export const expanded = signal<ReadonlySet<string>>(new Set(['', '/sub_DAQ']));

export function setExpanded(paths: string[], isOpen: boolean) {
  const others = [...expanded.peek()].filter((path) => !paths.includes(path));
  expanded.value = new Set(isOpen ? [...others, ...paths] : others);
}

/** The paths from the station down to a node's parent. */
export const ancestorsOf = (node: string): string[] => (node ? [...ancestorsOf(parentOf(node)), parentOf(node)] : []);

const groupsIn = (xml: Element | null | undefined): Group[] =>
  (xml ? childrenOf(xml, 'grp') : []).map((group) => ({
    prefix: attribute(group, 'id'),
    label: attribute(group, 'dscr'),
    isWritable: allowsWriting(group),
    hasChildren: attribute(group, 'chPresent') !== '0',
  }));

export async function loadGroups(node: string, signal: AbortSignal) {
  return groupsIn((await ask(request('info', { path: fieldPath(node, '/br') }), signal)).firstElementChild);
}

export async function loadChildren(node: string, groups: Group[], signal: AbortSignal) {
  const path = fieldPath(node, '/obj');
  const lists = groups.map((group) => request('chlds', { path, grp: group.prefix }));
  const [unsaved, ...replies] = await askAll([request('unsaved', { path }), ...lists], signal);
  const marks = new Map(
    [...(unsaved?.children ?? [])].map((item) => [
      stationOf(node) + attribute(item, 'path'),
      attribute(item, 'own') === '1' ? ('own' as const) : ('below' as const),
    ]),
  );
  return groups
    .map((group, index) => ({
      group,
      nodes: [...(replies[index]?.children ?? [])].map((item): TreeNode => {
        const id = item.getAttribute('id') ?? item.textContent;
        const child = `${node}/${group.prefix}${escapeId(id)}`;
        return { path: child, id, title: item.textContent || id, groups: groupsIn(item), unsaved: marks.get(child) };
      }),
    }))
    .filter(({ nodes }) => nodes.length > 0);
}

/** The other stations that this user may configure. None is asked anything until it is opened. */
export async function loadStations(signal: AbortSignal) {
  const groups = [{ prefix: 'sub_', label: '', isWritable: false, hasChildren: true }];
  const reply = await ask(request('list', { path: fieldPath('/sub_Transport', '/serv/hosts') }), signal);
  return itemsOf(reply).map(({ id, label }): TreeNode => ({ path: `/@${id}`, id, title: label, groups }));
}

/** Nodes anywhere in a station whose id or name holds a text. */
export async function findNodes(station: string, text: string, signal: AbortSignal) {
  const reply = await ask(request('find', { path: fieldPath(station, '/obj'), text }), signal);
  return {
    isCut: attribute(reply, 'rez') === '1',
    nodes: childrenOf(reply, 'el').map((item) => ({
      path: station + attribute(item, 'path'),
      title: item.textContent,
      place: attribute(item, 'in'),
    })),
  };
}

/** The names of a node's ancestors, from the station down. */
export async function loadTrail(node: string, signal: AbortSignal) {
  const reply = await ask(request('trail', { path: fieldPath(node, '/obj') }), signal);
  return childrenOf(reply, 'el').map((item) => ({ path: stationOf(node) + attribute(item, 'path'), title: item.textContent }));
}
