import { engineersHref } from '../api/rights';
import { formatCount, formatNumber } from '../ui/format';
import { Card } from '../ui/Layout';
import { type Column, Table } from '../ui/Table';
import { type Archiver, type Device, type Health, isFaulty, isOftenLate, type Task } from './health';

const STATE_NAMES = { down: 'Down', up: 'Up', stopped: 'Stopped', disabled: 'Disabled' };
const LATE_TASKS_SHOWN = 5;

const nodeColumns = <Row extends Device | Archiver>(stateOf: (row: Row) => [name: string, isBad: boolean]): Column<Row>[] => [
  {
    title: 'Name',
    kind: 'tight',
    cell: (row) => (
      <a class="clipped" href={engineersHref(row.path)}>
        {row.name}
      </a>
    ),
  },
  {
    title: 'State',
    kind: 'tight',
    cell: (row) => <span class={stateOf(row)[1] ? 'badge high' : undefined}>{stateOf(row)[0]}</span>,
  },
  {
    title: 'Status',
    kind: 'wide',
    cell: (row) => (
      <span class="muted one-line" title={row.status}>
        {row.status}
      </span>
    ),
  },
];

const DEVICE_COLUMNS = nodeColumns<Device>((device) => [STATE_NAMES[device.state], device.state === 'down']);

const ARCHIVER_COLUMNS = nodeColumns<Archiver>((archiver) =>
  isFaulty(archiver) ? ['Fault', true] : [archiver.running ? 'Running' : 'Stopped', false],
);

const TASK_COLUMNS: Column<Task>[] = [
  { title: 'Task', kind: 'wide', cell: (task) => <span class="address">{task.name}</span> },
  { title: 'Schedule', kind: 'number', cell: (task) => task.schedule },
  { title: 'Skipped', kind: 'number', cell: (task) => formatCount(task.overruns) },
  { title: 'Longest, ms', kind: 'number', cell: (task) => formatNumber(Math.round(task.longestMs)) },
];

export function DeviceCard({ devices }: { devices: Device[] }) {
  const order = Object.keys(STATE_NAMES);
  const rows = devices.toSorted((a, b) => order.indexOf(a.state) - order.indexOf(b.state));
  return (
    <Card title="Devices">
      <Table label="Devices" rows={rows} columns={DEVICE_COLUMNS} empty={<p class="none">None yet</p>} />
    </Card>
  );
}

export function UpkeepCards({ health: { archivers, jobs } }: { health: Health }) {
  const late = jobs
    .filter(isOftenLate)
    .sort((a, b) => b.overruns - a.overruns)
    .slice(0, LATE_TASKS_SHOWN);
  return (
    <>
      <Card title="Archivers">
        <Table
          label="Archivers"
          rows={archivers}
          columns={ARCHIVER_COLUMNS}
          empty={<p class="none">None, so no history is kept</p>}
        />
      </Card>
      {late.length > 0 && (
        <Card title="Tasks that often overrun">
          <Table label="Late tasks" rows={late} columns={TASK_COLUMNS} />
        </Card>
      )}
    </>
  );
}
