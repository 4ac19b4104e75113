export interface Device {
  address: string;
  name: string;
  path: string;
  state: 'up' | 'down' | 'stopped' | 'disabled';
  status: string;
}

export interface Task {
  name: string;
  schedule: string;
  runs: number;
  overruns: number;
  longestMs: number;
}

export interface Archiver {
  name: string;
  path: string;
  kind: string;
  running: boolean;
  healthy: boolean;
  lost: number;
  status: string;
}

/** The reply of `overview`. */
export interface Health {
  controllers: Device[];
  jobs: Task[];
  archivers: Archiver[];
}

export const isFaulty = (archiver: Archiver) => !archiver.healthy || archiver.lost > 0;

/** The count only grows, so a run skipped at start-up must not colour the page for ever. */
export const isOftenLate = (task: Task) => task.overruns > 10 && task.overruns > task.runs / 100;
