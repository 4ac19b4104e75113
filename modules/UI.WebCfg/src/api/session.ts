import { signal } from '@preact/signals';

export interface Session {
  user: string;
  fullName: string;
  groups: string[];
  stationName: string;
  csrf: string;
}

/** Who is logged in: null for nobody, and undefined until the station has said. */
export const session = signal<Session | null | undefined>(undefined);
