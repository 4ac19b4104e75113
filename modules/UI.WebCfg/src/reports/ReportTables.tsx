import { apiAddress } from '../api/http';
import { administers } from '../api/rights';
import { Button } from '../ui/Button';
import { openDialog } from '../ui/Dialog';
import { formatCount, formatTime } from '../ui/format';
import { type Column, Table } from '../ui/Table';
import { MakeDialog } from './MakeDialog';
import { FORMATS, PERIODS, type Report, type ReportFile, routeOf } from './model';

const PLACE_COLUMNS: Column<Report | ReportFile>[] = [
  { title: 'Group', kind: 'tight', cell: (row) => row.group },
  { title: 'Period', kind: 'tight', cell: (row) => PERIODS[row.period] },
];

export function DefinitionTable({ reports, onMade }: { reports: Report[]; onMade: () => void }) {
  const actions = (report: Report) => (
    <div class="row-actions">
      <a class="button" target="_blank" href={apiAddress(routeOf(report.id), { format: 'html' })}>
        This {report.period} so far
      </a>
      {administers('Special') && <Button onClick={() => openDialog(<MakeDialog report={report} onMade={onMade} />)}>Make</Button>}
    </div>
  );
  const columns: Column<Report>[] = [
    {
      title: 'Name',
      kind: 'wide',
      cell: (report) => (
        <>
          {report.name} <small>{report.description}</small>
        </>
      ),
    },
    ...PLACE_COLUMNS,
    { title: 'Made', kind: 'tight', cell: (report) => (report.scheduled ? 'On schedule' : 'On demand') },
    { title: '', kind: 'tight', cell: actions },
  ];
  return <Table label="Definitions" rows={reports} columns={columns} empty={<p class="none">None match</p>} />;
}

const FILE_COLUMNS: Column<ReportFile>[] = [
  {
    title: 'Name',
    kind: 'wide',
    cell: (file) => (
      <a target="_blank" href={apiAddress(`${routeOf(file.report)}/files/${encodeURIComponent(file.file)}`)}>
        {file.name}
      </a>
    ),
  },
  ...PLACE_COLUMNS,
  { title: 'From', kind: 'tight', cell: (file) => formatTime(file.from) },
  { title: 'Made', kind: 'tight', cell: (file) => formatTime(file.produced) },
  { title: 'Format', kind: 'tight', cell: (file) => FORMATS[file.format] },
  { title: 'Size', kind: 'number', cell: (file) => `${formatCount(Math.ceil(file.size / 1000))} kB` },
];

export const FileTable = ({ files }: { files: ReportFile[] }) => (
  <Table label="Finished reports" rows={files} columns={FILE_COLUMNS} empty={<p class="none">None yet</p>} />
);
