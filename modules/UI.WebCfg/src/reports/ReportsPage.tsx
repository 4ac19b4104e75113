import { FileText, Settings2 } from 'lucide-preact';
import { get } from '../api/http';
import { administers } from '../api/rights';
import { Button } from '../ui/Button';
import { useLoad } from '../ui/hooks';
import { choicesOf, Segments, Select } from '../ui/Inputs';
import { Card, Page } from '../ui/Layout';
import { Empty, ErrorText } from '../ui/Notices';
import { configHref, param, setQuery } from '../ui/router';
import { PERIODS, type Report, type ReportFile } from './model';
import { DefinitionTable, FileTable } from './ReportTables';

const REFRESH_PERIOD = 30_000;

export function ReportsPage() {
  const filter = { group: param('group'), period: param('period') };
  const all = useLoad('reports', (signal) => get<Report[]>('reports', {}, signal));
  const reports = useLoad(filter, (signal) => get<Report[]>('reports', filter, signal));
  const files = useLoad(filter, (signal) => get<ReportFile[]>('reports/files', filter, signal), REFRESH_PERIOD);
  const groups = [...new Set(['', ...(all.data ?? []).map((report) => report.group)])]
    .sort()
    .map((id) => ({ id, label: id || 'All groups' }));
  const tools = (
    <>
      <Select label="Group" choices={groups} value={filter.group} onValue={(group) => setQuery({ group })} />
      <Segments
        label="Period"
        choices={choicesOf({ '': 'All', ...PERIODS })}
        value={filter.period}
        onValue={(period) => setQuery({ period })}
      />
      {administers('Special') && (
        <Button icon={Settings2} href={configHref('/sub_Special/mod_Reports', 'children')}>
          Define
        </Button>
      )}
    </>
  );
  return (
    <Page title="Reports" tools={tools}>
      <ErrorText error={reports.error ?? files.error} />
      {all.data?.length === 0 ? (
        <div class="card">
          <Empty icon={FileText} title="No report is defined yet">
            <p>
              A report is a table of tags and aggregates for each day, week, month, quarter or year.
              {administers('Special') && ' Press Define to add one.'}
            </p>
          </Empty>
        </div>
      ) : (
        <>
          {reports.data && (
            <Card title="Definitions">
              <DefinitionTable reports={reports.data} onMade={files.reload} />
            </Card>
          )}
          {files.data && (
            <Card title="Finished reports">
              <FileTable files={files.data} />
            </Card>
          )}
        </>
      )}
    </Page>
  );
}
