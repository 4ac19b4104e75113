import { signal } from '@preact/signals';

export interface Session {
  user: string;
  fullName: string;
  groups: string[];
  stationName: string;
  csrf: string;
  /** The directory or identity provider that has her account; null for a local user. */
  provider: string | null;
  viewOnly: boolean;
  kept: boolean;
  hasCodes: boolean;
  canHaveCodes: boolean;
}

/** Who is logged in: null for nobody, and undefined until the station has said. */
export const session = signal<Session | null | undefined>(undefined);
