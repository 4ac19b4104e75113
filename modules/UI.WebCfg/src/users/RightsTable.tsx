import type { Permission, Rights } from '../api/rights';
import { type Column, Table } from '../ui/Table';

const COLUMNS: Column<Permission>[] = [
  { title: 'Where', cell: (permission) => <strong>{permission.where}</strong> },
  { title: 'May', cell: (permission) => permission.may },
  { title: 'Why', cell: (permission) => <span class="muted">{permission.why}</span> },
];

export function RightsTable({ rights }: { rights: Rights }) {
  return (
    <div class="stacks">
      <Table label="Rights" rows={rights.permissions} columns={COLUMNS} empty={<p class="none">No rights in any area</p>} />
      {rights.isConfined && <p class="none">All other areas are hidden, as OutsideGrants is none.</p>}
    </div>
  );
}
