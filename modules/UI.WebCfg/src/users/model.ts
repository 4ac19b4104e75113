import { ask, change, escapeId, fieldPath, request } from '../api/control';
import type { Role } from '../api/rights';

export interface Person {
  name: string;
  fullName: string;
  hasPassword: boolean;
  groups: string[];
  /** The directory or identity provider that she comes from, if she is not one of the station's own users. */
  provider?: string | null;
  hasCodes?: boolean;
}

export interface Group {
  name: string;
  fullName: string;
  /** What a built-in group allows. */
  allows?: string | null;
}

export interface Grant {
  group: string;
  /** Empty for the whole station. */
  area: string;
  role: Role;
}

/** The reply of `rights/all`. */
export interface Roster {
  users: Person[];
  groups: Group[];
  grants: Grant[];
  outsideGrants: string;
}

const SECURITY = '/sub_Security';
const GRANTS = fieldPath(SECURITY, '/serv/grants');

export const areaName = (area: string) => area || 'The whole station';

const userNode = (name: string) => `${SECURITY}/usr_${escapeId(name)}`;
const groupNode = (name: string) => `${SECURITY}/grp_${escapeId(name)}`;
const set = (node: string, field: string, text: string) => ask(request('set', { path: fieldPath(node, field) }, text));
const save = (node: string) => change(request('save', { path: fieldPath(node, '/obj') }));
const remove = (prefix: string, id: string) => change(request('del', { path: fieldPath(SECURITY, `/br/${prefix}`), id }));

/** The station would quietly make a usable id of any text, which would then not be the name that was typed. */
async function add(prefix: string, id: string) {
  if (!/^[\p{L}\p{N}_-]+$/u.test(id)) {
    throw new Error('A name has only letters, digits, _ and -.');
  }
  await ask(request('add', { path: fieldPath(SECURITY, `/br/${prefix}`), id }, id));
}

export const deleteUser = (name: string) => remove('usr_', name);

export const deleteGroup = (name: string) => remove('grp_', name);

export const grant = ({ group, area, role }: Grant) => change(request('set', { path: GRANTS, group, area, role }));

export const revoke = ({ group, area }: Grant) => change(request('del', { path: GRANTS, group, area }));

export const setPassword = (name: string, password: string) =>
  change(request('set', { path: fieldPath(userNode(name), '/prm/PASS') }, password));

export async function setMember(user: string, group: string, isMember: boolean) {
  const path = fieldPath(userNode(user), '/prm/grps');
  await ask(request('set', { path, key_grp: group, col: 'vl' }, isMember ? '1' : '0'));
  await save(groupNode(group));
}

export async function setFullName(name: string, fullName: string) {
  await set(userNode(name), '/prm/DESCR', fullName);
  await save(userNode(name));
}

export async function setOutsideGrants(value: string) {
  await set(SECURITY, '/sub/OutsideGrants', value);
  await save(SECURITY);
}

/** Runs the steps that complete something new, and takes it back if one fails. */
async function completeOrUndo(complete: () => Promise<unknown>, undo: () => Promise<unknown>) {
  try {
    await complete();
  } catch (error) {
    await undo().catch(() => undefined);
    throw error;
  }
}

export async function addGroup(name: string, complete?: () => Promise<unknown>) {
  await add('grp_', name);
  await completeOrUndo(
    () => save(groupNode(name)).then(complete),
    () => deleteGroup(name),
  );
}

/** Makes and saves a user. With a grant, her group is made too. */
export async function addUser(name: string, fullName: string, password: string, group: string, granted?: Omit<Grant, 'group'>) {
  await add('usr_', name);
  await completeOrUndo(
    async () => {
      await setFullName(name, fullName);
      await setPassword(name, password);
      if (granted) {
        await addGroup(group, () => grant({ group, ...granted }).then(() => setMember(name, group, true)));
      } else {
        await setMember(name, group, true);
      }
    },
    () => deleteUser(name),
  );
}
