import { signal } from '@preact/signals';
import { useEffect } from 'preact/hooks';
import { useLoad } from '../ui/hooks';
import { configHref } from '../ui/router';
import { revision } from './control';
import { get } from './http';
import { session } from './session';

export const ROLES = ['view', 'acknowledge', 'operate', 'supervise'] as const;

export type Role = (typeof ROLES)[number];

export interface Permission {
  where: string;
  may: string;
  why: string;
}

export interface Rights {
  user: string;
  /** The built-in groups whose rights the user has. */
  administers: string[];
  isConfined: boolean;
  permissions: Permission[];
}

const PERIOD = 5000;

/** The rights of whoever is logged in; undefined until the station has said. */
export const rights = signal<Rights | undefined>(undefined);

/** Keeps `rights` up to date while somebody is logged in. */
export function useRights() {
  const { data, error } = useLoad([session.value, revision.value], (stop) => get<Rights>('rights', {}, stop), PERIOD);
  useEffect(() => {
    if (JSON.stringify(data) !== JSON.stringify(rights.peek())) {
      rights.value = data;
    }
  }, [data]);
  useEffect(() => () => void (rights.value = undefined), []);
  return error;
}

export const administers = (...groups: string[]) => groups.every((group) => rights.value?.administers.includes(group));

export const isEngineer = () => Boolean(rights.value?.administers.length);

export const mayAddDevices = () => administers('DAQ', 'Archive');

/** Whether the user may save a node. Security's rights reach into other subsystems, and a far station decides by itself. */
export function maySave(node: string) {
  const subsystem = /^\/(?:sub_)?([^/]+)/.exec(node)?.[1] ?? 'root';
  return subsystem.startsWith('@') || administers(subsystem) || administers('Security');
}

export const hasRole = (role: Role | 'none' | undefined, wanted: Role) =>
  ROLES.findIndex((each) => each === role) >= ROLES.indexOf(wanted);

/** A link into the configurator, for those who are offered it. */
export const engineersHref = (path: string, tab?: string) => (isEngineer() ? configHref(path, tab) : undefined);
