import { Folder, Plus } from 'lucide-preact';
import { useState } from 'preact/hooks';
import { Button } from '../ui/Button';
import { useLoad } from '../ui/hooks';
import { ErrorText } from '../ui/Notices';
import { type Column, Table } from '../ui/Table';
import { browse, type BrowsedItem, type Connection, type Signal } from './device';

interface Props {
  connection: Connection;
  signals: Signal[];
  onPick: (items: BrowsedItem[]) => void;
}

/** The folders of a device, from which signals are picked. */
export function DeviceBrowser({ connection, signals, onPick }: Props) {
  const top = { name: 'Device', folder: '' };
  const [trail, setTrail] = useState([top]);
  const { folder } = trail.at(-1) ?? top;
  const { data, error } = useLoad(folder, (signal) => browse(connection, folder, signal));
  const listing = data?.folder === folder && !error ? data : undefined;

  const isNew = ({ cells }: BrowsedItem) =>
    cells && !signals.some((signal) => Object.entries(cells).every(([id, value]) => signal.cells[id] === value));
  const unpicked = listing?.items.filter(isNew) ?? [];
  const columns: Column<BrowsedItem>[] = [
    {
      title: '',
      kind: 'tight',
      cell: (item) =>
        item.cells &&
        (isNew(item) ? <Button icon={Plus} label={`Pick ${item.name}`} onClick={() => onPick([item])} /> : 'Picked'),
    },
    {
      title: 'Item',
      kind: 'wide',
      cell: ({ name, folder: inside }) =>
        inside === undefined ? (
          name
        ) : (
          <Button kind="quiet" icon={Folder} onClick={() => setTrail([...trail, { name, folder: inside }])}>
            {name}
          </Button>
        ),
    },
  ];
  return (
    <>
      <nav class="row padded" aria-label="Folders">
        {trail.map((step, depth) => (
          <Button key={depth} kind="quiet" icon={Folder} onClick={() => setTrail(trail.slice(0, depth + 1))}>
            {step.name}
          </Button>
        ))}
        {unpicked.length > 1 && <Button onClick={() => onPick(unpicked)}>Pick all {unpicked.length}</Button>}
        {!listing && !error && <small>Asking the device…</small>}
        {listing?.hasMore && <small>The folder has more items than can be shown.</small>}
        <ErrorText error={error} />
      </nav>
      {listing && (
        <Table
          key={folder}
          label="Items of the device"
          rows={listing.items}
          columns={columns}
          empty={<p class="padded">The folder is empty.</p>}
        />
      )}
    </>
  );
}
